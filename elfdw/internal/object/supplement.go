package object

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
)

// Supplement returns the file that holds the entries and strings that dwz
// moved out of this one. It returns nil and no error if there is none.
func (f *File) Supplement() (*File, error) { return f.supplement() }

// supplementLink is the contents of .gnu_debugaltlink or .debug_sup.
type supplementLink struct {
	name         string
	id           []byte
	isSupplement bool // this file is the target of such a link
}

func (m *image) supplementLink() (link supplementLink, err error) {
	section := ".gnu_debugaltlink"
	if m.sections[section] == nil {
		section = ".debug_sup"
	}
	c := m.small(section)
	switch {
	case m.sections[section] == nil:
	case section == ".gnu_debugaltlink":
		link.name = string(c.CString())
		link.id = c.Bytes(uint64(len(c.Data)) - c.Pos)
	default: // DWARF 5, 7.3.6
		c.Uint(2) // version
		link.isSupplement = c.Byte() != 0
		link.name = string(c.CString())
		link.id = c.Bytes(c.ULEB())
	}
	if c.Err != nil {
		return link, fmt.Errorf("section %s: %w", section, c.Err)
	}
	return link, nil
}

func (f *File) findSupplement() (*File, error) {
	link, err := f.debug.supplementLink()
	if err != nil || link.isSupplement || link.name == "" && len(link.id) == 0 {
		return nil, err
	}
	s := search{loader: f.loader, verify: link.verify}
	location := f.location
	if f.DebugPath != "" {
		location = f.DebugPath
	}
	s.trySupplementName(location, link.name)
	s.tryBuildID(link.id)
	s.tryDebuginfod(link.id)
	if s.found == nil {
		return nil, fmt.Errorf("supplementary file %s is missing; point %s at it; tried %s", link.name, s.DebugDirsLabel, s.places())
	}
	return f.loader.newFile(s.found), nil
}

func (s *search) trySupplementName(location, name string) {
	if filepath.IsAbs(name) {
		s.try(name)
	}
	for _, home := range homes(location) {
		if !filepath.IsAbs(name) {
			s.try(home, name)
		}
		s.try(home, filepath.Base(name))
	}
	for _, dir := range s.DebugDirs {
		s.try(dir, filepath.Base(name))
		s.guess(dir, name)
	}
	// A distribution's package may have been unpacked anywhere.
	if _, rest, ok := strings.Cut(name, "/.dwz/"); ok {
		for _, dir := range append(s.debugDirs(), ancestors(filepath.Dir(realPath(location)))...) {
			s.guess(dir, ".dwz", rest)
		}
	}
}

func (link supplementLink) verify(m *image) error {
	if own, _ := m.supplementLink(); own.isSupplement {
		if !bytes.Equal(own.id, link.id) {
			return errors.New("its checksum differs")
		}
		return nil
	}
	if !bytes.Equal(m.buildID(), link.id) {
		return errOtherBuildID
	}
	return nil
}

// ancestors returns dir and the directories above it, nearest first.
func ancestors(dir string) []string {
	dirs := []string{dir}
	for parent := filepath.Dir(dir); parent != dir; dir, parent = parent, filepath.Dir(parent) {
		dirs = append(dirs, parent)
	}
	return dirs
}
