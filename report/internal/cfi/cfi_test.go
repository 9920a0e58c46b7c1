package cfi

import (
	"debug/elf"
	"errors"
	"fmt"
	"math"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/arch/machines"
	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/internal/wire"
)

func TestAgreesWithReadelf(t *testing.T) {
	installed := func(path string) func(*testing.T) string {
		return func(t *testing.T) string {
			if _, err := os.Stat(path); err != nil {
				testenv.Unavailable(t, path)
			}
			return path
		}
	}
	built := func(compiler string, flags ...string) func(*testing.T) string {
		return func(t *testing.T) string {
			return testenv.Build(t, compiler, append(flags, "-g", "-fno-asynchronous-unwind-tables", "-fno-unwind-tables",
				"-shared", "-fPIC", "-nostdlib", "cases/oversized.c", "cases/quarter.c")...)
		}
	}
	for name, binary := range map[string]func(*testing.T) string{
		"amd64 eh_frame":          installed("/lib/x86_64-linux-gnu/libc.so.6"),
		"arm64 eh_frame":          installed("/usr/aarch64-linux-gnu/lib/libc.so.6"),
		"amd64 debug_frame":       built("gcc"),
		"arm64 debug_frame":       built("aarch64-linux-gnu-gcc", "-mbranch-protection=standard"),
		"big-endian debug_frame":  built("aarch64-linux-gnu-gcc", "-mbig-endian"),
		"64-bit DWARF, version 4": built("clang-22", "-gdwarf64"),
	} {
		t.Run(name, func(t *testing.T) { compareWithReadelf(t, binary(t)) })
	}
}

func load(t *testing.T, path string) (*Table, *arch.Arch) {
	t.Helper()
	file, err := elf.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	a := machines.ByELF(file.Machine, 8, file.Data == elf.ELFDATA2MSB)
	var sections []Section
	for _, name := range []string{".eh_frame", ".debug_frame"} {
		if section := file.Section(name); section != nil {
			data, err := section.Data()
			if err != nil {
				t.Fatal(err)
			}
			sections = append(sections, Section{name, data, section.Addr, a.AddressSize, a.BigEndian})
		}
	}
	table, err := Parse(sections...)
	if err != nil {
		t.Fatal(err)
	}
	return table, a
}

var (
	readelfCommon = regexp.MustCompile(`^([0-9a-f]+) \S+ \S+ CIE`)
	readelfFrame  = regexp.MustCompile(`FDE cie=([0-9a-f]+) pc=([0-9a-f]+)\.\.([0-9a-f]+)`)
	readelfRow    = regexp.MustCompile(`(?m)^([0-9a-f]{16}) (\S+)`)
)

func compareWithReadelf(t *testing.T, path string) {
	table, a := load(t, path)
	number := func(hex string) uint64 {
		n, _ := strconv.ParseUint(hex, 16, 64)
		return n
	}
	initial, compared := map[uint64]string{}, 0
	output := testenv.Run(t, "", "readelf", "--debug-dump=frames-interp", "--debug-dump=no-follow-links", path)
	for paragraph := range strings.SplitSeq(output, "\n\n") {
		paragraph = strings.TrimSpace(paragraph)
		rows := readelfRow.FindAllStringSubmatch(paragraph, -1)
		if cie := readelfCommon.FindStringSubmatch(paragraph); cie != nil && len(rows) > 0 {
			initial[number(cie[1])] = rows[0][2]
		}
		fde := readelfFrame.FindStringSubmatch(paragraph)
		if fde == nil {
			continue
		}
		// readelf prints no row for a description without instructions.
		rows = append([][]string{{"", fde[2], initial[number(fde[1])]}}, append(rows, []string{"", fde[3]})...)
		for i, row := range rows[:len(rows)-1] {
			start, end := number(row[1]), number(rows[i+1][1])
			if start >= end {
				continue
			}
			got, err := table.Rows(start, end)
			if err != nil || len(got) != 1 || got[0].Start > start || got[0].End < end || spell(a, got[0]) != row[2] {
				t.Fatalf("[%#x, %#x): got %+v, %v; readelf has %s", start, end, got, err, row[2])
			}
			compared++
		}
	}
	if compared < 5 {
		t.Fatalf("only %d rows in:\n%s", compared, output)
	}
}

func spell(a *arch.Arch, row Row) string {
	if row.Expression != nil {
		return "exp"
	}
	return fmt.Sprintf("%s%+d", a.RegisterName(row.Register), row.Offset)
}

// debugFrame lays out a 32-bit section: a CIE with alignments 2 and -4 that sets the CFA to r7+4, then the FDEs.
func debugFrame(frames ...string) Section {
	var data []byte
	for i, body := range append([]string{"\xff\xff\xff\xff\x01\x00\x02\x7c\x08\x0c\x07\x04"}, frames...) {
		if i > 0 {
			body = "\x00\x00\x00\x00" + body
		}
		data = append(append(data, byte(len(body)), 0, 0, 0), body...)
	}
	return Section{Name: ".debug_frame", Data: data, AddressSize: 4}
}

const at0x100 = "\x00\x01\x00\x00" + "\x40\x00\x00\x00" // for 0x40 bytes

func allRows(sections ...Section) ([]Row, error) {
	table, err := Parse(sections...)
	if err != nil {
		return nil, err
	}
	return table.Rows(0, math.MaxUint64)
}

func TestInstructions(t *testing.T) {
	got, err := allRows(debugFrame(at0x100 +
		"\x41" + "\x13\x7c" + // advance 2; def_cfa_offset_sf -4
		"\x02\x01" + "\x10\x03\x01\x96" + // advance 2; a register's rule
		"\x03\x01\x00" + "\x0a\x0f\x02\x77\x00" + // advance 2; remember; def_cfa_expression
		"\x01\x10\x01\x00\x00" + "\x0b\x0d\x06" + // set_loc; restore; def_cfa_register
		"\x04\x08\x00\x00\x00" + "\x12\x05\x02")) // advance 16; def_cfa_sf
	want := []Row{
		{Start: 0x100, End: 0x102, Register: 7, Offset: 4},
		{Start: 0x102, End: 0x106, Register: 7, Offset: 16},
		{Start: 0x106, End: 0x110, Expression: []byte{0x77, 0}},
		{Start: 0x110, End: 0x120, Register: 6, Offset: 16},
		{Start: 0x120, End: 0x140, Register: 5, Offset: -8},
	}
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Errorf("error %v; -want +got:\n%s", err, diff)
	}
}

func TestDiscardedCodeHidesNothing(t *testing.T) {
	const longAtZero, atMinusOne = "\x00\x00\x00\x00\x00\x10\x00\x00\x0e\x63", "\xff\xff\xff\xff\x00\x10\x00\x00"
	table, err := Parse(debugFrame(at0x100, longAtZero, atMinusOne), debugFrame(at0x100+"\x0e\x63"))
	if err != nil {
		t.Fatal(err)
	}
	got, err := table.Rows(0x100, math.MaxUint64)
	if diff := cmp.Diff([]Row{{Start: 0x100, End: 0x140, Register: 7, Offset: 4}}, got); err != nil || diff != "" {
		t.Errorf("error %v; -want +got:\n%s", err, diff)
	}
}

func TestErrorsNameThePlace(t *testing.T) {
	whole := debugFrame(at0x100 + "\x0e\x08")
	sections := []Section{debugFrame(at0x100 + "\x0b"), debugFrame(at0x100 + "\x3f"), debugFrame(at0x100 + "\x0c\x07")}
	for size := 17; size < len(whole.Data); size++ {
		sections = append(sections, Section{Name: whole.Name, Data: whole.Data[:size], AddressSize: 4})
	}
	for _, section := range sections {
		var place *wire.Error
		if _, err := allRows(section); !errors.As(err, &place) || place.Section != ".debug_frame" || place.Offset != 16 {
			t.Errorf("%x: got %v", section.Data, err)
		}
	}
}

func FuzzRows(f *testing.F) {
	f.Add(debugFrame(at0x100+"\x41\x0e\x08\x0a\x41\x0b").Data, false)
	f.Add([]byte("\x10\x00\x00\x00\x00\x00\x00\x00\x01zR\x00\x01\x78\x10\x01\x1b\x0c\x07\x08"+
		"\x0d\x00\x00\x00\x18\x00\x00\x00"+at0x100+"\x00"), true)
	f.Fuzz(func(t *testing.T, data []byte, isEH bool) {
		section := Section{Name: ".debug_frame", Data: data, AddressSize: 4}
		if isEH {
			section.Name = ".eh_frame"
		}
		rows, _ := allRows(section)
		for i, row := range rows {
			if row.Start >= row.End || i > 0 && rows[i-1].End > row.Start {
				t.Fatalf("rows are not sorted and disjoint: %+v", rows)
			}
		}
	})
}
