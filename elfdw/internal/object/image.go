package object

import (
	"bytes"
	"debug/elf"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/dwloc/dwloc/internal/wire"
)

// image is one parsed ELF file.
type image struct {
	*elf.File
	name string // for messages
	source
	memory      *memory
	addressSize int
	bigEndian   bool

	sections map[string]*Section // by name, with ".zdebug" spelled ".debug"
	layout
}

func (l *loader) parse(name string, src source) (*image, error) {
	data := src.data
	if !isELF(data) {
		return nil, refuse(name, data)
	}
	file, err := readHeaders(bytes.NewReader(data), len(data))
	if err != nil {
		return nil, fmt.Errorf("%s: damaged ELF file: %w", name, err)
	}
	m := &image{File: file, name: name, source: src, memory: &l.memory, addressSize: 4, bigEndian: file.Data == elf.ELFDATA2MSB}
	if file.Class == elf.ELFCLASS64 {
		m.addressSize = 8
	}
	l.memory.parsed.Add(uint64(len(data)))
	m.placeSections()
	m.collectSections()
	return m, nil
}

func readHeaders(r io.ReaderAt, size int) (file *elf.File, err error) {
	defer func() { // debug/elf does not promise to survive bad input.
		if fault := recover(); fault != nil {
			err = fmt.Errorf("unreadable headers: %v", fault)
		}
	}()
	file, err = elf.NewFile(anyVersion{r})
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, fmt.Errorf("its headers reach past its end at offset %#x; was it cut short?", size)
	}
	return file, err
}

// anyVersion hides e_version, where CUDA puts its own number and debug/elf insists on 1.
type anyVersion struct{ io.ReaderAt }

func (r anyVersion) ReadAt(p []byte, offset int64) (int, error) {
	const versionAt = 20
	n, err := r.ReaderAt.ReadAt(p, offset)
	if offset == 0 && n >= versionAt+4 {
		field{p[versionAt:], 32, elf.Data(p[elf.EI_DATA]) == elf.ELFDATA2MSB}.put(uint64(elf.EV_CURRENT))
	}
	return n, err
}

func (m *image) relocatable() bool { return m.Type == elf.ET_REL }

func (m *image) hasDebugInfo() bool { return m.sections[".debug_info"].Size() > 0 }

// small returns a section that names another file, such as .gnu_debuglink. It ignores damage, which
// only means that the other file is not found.
func (m *image) small(name string) wire.Cursor {
	data, _ := m.sections[name].Bytes()
	return m.cursor(data)
}

func (m *image) cursor(data []byte) wire.Cursor {
	return wire.Cursor{Data: data, BigEndian: m.bigEndian}
}

// stored returns a section's bytes as the file holds them.
func (m *image) stored(s *elf.Section) ([]byte, error) {
	if s.Type == elf.SHT_NOBITS {
		return nil, nil
	}
	if size := uint64(len(m.data)); s.Offset > size || s.FileSize > size-s.Offset {
		return nil, fmt.Errorf("its %d bytes at file offset %#x reach past the end of the file", s.FileSize, s.Offset)
	}
	return m.data[s.Offset : s.Offset+s.FileSize : s.Offset+s.FileSize], nil
}

// collectSections groups the sections that hold bytes by name.
func (m *image) collectSections() {
	m.sections = make(map[string]*Section)
	relocations := make(map[int][]int)
	for i, header := range m.Sections {
		// A linked file may keep its relocations, but they have been applied.
		if m.relocatable() && holdsRelocations(header) {
			relocations[int(header.Info)] = append(relocations[int(header.Info)], i)
		}
	}
	for i, header := range m.Sections {
		if header.Type == elf.SHT_NOBITS || header.Type == elf.SHT_NULL {
			continue
		}
		name := header.Name
		if rest, ok := strings.CutPrefix(name, ".zdebug_"); ok {
			name = ".debug_" + rest
		}
		s := m.sections[name]
		if s == nil {
			s = &Section{image: m, name: name, address: m.addresses[i]}
			m.sections[name] = s
		}
		// References to a debug section count from the start of the concatenation.
		if m.relocatable() && header.Flags&elf.SHF_ALLOC == 0 {
			m.addresses[i] = s.size
		}
		p := m.newPart(i)
		p.start, p.relocations = s.size, relocations[i]
		s.parts = append(s.parts, p)
		s.size += p.size
	}
}

// buildID returns the GNU build ID, or nil.
func (m *image) buildID() []byte {
	for _, s := range m.Sections {
		if s.Type == elf.SHT_NOTE {
			notes, _ := m.stored(s) // A damaged note is as good as none.
			if id := m.buildIDNote(notes, s.Addralign); id != nil {
				return id
			}
		}
	}
	for _, p := range m.Progs { // sstrip leaves only the program headers.
		if p.Type == elf.PT_NOTE && len(m.Sections) == 0 {
			file := wire.Cursor{Data: m.data, Pos: p.Off}
			if id := m.buildIDNote(file.Bytes(p.Filesz), p.Align); id != nil {
				return id
			}
		}
	}
	return nil
}

func (m *image) buildIDNote(notes []byte, alignment uint64) []byte {
	const ntGNUBuildID = 3
	if alignment != 8 {
		alignment = 4
	}
	for c := m.cursor(notes); c.Pos < uint64(len(c.Data)); {
		nameSize := c.Uint(4)
		size := c.Uint(4)
		kind := c.Uint(4)
		name := c.Bytes(nameSize)
		c.Pos = alignUp(c.Pos, alignment)
		id := c.Bytes(size)
		c.Pos = alignUp(c.Pos, alignment)
		if kind == ntGNUBuildID && string(name) == "GNU\x00" && len(id) > 0 {
			return bytes.Clone(id)
		}
	}
	return nil
}

func alignUp(n, alignment uint64) uint64 { return (n + alignment - 1) &^ (alignment - 1) }
