package elfdw

import (
	"cmp"
	"debug/dwarf"
	"debug/elf"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
)

// Both decoders read every entry and line row of the same binaries.
func TestDecodingAgreesWithTheStandardLibrary(t *testing.T) {
	for _, command := range []string{
		"gcc -O2 -gdwarf-5", "gcc -O2 -gdwarf-2", "gcc -O2 -gdwarf-4 -gdwarf64", "clang-22 -O2 -gdwarf-5", "aarch64-linux-gnu-gcc -O2 -gdwarf-4",
	} {
		t.Run(command, func(t *testing.T) {
			words := strings.Fields(command)
			binary := testenv.Build(t, words[0], append(words[1:], "programs/shapes.c")...)
			file, err := elf.Open(binary)
			if err != nil {
				t.Fatal(err)
			}
			defer file.Close()
			data, err := file.DWARF()
			if err != nil {
				t.Fatal(err)
			}
			input, err := Open(binary, Options{})
			if err != nil {
				t.Fatal(err)
			}
			defer input.Close()
			reader := NewReader()
			v := reader.viewOf(slices.Collect(input.Files[0].Units())[0])
			compareRows(t, v, data, compareEntries(t, v, data.Reader()))
			if err := reader.Err(); err != nil {
				t.Error(err)
			}
		})
	}
}

// compareEntries returns the root.
func compareEntries(t *testing.T, v *view, theirs *dwarf.Reader) (root *dwarf.Entry) {
	for pos := v.root; pos < uint64(len(v.data)); {
		want, err := theirs.Next()
		if err != nil {
			t.Fatal(err)
		}
		e := v.entry(pos)
		if root, pos = cmp.Or(root, want), e.attrs; e.tag() != want.Tag {
			t.Fatalf("at %#x: %v, want %v", e.offset, e.tag(), want.Tag)
		}
		for _, field := range want.Field {
			if a := e.attr(field.Attr); !sameValue(a, field) {
				t.Errorf("at %#x: %v has form %#x and number %#x, want %v", e.offset, field.Attr, a.form, a.number, field.Val)
			}
		}
		if e.ok() {
			pos = e.end()
		}
	}
	return root
}

func sameValue(a value, field dwarf.Field) bool {
	switch want := field.Val.(type) {
	case string:
		return a.string() == want
	case []byte:
		return slices.Equal(a.block(), want)
	case bool:
		return a.flag() == want
	case dwarf.Offset:
		return a.entry().Offset() == uint64(want)
	case int64:
		return int64(a.number) == want
	case uint64:
		return a.form == formRnglistx || field.Class == dwarf.ClassAddress && a.address() == want || a.number == want
	}
	return false
}

func compareRows(t *testing.T, v *view, data *dwarf.Data, root *dwarf.Entry) {
	type plainRow struct {
		pc        uint64
		file      string
		line      int
		statement bool
	}
	lines, err := data.LineReader(root)
	if err != nil {
		t.Fatal(err)
	}
	var got, want []plainRow
	for entry := (dwarf.LineEntry{}); lines.Next(&entry) == nil; {
		for entry.EndSequence && len(want) > 0 && want[len(want)-1].pc == entry.Address {
			want = want[:len(want)-1]
		}
		if !entry.EndSequence {
			file := entry.File.Name
			if !path.IsAbs(file) { // in DWARF 5 it leaves out the directory of the compilation
				file = path.Join(testenv.Testdata(), file)
			}
			want = append(want, plainRow{entry.Address, path.Clean(file), entry.Line, entry.IsStmt})
		}
	}
	slices.SortStableFunc(want, func(a, b plainRow) int { return cmp.Compare(a.pc, b.pc) })
	for _, r := range v.lineRows() {
		got = append(got, plainRow{r.pc, v.lineTable.path(uint64(r.file)), int(r.line), r.statement})
	}
	if len(want) < 100 || !slices.Equal(got, want) {
		t.Errorf("rows are\n%v\nwant\n%v", got, want)
	}
}
