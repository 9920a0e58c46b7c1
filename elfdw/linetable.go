package elfdw

import (
	"fmt"
	"path"
	"strings"

	"github.com/dwloc/dwloc/internal/wire"
)

// DW_LNCT_* codes.
const (
	contentPath           = 1
	contentDirectoryIndex = 2
)

// lineTable is a unit's line number table (DWARF 5, 6.2). It is read here, not by debug/dwarf,
// which cannot open one without its own copy of the unit, and trusts the counts in the header.
type lineTable struct {
	directory   string // of the compilation
	version     int
	directories []fileEntry
	files       []fileEntry
	machine     lineMachine
	rows        []row // once the program has run
	hasRows     bool
	err         error
}

type fileEntry struct {
	name      value // most names are never asked for
	directory uint64
	path      string
}

// lineHeader returns the unit's table, whose program has not necessarily been run.
func (v *view) lineHeader() *lineTable {
	if v.lineTable == nil {
		v.lineTable = &lineTable{directory: v.Directory}
		if v.lines.store != nil {
			v.lineTable.err = v.lineTable.readHeader(v)
		}
	}
	v.reader.fail(v.lineTable.err)
	return v.lineTable
}

func (t *lineTable) readHeader(v *view) error {
	s, offset := v.lines.store, v.lines.offset
	data, err := s.line.prefix(s.line.size())
	if err != nil {
		return err
	}
	c := wire.Cursor{Data: data, Pos: offset, BigEndian: v.bigEndian}
	length, offsetSize := c.InitialLength()
	if c.Bytes(length); c.Err == nil {
		c.Data, c.Pos = data[:c.Pos], c.Pos-length
	}
	// The header's values are read as those of a unit that spans the section.
	u := &Unit{
		Version: int(c.Uint(2)), AddressSize: v.AddressSize, OffsetSize: offsetSize,
		store: s, index: &unitIndex{section: s.line}, data: c.Data, bases: v.bases,
	}
	if t.version = u.Version; u.Version < 2 || u.Version > 5 {
		c.Fail(fmt.Errorf("version %d is not supported", u.Version))
	}
	if u.Version == 5 {
		c.Bytes(2) // the sizes of an address and of a segment selector
	}
	headerLength := c.Uint(offsetSize)
	t.machine.program = wire.Cursor{Data: c.Data, Pos: c.Pos + headerLength, BigEndian: c.BigEndian}
	t.machine.readParameters(&c, u.Version)
	if header := (&view{Unit: u, reader: v.reader}); u.Version == 5 {
		t.directories, t.files = readDescribedEntries(&c, header), readDescribedEntries(&c, header)
	} else {
		t.directories, t.files = readPlainEntries(&c, header, false), readPlainEntries(&c, header, true)
	}
	if c.Err != nil {
		t.files = nil
		return s.errorAt(&s.line, offset, "line table header: %w", c.Err)
	}
	return nil
}

// readPlainEntries reads a list as it was before DWARF 5, where the first entry has the number 1.
func readPlainEntries(c *wire.Cursor, header *view, files bool) []fileEntry {
	entries := []fileEntry{{}}
	for {
		_, length, start := formString.read(c, header.Unit)
		if length == 0 {
			return entries
		}
		entry := fileEntry{name: value{header, formString, length, start}}
		if files {
			entry.directory, _, _ = c.ULEB(), c.ULEB(), c.ULEB()
		}
		entries = append(entries, entry)
	}
}

func readDescribedEntries(c *wire.Cursor, header *view) []fileEntry {
	type field struct {
		content uint64
		form    form
	}
	fields := make([]field, c.Byte())
	for i := range fields {
		fields[i] = field{c.ULEB(), formOf(c.ULEB())}
	}
	count := c.ULEB()
	var entries []fileEntry
	for ; count > 0 && c.Err == nil; count-- {
		var entry fileEntry
		before := c.Pos
		for _, f := range fields {
			switch form, number, start := f.form.read(c, header.Unit); f.content {
			case contentPath:
				entry.name = value{header, form, number, start}
			case contentDirectoryIndex:
				entry.directory = number
			}
		}
		if entries = append(entries, entry); c.Pos == before {
			c.Fail(fmt.Errorf("%d entries have no content", count))
		}
	}
	return entries
}

// path returns the path of a file by its number, or "" if there is no such file.
func (t *lineTable) path(number uint64) string {
	if number >= uint64(len(t.files)) || !t.files[number].name.ok() {
		return ""
	}
	file := &t.files[number]
	if file.path == "" {
		directory := t.directory
		if t.version == 5 && len(t.directories) > 0 && !isAbsolute(directory) {
			directory = t.directories[0].name.string() // the same, where the unit has it at all
		}
		if file.directory < uint64(len(t.directories)) {
			if name := t.directories[file.directory].name.string(); file.directory > 0 || isAbsolute(name) {
				directory = joinPath(directory, name)
			}
		}
		file.path = joinPath(directory, file.name.string())
	}
	return file.path
}

// Path returns the path of the unit's main source file.
func (u *Unit) Path() string {
	if u.Language == LanguageGo || strings.HasPrefix(u.Name, "<") {
		return u.Name // a package, or "<artificial>"
	}
	source, _, _ := strings.Cut(u.Name, "/@/") // rustc adds the name of the codegen unit, which has a hash
	return joinPath(u.Directory, source)
}

func joinPath(directory, name string) string {
	if isAbsolute(name) {
		return path.Clean(name)
	}
	// A prefix map such as -ffile-prefix-map=DIR=. makes absolute names look relative.
	if strings.HasPrefix(directory, "./") && strings.HasPrefix(name, directory+"/") {
		return path.Clean(name)
	}
	return path.Join(directory, name)
}

// isAbsolute also knows the paths of a cross compiler on Windows.
func isAbsolute(name string) bool {
	return strings.HasPrefix(name, "/") || len(name) > 2 && name[1] == ':' && (name[2] == '/' || name[2] == '\\')
}
