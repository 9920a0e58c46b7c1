package elfdw

import (
	"encoding/binary"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/internal/testsupport/dwarftest"
)

// lineSection assembles a line table of DWARF 5 from the header after header_length, and a program.
func lineSection(header, program string) []byte {
	section := binary.LittleEndian.AppendUint32(nil, uint32(8+len(header)+len(program)))
	section = append(section, 5, 0, 8, 0)
	section = binary.LittleEndian.AppendUint32(section, uint32(len(header)))
	return append(section, header+program...)
}

const (
	lineParameters  = "\x01\x01\x01\xfb\x0e\x0d" + operandCounts
	operandCounts   = "\x00\x01\x01\x01\x01\x00\x00\x00\x01\x00\x00\x01"
	lineDirectories = "\x01\x01\x08" + "\x01/src\x00"
	lineFiles       = "\x01\x01\x08" + "\x02a.c\x00b.c\x00"
	lineHeader      = lineParameters + lineDirectories + lineFiles
	// Line 1 of b.c at 0x1000, then line 3 of a.c from 0x1004 to 0x1008.
	lineSequence = "\x00\x09\x02\x00\x10\x00\x00\x00\x00\x00\x00" + "\x01" + "\x04\x00\x4c" + "\x02\x04" + "\x00\x01\x01"
	hugeCount    = "\xff\xff\xff\xff\x0f"
)

// lineView returns the view of a unit whose line table is replaced by what the result is given.
func lineView(t *testing.T) func(section []byte) *view {
	f := openFixture(t, dwarftest.Write(t, dwarftest.CompileUnit("a.c", dwarftest.Function("f", 0x1000, 0x1008)))).Files[0]
	u := slices.Collect(f.Units())[0]
	return func(data []byte) *view {
		u.lines = lineSource{store: &store{file: f, line: section{name: ".debug_line", data: data}}}
		return NewReader().viewOf(u)
	}
}

func TestLineTables(t *testing.T) {
	viewOf := lineView(t)
	manyOperands := "\x01\x01\x01\xfb\x0e\xff" + operandCounts + strings.Repeat("\xff", 254-len(operandCounts))
	for _, test := range []struct {
		name, header, program string
		hasRows               bool
		fault                 string
	}{
		{"plain", lineHeader, lineSequence, true, ""},
		{"padded", lineHeader, lineSequence + "\x00\x00\x00", true, ""},
		{"unfinished sequence", lineHeader, lineSequence + "\x01\x01", true, ""},
		{"defined file", lineHeader, "\x00\x06\x03c\x00\x00\x00\x00" + lineSequence, true, ""},
		{"truncated number", lineHeader, lineSequence + "\x02\x80", true, "middle of an instruction"},
		{"long instruction", lineHeader, lineSequence + "\x00\x7f\x80", true, "line program"},
		{"negative file", lineHeader, lineSequence + "\x04" + strings.Repeat("\xff", 9) + "\x01", true, "line program"},
		{"endless numbers", manyOperands + lineDirectories + lineFiles, strings.Repeat("\x80", 1<<20), false, "line program"},
		{"false count of directories", lineParameters + "\x01\x01\x08" + hugeCount, lineSequence, false, "header"},
		{"false count of files", lineParameters + lineDirectories + "\x01\x01\x08" + hugeCount, lineSequence, false, "header"},
		{"files without fields", lineParameters + lineDirectories + "\x00" + hugeCount, lineSequence, false, "no content"},
		{"zero line range", "\x01\x01\x01\xfb\x00\x01" + lineDirectories + lineFiles, lineSequence, false, "is zero"},
	} {
		t.Run(test.name, func(t *testing.T) {
			v := viewOf(lineSection(test.header, test.program))
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			rows := v.lineRows()
			runtime.ReadMemStats(&after)
			if allocated := after.TotalAlloc - before.TotalAlloc; allocated > 16<<20 {
				t.Errorf("%d bytes were allocated", allocated)
			}
			var want []row
			if test.hasRows {
				want = []row{{0x1000, 1, 1, true}, {0x1004, 0, 3, true}}
			}
			if !slices.Equal(rows, want) || test.hasRows && v.lineTable.path(1) != "/src/b.c" {
				t.Errorf("rows are %v, want %v; file 1 is %q", rows, want, v.lineTable.path(1))
			}
			switch err := v.reader.Err(); {
			case err == nil && test.fault == "":
			case err == nil, test.fault == "", !strings.Contains(err.Error(), test.fault), !strings.Contains(err.Error(), ".debug_line"):
				t.Errorf("the error is %v, want %q", err, test.fault)
			}
		})
	}
}

func TestAnyByteOfALineTableMayBeWrong(t *testing.T) {
	viewOf := lineView(t)
	intact := lineSection(lineHeader, lineSequence)
	for i := range intact {
		for b := range 256 {
			damaged := slices.Clone(intact)
			damaged[i] = byte(b)
			v := viewOf(damaged)
			for _, row := range v.lineRows() {
				v.lineTable.path(uint64(row.file))
			}
			if err := v.reader.Err(); err != nil && !strings.Contains(err.Error(), ".debug_line") {
				t.Fatalf("with %#x at %d the error does not name the section: %v", b, i, err)
			}
		}
	}
}
