package report_test

import (
	"bytes"
	"debug/dwarf"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gopkg.in/yaml.v3"

	dt "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report"
)

var awkwardNames = []string{
	"operator<<", "no", "No", "y", "~x", "~", "1e3", "e3", "0x10", "1_000", "_1", ".inf", "null", "2001-01-01", "12:30", "<<", "=",
	`"double"`, "'single'", `back\slash`, "a: b", "a:", "a #b", "geo::norm", "a,b", "{x}", "[x]", "a?b", "- x", "? x", "*alias", "&anchor",
	"!tag", "%x", "@x", "`x", "|", ">", " lead", "trail ", "tab\there", "line\nbreak", "\x1b[31m", "\x7f", "\u0085", "\u00a0", "\u2028",
	"\ufeff", "\u202e", "\ufffd", "naïve", "日本語", "😀", "---", "<script>",
}

func written(t *testing.T, path string, options report.Options, format report.Format) []byte {
	t.Helper()
	var out bytes.Buffer
	if err := open(t, path, options).Write(&out, format); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

// decodeStrictly reads a report with yaml.v3 or encoding/json, and refuses keys that the model lacks.
func decodeStrictly(t *testing.T, data []byte, format report.Format) *whole {
	t.Helper()
	var d whole
	fromJSON, fromYAML := json.NewDecoder(bytes.NewReader(data)), yaml.NewDecoder(bytes.NewReader(data))
	fromJSON.DisallowUnknownFields()
	fromYAML.KnownFields(true)
	var err error
	switch format {
	case report.YAML:
		err = fromYAML.Decode(&d)
	case report.JSON:
		err = fromJSON.Decode(&d)
	default:
		d.Variables = make([]report.Variable, bytes.Count(data, []byte("\n"))-2)
		err = fromJSON.Decode(&d.Header)
		for i := range d.Variables {
			err = errors.Join(err, fromJSON.Decode(&d.Variables[i]))
		}
		err = errors.Join(err, fromJSON.Decode(&d))
	}
	if err != nil {
		t.Fatalf("%s: %v\n%s", format, err, data)
	}
	return &d
}

func awkwardBinary(t *testing.T) string {
	integer := dt.Base("int", 4, dt.Signed)
	const kernel = 0xffffffff81000000
	unit := dt.CompileUnit("a.c", integer, dt.String(dwarf.AttrProducer, "bad\xffbyte\x1b"))
	names := append(slices.Clone(awkwardNames), "bad\xff\xfebytes")
	for _, length := range []int{20, 64} { // Longer names are encoded once, for use both inside brackets and outside.
		for _, name := range awkwardNames {
			names = append(names, name+strings.Repeat("x", length), strings.Repeat("x", length)+name)
		}
	}
	for _, name := range names {
		typ := dt.Struct(name, 8, dt.Member(name, integer, 0), dt.Member("other", integer, 4))
		unit.Add(typ, dt.Function(name, kernel, kernel+0x40, dt.Variable(name, typ, dt.Decl(name, 1),
			dt.LocationList(dt.At(kernel, kernel+8, "reg0; piece 4"), dt.At(kernel+8, kernel+9, "drop")))))
	}
	return dt.File{Units: []*dt.Entry{unit}, Sections: []dt.Section{{Name: ".text", Type: 8, Flags: 6, Address: kernel, Size: 0x100}}}.Write(t)
}

func TestLibrariesReadBackTheSameModel(t *testing.T) {
	all := report.Options{Lines: true, Raw: true}
	for name, input := range map[string]struct {
		path    string
		options report.Options
	}{
		"awkward names": {awkwardBinary(t), all},
		"gcc":           {testenv.Testdata("demo", "demo"), all},
		"clang":         {testenv.Testdata("demo", "demo-clang"), all},
		"empty":         {testenv.Testdata("demo", "demo"), report.Options{Variable: regexp.MustCompile("^$")}},
	} {
		want := read(t, input.path, input.options)
		for _, format := range []report.Format{report.YAML, report.JSON, report.JSONLines} {
			equal(t, name+" as "+string(format), decodeStrictly(t, written(t, input.path, input.options, format), format), want)
		}
	}
}

// Decoding into the model would turn an unquoted number back into the same string.
func TestNamesAreStringsToAnyReaderAndSafeOnATerminal(t *testing.T) {
	out := written(t, awkwardBinary(t), report.Options{}, report.YAML)
	var d struct {
		Variables []struct {
			Name   yaml.Node
			Ranges []struct{ Map []struct{ Field yaml.Node } }
		}
	}
	if err := yaml.Unmarshal(out, &d); err != nil {
		t.Fatal(err)
	}
	for i, want := range append(awkwardNames, `bad\xff\xfebytes`) {
		for _, node := range []yaml.Node{d.Variables[i].Name, d.Variables[i].Ranges[0].Map[0].Field} {
			if node.Value != want || node.ShortTag() != "!!str" {
				t.Errorf("%q reads back as %s %q", want, node.ShortTag(), node.Value)
			}
		}
	}
	for _, oldBoolean := range []string{"name: no\n", "name: No\n", "name: y\n"} {
		if bytes.Contains(out, []byte(oldBoolean)) {
			t.Errorf("YAML 1.1 reads %q as a boolean", oldBoolean)
		}
	}
	if i := bytes.IndexAny(out, "\x1b\x7f\t\u0085\u202e\u2028"); i >= 0 {
		t.Errorf("a control character at byte %d", i)
	}
}

func manyUnits(t *testing.T) string {
	typ := long()
	shared := dt.Abstract("shared", dt.Parameter("n", typ))
	units := []*dt.Entry{dt.CompileUnit("first.c", typ, shared)}
	for i := range uint64(300) {
		start := 0x1000 + 0x40*i
		f := dt.Function(fmt.Sprint("f", i), start, start+0x40, dt.Inlined(shared, start, start+8))
		for j := range i % 37 {
			f.Add(dt.Variable(fmt.Sprint("v", j), typ, dt.LocationList(dt.At(start, start+j, "breg0 %d; piece 3", j))))
		}
		units = append(units, dt.CompileUnit(fmt.Sprint(i, ".c"), f))
	}
	return dt.Write(t, units...)
}

func TestOutputIsTheSameForAnyJobs(t *testing.T) {
	path := manyUnits(t)
	for _, format := range []report.Format{report.YAML, report.JSON} {
		want := written(t, path, report.Options{Jobs: 1}, format)
		for _, jobs := range []int{2, 7, 64} {
			if !bytes.Equal(written(t, path, report.Options{Jobs: jobs}, format), want) {
				t.Errorf("%s differs with %d jobs", format, jobs)
			}
		}
	}
}

func TestLessDetailGivesTheSameSummary(t *testing.T) {
	path := testenv.Testdata("demo", "demo")
	want := read(t, path, report.Options{Lines: true}).Summary
	for _, detail := range []report.Detail{report.NamesAndCoverage, report.CoverageOnly} {
		equal(t, "summary", read(t, path, report.Options{Lines: true, Detail: detail}).Summary, want)
	}
}

type fullDisk struct{ room int }

func (d *fullDisk) Write(p []byte) (int, error) {
	if d.room -= len(p); d.room < 0 {
		return 0, io.ErrShortWrite
	}
	return len(p), nil
}

func TestParallelPassStopsEarlyAndCanBeRepeated(t *testing.T) {
	r := open(t, manyUnits(t), report.Options{Jobs: 3})
	if err := r.Write(&fullDisk{room: 20000}, report.YAML); !errors.Is(err, io.ErrShortWrite) {
		t.Errorf("got %v", err)
	}
	for _, err := range r.Variables() {
		if err != nil {
			t.Error(err)
		}
		break
	}
	var out strings.Builder
	if err := r.Write(&out, report.JSONLines); err != nil {
		t.Fatal(err)
	}
	equal(t, "lines", uint64(strings.Count(out.String(), "\n")), r.Summary().Variables+2)
}

func TestScopesInAnObjectNameTheirSections(t *testing.T) {
	object := testenv.Build(t, "gcc", "-g", "-O2", "-c", "-ffunction-sections", "cases/discarded.c")
	want := readWhole(t, object, report.Options{})
	equal(t, "as YAML", decodeStrictly(t, written(t, object, report.Options{}, report.YAML), report.YAML), want)
	symbols := testenv.Run(t, "", "objdump", "-t", object)
	for _, name := range []string{"rounds", "argc"} {
		v := want.variable(t, name)
		s := v.SectionScope[0]
		if line := fmt.Sprintf("%016x g     F %s\t%016x %s\n", uint64(s.PC[0]), s.Section, uint64(s.PC[1]), v.Function); !strings.Contains(symbols, line) {
			t.Errorf("objdump does not show %q:\n%s", line, symbols)
		}
	}
}

// Twins are put in once the text of a unit is written. These fill several chunks, of which some have none.
func TestTwinsAreWrittenWhereTheyBelong(t *testing.T) {
	const variables, repeatedFrom, repeats = 3000, 1500, 3
	typ := long()
	f := dt.Function("f", 0x1000, 0x1040)
	var want []string
	for i := range variables {
		name, twin := fmt.Sprint("v", i), 0
		if i >= repeatedFrom {
			name, twin = fmt.Sprint("v", i-i%repeats), i%repeats
		}
		f.Add(dt.Variable(name, typ, dt.Decl("a.c", 1), dt.Location("reg0")))
		want = append(want, fmt.Sprint(name, " ", twin))
	}
	path := dt.Write(t, dt.CompileUnit("a.c", typ, f))
	for _, format := range []report.Format{report.YAML, report.JSON, report.JSONLines} {
		var got []string
		for _, v := range decodeStrictly(t, written(t, path, report.Options{}, format), format).Variables {
			got = append(got, fmt.Sprint(v.Name, " ", v.Twin))
		}
		equal(t, string(format), got, want)
	}
}
