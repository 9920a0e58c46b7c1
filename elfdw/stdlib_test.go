package elfdw

import (
	"debug/dwarf"
	"debug/elf"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
)

func TestEntriesJoinTheStandardLibrary(t *testing.T) {
	// With two-letter names, .debug_str is smaller than .debug_str_offsets.
	var shortNames strings.Builder
	for i := range 26 * 26 {
		fmt.Fprintf(&shortNames, "int %c%c;", 'A'+i/26, 'a'+i%26)
	}
	tiny := fixture{"short names", "echo '" + shortNames.String() + "' | clang-22 -g -xc -c - -o app", []string{"clang-22"}}
	for _, x := range []fixture{
		plainFixture, objectFixture, dwzFixture, tiny,
		plainFixture.then("objcopy", "--only-keep-debug --compress-debug-sections app app.debug").then("strip", "app"),
		compiled("g++", "-O2 -fdebug-types-section -c $T/programs/classes.cc"), // has several .debug_info sections
	} {
		t.Run(x.name, func(t *testing.T) {
			f := openFixture(t, x.build(t)).Files[0]
			data, err := f.DWARF()
			if err != nil {
				t.Fatal(err)
			}
			theirs, joined := data.Reader(), 0
			for _, v := range allVariables(t, NewReader(), f) {
				offset, ok := v.DWARFOffset()
				if inSupplement := v.Unit().store != f.store; ok == inSupplement {
					t.Fatalf("%s: DWARFOffset gives %v", v.Name(), ok)
				}
				if !ok {
					continue
				}
				theirs.Seek(offset)
				entry, err := theirs.Next()
				if err != nil || entry.Tag != v.tag() {
					t.Fatalf("%s: at %#x is %v, %v", v.Name(), offset, entry, err)
				}
				if name, ok := entry.Val(dwarf.AttrName).(string); ok && name != v.Entry.Name() {
					t.Errorf("%s: at %#x is %s", v.Name(), offset, name)
				}
				joined++
			}
			if joined == 0 {
				t.Error("no variable was joined")
			}
		})
	}
}

func TestStandardLibraryHasOnlySkeletonsOfSplitDWARF(t *testing.T) {
	for _, x := range []fixture{splitFixture, compiled("clang-22", "-O2 -gdwarf-4 -gsplit-dwarf $C")} {
		f := openFixture(t, x.build(t)).Files[0]
		data, err := f.DWARF()
		if err != nil {
			t.Fatal(err)
		}
		if entries := entryOffsets(t, data); len(entries) != 2 {
			t.Errorf("%s: the entries are %v, want two skeletons", x.name, entries)
		}
		for _, v := range allVariables(t, NewReader(), f) {
			if offset, ok := v.DWARFOffset(); ok {
				t.Errorf("%s: %s has the offset %#x", x.name, v.Name(), offset)
			}
		}
	}
}

func TestStandardLibraryAgreesOnAddressesInAnObject(t *testing.T) {
	f := openFixture(t, compiled("gcc", "-O2 -ffunction-sections -c $T/packaging/main.c").build(t)).Files[0]
	file, err := f.ELF()
	if err != nil {
		t.Fatal(err)
	}
	symbols, err := file.Symbols()
	if err != nil {
		t.Fatal(err)
	}
	symbol := symbols[slices.IndexFunc(symbols, func(s elf.Symbol) bool { return s.Name == "walk" })]
	address := file.Sections[symbol.Section].Addr + symbol.Value
	if want := f.LookupSymbol("walk")[0].Address; address != want || address == 0 {
		t.Errorf("walk is at %#x, want %#x", address, want)
	}
	data, err := f.DWARF()
	if err != nil {
		t.Fatal(err)
	}
	for offset, name := range entryOffsets(t, data) {
		if name == "walk" {
			r := data.Reader()
			r.Seek(offset)
			if entry, _ := r.Next(); entry.Val(dwarf.AttrLowpc) != address {
				t.Errorf("DW_AT_low_pc is %v, want %#x", entry.Val(dwarf.AttrLowpc), address)
			}
			return
		}
	}
	t.Error("walk has no entry")
}

// BenchmarkEntries reads every entry of the file in $DWLOC_BENCH_FILE, or else of a small program.
// dwarf.Reader always decodes all attributes; the scanner is measured both with and without that.
func BenchmarkEntries(b *testing.B) {
	path := os.Getenv("DWLOC_BENCH_FILE")
	if path == "" {
		path = compiled("g++", "-O2 -c $T/programs/classes.cc").build(b)
	}
	f := openFixture(b, path).Files[0]
	units := slices.Collect(f.store.info.all())
	scan := func(b *testing.B, visit func(Entry) uint64) {
		b.ReportAllocs()
		for b.Loop() {
			r := NewReader()
			for _, u := range units {
				v := r.newView(u)
				for pos := v.root; pos < uint64(len(v.data)); {
					e := v.entry(pos)
					pos = e.attrs
					if e.ok() {
						pos = visit(e)
					}
				}
			}
		}
	}
	b.Run("scanner", func(b *testing.B) { scan(b, Entry.end) })
	b.Run("scanner with all attributes", func(b *testing.B) {
		scan(b, func(e Entry) uint64 {
			for _, spec := range e.abbrev.specs {
				if a := e.attr(spec.attr); a.form == formStrp || a.form == formString {
					a.text()
				}
			}
			return e.end()
		})
	})
	b.Run("dwarf.Reader", func(b *testing.B) {
		data, err := f.DWARF()
		if err != nil {
			b.Fatal(err)
		}
		b.ReportAllocs()
		for b.Loop() {
			r := data.Reader()
			entry, err := r.Next()
			for entry != nil {
				entry, err = r.Next()
			}
			if err != nil {
				b.Fatal(err)
			}
		}
	})
}
