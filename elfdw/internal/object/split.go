package object

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

// Split is one unit's contributions to the sections of a .dwo or .dwp file.
type Split struct {
	Path                                                                string
	Info, Types, Abbrev, Str, StrOffsets, Line, Loc, LocLists, RngLists []byte
	// InfoOffset is where Info, or else Types, starts in the file's section.
	InfoOffset uint64

	dwp *dwp // nil in a .dwo
}

// Split finds the unit that a skeleton names: in a package beside the binary or
// in a debug directory, or else in its .dwo file. The error lists the places tried.
func (f *File) Split(dwoName, compDir string, id uint64) (*Split, error) {
	packages := f.packages()
	s := search{loader: f.loader, tried: slices.Clone(packages.tried)}
	if p := packages.found; p != nil {
		unit, err := p.unit(&p.units, id)
		if err == nil {
			return unit, nil
		}
		s.reject(p.whole.Path, err)
	}
	s.verify = func(m *image) error { return m.verifySplit(id) }
	s.tryDWO(f.location, dwoName, compDir)
	if s.found == nil {
		return nil, fmt.Errorf("split DWARF file %s is missing; point %s at it; tried %s", dwoName, s.DebugDirsLabel, s.places())
	}
	return s.found.splitSections()
}

func (s *search) tryDWO(binary, name, compDir string) {
	built := name
	if !filepath.IsAbs(name) {
		built = filepath.Join(compDir, name)
	}
	s.try(built)
	dirs := slices.Concat(s.DebugDirs, homes(binary))
	for _, dir := range dirs {
		if !filepath.IsAbs(name) {
			s.try(dir, name)
		}
		s.try(dir, filepath.Base(name))
	}
	// If the build tree has moved, some tail of the old path leads from a directory above the binary to the file.
	const maxDepth = 16
	elements := strings.Split(filepath.ToSlash(built), "/")
	dirs = slices.Concat(s.DebugDirs, ancestors(dirs[len(dirs)-1]))
	for i := max(len(elements)-maxDepth, 0); i < len(elements) && s.found == nil; i++ {
		for _, dir := range dirs {
			s.guess(dir, filepath.Join(elements[i:]...))
		}
	}
}

// verifySplit rejects a .dwo that has the right name but is from another build, so that the search goes on.
// In either version of DWARF, the ID is stored as plain bytes in .debug_info.dwo.
func (m *image) verifySplit(id uint64) error {
	info, err := m.sections[".debug_info.dwo"].Bytes()
	stored := make([]byte, 8)
	m.ByteOrder.PutUint64(stored, id)
	switch {
	case err != nil:
		return err
	case len(info) == 0:
		return errors.New("it holds no split DWARF")
	case id != 0 && !bytes.Contains(info, stored):
		return errors.New("it is from another build: its ID differs")
	}
	return nil
}

// splitSections returns the whole of each split section.
func (m *image) splitSections() (*Split, error) {
	s := &Split{Path: m.name}
	sections := []struct {
		name string
		data *[]byte
	}{
		{"info", &s.Info}, {"types", &s.Types}, {"abbrev", &s.Abbrev}, {"str", &s.Str}, {"str_offsets", &s.StrOffsets},
		{"line", &s.Line}, {"loc", &s.Loc}, {"loclists", &s.LocLists}, {"rnglists", &s.RngLists},
	}
	for _, section := range sections {
		m.sections[".debug_"+section.name+".dwo"].Start()
	}
	for _, section := range sections {
		var err error
		*section.data, err = m.sections[".debug_"+section.name+".dwo"].Bytes()
		if err != nil {
			return nil, fmt.Errorf("%s: %w", m.name, err)
		}
	}
	return s, nil
}
