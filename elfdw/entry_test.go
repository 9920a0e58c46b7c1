package elfdw

import (
	"cmp"
	"debug/dwarf"
	"debug/elf"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
)

// objectOf compiles a C or C++ source of testdata, with any compiler and flags that it needs.
func objectOf(source string) fixture {
	name := strings.TrimPrefix(source, testenv.Testdata())
	compiler, flags := "gcc", "-O2"
	switch {
	case name == "/audit/baseline.c":
		compiler = "aarch64-linux-gnu-gcc"
	case name == "/audit/pinned.c":
		flags += ` -DTYPE=long -DCALLEE=idle '-DREGISTER="rcx"' '-DCLASS="r"' '-DCHANGE=""'`
	case strings.HasPrefix(name, "/verify/"):
		flags += " -DPLANTED=1"
	case strings.HasSuffix(name, ".cc"):
		flags += " -std=c++20"
	}
	return compiled(compiler, flags+" -c $T"+name)
}

// Both decoders read every entry and line row of the same binaries. debug/elf loads the linked
// ones by itself, so that they share no code with this package.
func TestDecodingAgreesWithTheStandardLibrary(t *testing.T) {
	fixtures := []fixture{
		objectFixture, dwzFixture, splitFixture,
		compiled("gcc", "-O2 -gdwarf-2 $C"), compiled("gcc", "-O2 -gdwarf-3 $C"), compiled("gcc", "-O2 -gdwarf-4 -gdwarf64 $C"),
		compiled("gcc", "-O2 -flto $C"), compiled("clang-22", "-O2 $C"), compiled("clang-22", "-O2 -gdwarf-4 $C"),
		compiled("aarch64-linux-gnu-gcc", "-O2 -gdwarf-4 $C"),
		compiled("clang-22", "-O2 --target=powerpc-linux-gnu -c $T/packaging/endian.c"),
		compiled("gfortran", "-O2 -c $T/packaging/grid.f90"),
		compiled("rustc", "-O --emit=obj $T/programs/variants.rs"), compiled("rustc", "-O --emit=obj $T/packaging/token.rs"),
		{"go", "go build -o app $T/packaging/escape.go", []string{"go"}},
	}
	for _, name := range []string{"demo", "demo-O0", "demo-clang"} {
		fixtures = append(fixtures, fixture{name: name, script: "cp $T/demo/" + name + " app"})
	}
	sources, _ := filepath.Glob(testenv.Testdata("*", "*.c*"))
	for _, source := range sources {
		if extension := filepath.Ext(source); extension == ".c" || extension == ".cc" {
			fixtures = append(fixtures, objectOf(source))
		}
	}
	for _, x := range fixtures {
		t.Run(x.name, func(t *testing.T) {
			t.Parallel()
			f := openFixture(t, x.build(t)).Files[0]
			data := standardDWARF(t, f)
			reader := NewReader()
			for u := range f.store.info.all() {
				if u.store.skeleton != nil {
					u = u.store.skeleton
				}
				v := reader.viewOf(u)
				theirs := data.Reader()
				theirs.Seek(dwarf.Offset(u.offset + u.root))
				root := compareEntries(t, v, theirs)
				if u.kind == compileUnit && x.name != dwzFixture.name { // debug/dwarf lacks its directory
					compareRows(t, v, data, root)
				}
			}
			if err := reader.Err(); err != nil {
				t.Error(err)
			}
		})
	}
}

func standardDWARF(t *testing.T, f *File) *dwarf.Data {
	load := f.DWARF
	if !f.Relocatable {
		file, err := elf.Open(f.Path)
		if err != nil {
			t.Fatal(err)
		}
		defer file.Close()
		load = file.DWARF
	}
	data, err := load()
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// compareEntries returns the root.
func compareEntries(t *testing.T, v *view, theirs *dwarf.Reader) (root *dwarf.Entry) {
	for pos := v.root; pos < uint64(len(v.data)); {
		want, err := theirs.Next()
		if err != nil {
			t.Fatal(err)
		}
		e := v.entry(pos)
		root = cmp.Or(root, want)
		pos = e.attrs
		if e.tag() != want.Tag {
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

func isAt(e Entry, want dwarf.Offset) bool {
	offset, ok := e.DWARFOffset()
	return ok && offset == want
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
		return isAt(a.entry(), want)
	case int64:
		return int64(a.number) == want
	case uint32:
		return a.number == uint64(want)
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
	if lines == nil {
		return
	}
	var got, want []plainRow
	for entry := (dwarf.LineEntry{}); lines.Next(&entry) == nil; {
		for entry.EndSequence && len(want) > 0 && want[len(want)-1].pc == entry.Address {
			want = want[:len(want)-1]
		}
		if !entry.EndSequence {
			file := entry.File.Name
			// In DWARF 5 it joins the directory to a name that is absolute, as clang's may be (6.2.4).
			if strings.HasPrefix(file, v.Directory+testenv.Testdata()) {
				file = strings.TrimPrefix(file, v.Directory)
			}
			if !path.IsAbs(file) { // in DWARF 5 it leaves out the directory of the compilation
				file = path.Join(v.Directory, file)
			}
			want = append(want, plainRow{entry.Address, path.Clean(file), entry.Line, entry.IsStmt})
		}
	}
	slices.SortStableFunc(want, func(a, b plainRow) int { return cmp.Compare(a.pc, b.pc) })
	for _, r := range v.lineRows() {
		got = append(got, plainRow{r.pc, v.lineTable.path(uint64(r.file)), int(r.line), r.statement})
	}
	if len(want) == 0 && len(v.Ranges) > 0 || !slices.Equal(got, want) {
		t.Errorf("rows are\n%v\nwant\n%v", got, want)
	}
}
