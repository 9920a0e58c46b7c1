package object

import (
	"bytes"
	"debug/elf"
	"errors"
	"fmt"
	"hash/crc32"
	"path/filepath"
	"strings"
)

var (
	errSlimLTO      = errors.New("it holds GCC's LTO bytecode and no machine code yet; link it first, or build with -ffat-lto-objects")
	errOtherBuildID = errors.New("its build ID differs")
)

// findDebugFile looks for the debug information of a stripped binary where GDB would, and in the debug directories.
func (f *File) findDebugFile() (*image, error) {
	if why := f.binary.whyNeverDebugged(); why != nil {
		return nil, fmt.Errorf("%s: %w: %w", f.binary.name, ErrNoDebugInfo, why)
	}
	c := f.binary.small(".gnu_debuglink")
	link := string(c.CString())
	c.Pos = alignUp(c.Pos, 4)
	checksum := uint32(c.Uint(4))
	if link == "" && f.BuildID == nil {
		return nil, fmt.Errorf("%s: %w; build it with -g and do not strip it", f.binary.name, ErrNoDebugInfo)
	}

	s := search{loader: f.loader, verify: func(m *image) error { return f.verifyDebugFile(m, checksum) }}
	s.tryBuildID(f.BuildID)
	if link != "" {
		s.tryDebugLink(f.location, link, s.try)
	}
	s.tryDebugLink(f.location, filepath.Base(f.location)+".debug", func(path ...string) { s.guess(path...) })
	s.tryDebuginfod(f.BuildID)
	if s.found == nil {
		return nil, fmt.Errorf("%s: %w; build it with -g, install its debug package, or point %s or DEBUGINFOD_URLS at its debug file; tried %s",
			f.binary.name, ErrNoDebugInfo, s.DebugDirsLabel, s.places())
	}
	return s.found, nil
}

func (s *search) tryDebugLink(binary, link string, try func(...string)) {
	for _, dir := range s.DebugDirs {
		try(dir, link)
	}
	for _, home := range homes(binary) {
		try(home, link)
		try(home, ".debug", link)
		for _, dir := range s.debugDirs() {
			try(dir, strings.TrimPrefix(home, filepath.VolumeName(home)), link)
		}
	}
}

// verifyDebugFile prefers the build ID, which outlasts dwz and recompression, to the link's checksum.
func (f *File) verifyDebugFile(m *image, checksum uint32) error {
	id := m.buildID()
	switch {
	case !m.hasDebugInfo():
		return ErrNoDebugInfo
	case m.Machine != f.Machine:
		return errors.New("it is for another machine")
	case id != nil && f.BuildID != nil:
		if !bytes.Equal(id, f.BuildID) {
			return errOtherBuildID
		}
	case crc32.ChecksumIEEE(m.data) != checksum:
		return errors.New("its checksum differs")
	}
	return nil
}

// whyNeverDebugged explains a file that lacks debug information for some other reason than stripping.
func (m *image) whyNeverDebugged() error {
	switch {
	case m.Type == elf.ET_CORE:
		return errors.New("it is a core dump; give the program that made it")
	case m.sections[".debug_info.dwo"] != nil:
		return errors.New("it holds split DWARF, which has no addresses of its own; give the binary or object that it belongs to")
	case m.sections[".gnu.debuglto_.debug_info"] != nil:
		return errSlimLTO
	}
	return nil
}
