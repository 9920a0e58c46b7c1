package elfdw

import (
	"crypto/md5"
	"debug/dwarf"
	"encoding/hex"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/internal/wire"
)

// DW_LNCT_* codes.
const (
	contentPath           = 1
	contentDirectoryIndex = 2
	contentTimestamp      = 3
	contentMD5            = 5
)

// lineTable is a unit's line number table (DWARF 5, 6.2). debug/dwarf runs its program, but the lists
// of directories and files are read here: debug/dwarf allocates whatever their counts claim, cannot
// follow DW_FORM_strx or dwz's strings, and builds every path although most are never asked for.
type lineTable struct {
	directory   string // of the compilation
	data        []byte // the section, up to the table's end
	version     int
	directories []fileEntry
	files       []fileEntry
	program     lineProgram
	rows        []row // once the program has run
	hasRows     bool
	err         error
}

type fileEntry struct {
	name      value  // most names are never asked for
	md5       uint64 // where its bytes start, or 0
	directory uint64
	path      string
}

// lineHeader returns the unit's table, whose program has not necessarily been run.
func (v *view) lineHeader() *lineTable {
	if v.lineTable == nil {
		v.lineTable = v.findLineTable()
	}
	v.reader.fail(v.lineTable.err)
	return v.lineTable
}

// lineTableKey is all that the table of a unit without code depends on.
type lineTableKey struct {
	source      lineSource
	directory   string
	addressSize int
	bases       bases
}

// findLineTable reads the unit's table, unless it shares one that has been read. dwz makes thousands
// of partial units, which borrow the tables of a few compilation units.
func (v *view) findLineTable() *lineTable {
	key := lineTableKey{v.lines, v.Directory, v.AddressSize, v.bases}
	shared := v.kind != compileUnit
	if t := v.reader.lineTables[key]; t != nil && shared {
		return t
	}
	t := &lineTable{directory: v.Directory}
	if v.lines.store != nil {
		t.err = t.readHeader(v)
	}
	if shared {
		v.reader.lineTables[key] = t
	}
	return t
}

func (t *lineTable) readHeader(v *view) error {
	s, offset := v.lines.store, v.lines.offset
	data, err := s.line.prefix(s.line.size())
	if err != nil {
		return err
	}
	c := wire.Cursor{Data: data, Pos: offset, BigEndian: v.bigEndian}
	length, offsetSize := c.InitialLength()
	c.Bytes(length)
	if c.Err == nil {
		c.Data, c.Pos = data[:c.Pos], c.Pos-length
	}
	// The header's values are read as those of a unit that spans the section.
	u := &Unit{
		Version: int(c.Uint(2)), AddressSize: v.AddressSize, OffsetSize: offsetSize,
		store: s, index: &unitIndex{section: s.line}, data: c.Data, bases: v.bases,
	}
	t.data, t.version = u.data, u.Version
	if u.Version < 2 || u.Version > 5 {
		c.Fail(fmt.Errorf("version %d is not supported", u.Version))
	}
	t.program.readParameters(&c, u)
	header := v.reader.viewWith(u, nil)
	if u.Version == 5 {
		t.directories = readDescribedEntries(&c, header)
		t.files = readDescribedEntries(&c, header)
	} else {
		t.directories = readPlainEntries(&c, header, false)
		t.files = readPlainEntries(&c, header, true)
	}
	t.program.directories = len(t.directories)
	t.program.files = len(t.files)
	if c.Err != nil {
		t.files = nil
		return s.errorAt(&s.line, offset, "line table header: %w", c.Err)
	}
	return nil
}

// readParameters reads the part of the header between the version and the directories.
func (p *lineProgram) readParameters(c *wire.Cursor, u *Unit) {
	p.addressSize = byte(u.AddressSize)
	if u.Version == 5 {
		p.addressSize = c.Byte()
		c.Byte() // segment_selector_size
	}
	headerLength := c.Uint(u.OffsetSize)
	end := uint64(len(c.Data))
	p.offset = min(c.Pos+min(headerLength, end), end)
	p.code = c.Data[p.offset:]
	p.instructionLength = c.Byte()
	if u.Version >= 4 {
		c.Byte() // maximum_operations_per_instruction
	}
	start := c.Pos
	c.Bytes(2) // default_is_stmt and line_base
	lineRange := c.Byte()
	opcodeBase := c.Byte()
	if lineRange == 0 || opcodeBase == 0 {
		c.Fail(errors.New("the line range or the opcode base is zero"))
	}
	c.Bytes(uint64(opcodeBase) - 1) // standard_opcode_lengths
	if c.Err == nil {
		p.opcodeParameters = c.Data[start:c.Pos]
	}
}

// readPlainEntries reads a list as it was before DWARF 5, where the first entry has the number 1.
func readPlainEntries(c *wire.Cursor, header *view, files bool) []fileEntry {
	r := header.reader
	entries := r.files[:0]
	entries = append(entries, fileEntry{})
	for {
		_, length, start := formString.read(c, header.Unit)
		if length == 0 {
			kept := slices.Clone(entries)
			clear(entries)
			r.files = entries
			return kept
		}
		entry := fileEntry{name: value{header, formString, length, start}}
		if files {
			entry.directory = c.ULEB()
			c.ULEB() // the time of the last change
			c.ULEB() // the length
		}
		entries = append(entries, entry)
	}
}

// readDescribedEntries reads a list of DWARF 5, which starts with the format of its entries.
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
	const mostAhead = 1 << 10 // The count may be false.
	entries := make([]fileEntry, 0, min(count, mostAhead))
	for ; count > 0 && c.Err == nil; count-- {
		var entry fileEntry
		before := c.Pos
		for _, f := range fields {
			form, number, start := f.form.read(c, header.Unit)
			switch f.content {
			case contentPath:
				entry.name = value{header, form, number, start}
			case contentDirectoryIndex:
				entry.directory = number
			case contentMD5:
				if form == formData16 {
					entry.md5 = start
				}
			}
		}
		entries = append(entries, entry)
		if c.Pos == before {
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
	if file.path == "" && !file.name.view.failIfClosed() {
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

// SourceMD5 returns the digest, in hexadecimal, of the file that declares the function. It is "" unless the
// line table has one, as those of LLVM have from DWARF 5 on.
func (f *Function) SourceMD5() string {
	number := f.entry.inherited(dwarf.AttrDeclFile)
	if !number.ok() || number.view.failIfClosed() {
		return ""
	}
	table := number.view.lineHeader()
	if number.number >= uint64(len(table.files)) || table.files[number.number].md5 == 0 {
		return ""
	}
	digest := hex.EncodeToString(table.data[table.files[number.number].md5:][:md5.Size])
	if strings.Trim(digest, "0") == "" { // an assembler's filler for a file that was given none
		return ""
	}
	return digest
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
