package main

import (
	"bytes"
	"debug/dwarf"
	"debug/elf"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	dt "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report"
)

// locatedIn returns the names of the variables in a JSON report that have some coverage.
func locatedIn(t *testing.T, document string) (names []string) {
	t.Helper()
	var parsed struct{ Variables []report.Variable }
	if err := json.Unmarshal([]byte(document), &parsed); err != nil {
		t.Fatal(err)
	}
	for _, v := range parsed.Variables {
		if v.Coverage.CoveredBytes > 0 {
			names = append(names, v.Name)
		}
	}
	return names
}

func TestMissingCompanionFilesAreNamed(t *testing.T) {
	t.Setenv("DEBUGINFOD_URLS", "")
	dir, sources := t.TempDir(), testenv.Testdata("packaging")
	run := func(script string) { testenv.Run(t, dir, "sh", "-ec", "S='"+sources+"'; "+script) }
	app := filepath.Join(dir, "app")
	testenv.Need(t, "gcc", "dwz")

	run(`gcc -O2 -g -gsplit-dwarf -c "$S/main.c" "$S/area.c"; gcc main.o area.o -o app; mkdir elsewhere; mv area.dwo elsewhere`)
	out := dwloc(app, "--format", "json").expect(t, exitIncomplete, "area.dwo is missing", filepath.Join(dir, "area.dwo"), app+".dwp", "--debug-dir")
	if names := locatedIn(t, out); !slices.Contains(names, "argc") || slices.Contains(names, "shape") || !strings.Contains(out, "area.dwo is missing") {
		t.Errorf("got %q", names)
	}
	dwloc(app, "--debug-dir", filepath.Join(dir, "elsewhere")).expect(t, exitDone)
	run(`gcc -O1 -g -gsplit-dwarf -c "$S/main.c"`)
	dwloc(app).expect(t, exitCannotRun, "main.dwo (it is from another build")

	run(`gcc -O2 -g "$S/main.c" "$S/area.c" -o app; cp app twin; dwz -m common -M /gone/common app twin; mv common elsewhere`)
	dwloc(app).expect(t, exitCannotRun, "supplementary file /gone/common is missing", filepath.Join(dir, "common"), ".build-id")
	dwloc(app, "--debug-dir", filepath.Join(dir, "elsewhere")).expect(t, exitDone)
}

func TestDamageCostsOnlyWhatItHits(t *testing.T) {
	const formRef4, formStrp, formUnknown = 0x13, 0x0e, 0x7f
	loop := dt.New(dwarf.TagVariable)
	loop.Add(dt.Origin(loop))
	deep := dt.Variable("deep", nil, dt.Location("reg0"))
	for range 2000 {
		deep = dt.Block(0x1000, 0x1010, deep)
	}
	for _, c := range []struct {
		damage     dt.Part
		message    string
		neighbours bool // in the same function are spared
	}{
		{dt.Variable("v", nil, dt.RawList(dwarf.AttrLocation, 0x55)), ".debug_loclists+0xc: unknown kind of entry 0x55", true},
		{dt.Variable("v", nil, dt.RawList(dwarf.AttrLocation, 4, 0, 1, 0x7f)), ".debug_loclists+0xc: unexpected end of data", true},
		{dt.Variable("v", nil, dt.Location("skip -3")), "still running after 16384 steps", true},
		{dt.Variable("v", nil, dt.Raw(dwarf.AttrType, formRef4, 0xff, 0xff, 0, 0)), "where there is no entry", true},
		{dt.Variable("v", nil, dt.Raw(dwarf.AttrName, formStrp, 9, 0, 0, 0)), "string at .debug_str+0x9", true},
		{loop, "circular, or longer than the limit of 64", true},
		{dt.Variable("v", nil, dt.Raw(dwarf.AttrLocation, formUnknown)), "unknown form 0x7f", false},
		{deep, "nested more than 1024 deep", false},
		{dt.Block(0x1000, 1<<63, dt.Variable("v", nil, dt.Location("reg0"))), "far past the last executable section", true},
		{dt.Function("huge", 0x1000, 1<<30, dt.Variable("v", nil, dt.Location("reg0"))), "far past the last executable section", true},
		{dt.New(dwarf.TagLexDwarfBlock, dt.RawList(dwarf.AttrRanges), dt.Variable("v", nil)), ".debug_rnglists+0xc", true},
	} {
		local := func(name string) *dt.Entry { return dt.Variable(name, nil, dt.Location("reg0")) }
		path := dt.Write(t,
			dt.CompileUnit("a.c", dt.Function("f", 0x1000, 0x1010, local("before"))),
			dt.CompileUnit("b.c", dt.Function("g", 0x1000, 0x1010, local("left"), c.damage, local("right"))),
			dt.CompileUnit("c.c", dt.Function("h", 0x1000, 0x1010, local("after"))))
		want := []string{"before", "after"}
		if c.neighbours {
			want = slices.Insert(want, 1, "left", "right")
		}
		if got := locatedIn(t, dwloc(path, "--format", "json").expect(t, exitIncomplete, path, c.message)); !slices.Equal(got, want) {
			t.Errorf("%s: read %q, want %q", c.message, got, want)
		}
	}
}

func TestDamagedUnitHeader(t *testing.T) {
	unit := func(name string) *dt.Entry {
		return dt.CompileUnit(name+".c", dt.Function(name, 0x1000, 0x1010, dt.Variable(name, nil, dt.Location("reg0"))))
	}
	const headerSize, lengthAt, versionAt = 12, 0, 4
	second := unit("b")
	whole := dt.File{Units: []*dt.Entry{unit("a"), second, unit("c")}}.Bytes(t)
	file, err := elf.NewFile(bytes.NewReader(whole))
	if err != nil {
		t.Fatal(err)
	}
	for at, want := range map[uint64][]string{versionAt: {"version 99 is not supported", "a", "c"}, lengthAt + 2: {"invalid unit length", "a"}} {
		damaged := bytes.Clone(whole)
		damaged[file.Section(".debug_info").Offset+second.Offset-headerSize+at] = 99
		if got := locatedIn(t, dwlocOn(t, damaged, "--format", "json").expect(t, exitIncomplete, want[0])); !slices.Equal(got, want[1:]) {
			t.Errorf("%s: read %q", want[0], got)
		}
	}
}

func dwlocOn(t *testing.T, file []byte, args ...string) result {
	t.Helper()
	path := filepath.Join(t.TempDir(), "input")
	if err := os.WriteFile(path, file, 0o600); err != nil {
		t.Fatal(err)
	}
	return dwloc(append(args, path)...)
}
