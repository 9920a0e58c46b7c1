package report_test

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/unicode"
	"gopkg.in/yaml.v3"

	dt "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/loclist"
	"github.com/dwloc/dwloc/report"
)

var (
	savedFormats = []report.Format{report.YAML, report.JSON, report.JSONLines}
	withLines    = report.Options{Lines: true}
	demoBinary   = testenv.Testdata("demo", "demo")
)

func saveAs(t testing.TB, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "saved")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// faultOf returns the error from opening a report or from a pass over it.
func faultOf(path string, options report.Options) error {
	r, err := report.Open(path, options)
	if err != nil {
		return err
	}
	defer r.Close()
	return r.Write(io.Discard, report.JSON)
}

func gzipped(data []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	must(w.Write(data))
	must(0, w.Close())
	return out.Bytes()
}

func zstandard(data []byte) []byte {
	return must(zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1))).EncodeAll(data, nil)
}

// mixedBinary has variables of every kind in two units, a function without any, and enough text for several parts.
func mixedBinary(t *testing.T) string {
	var units []*dt.Entry
	for u, name := range []string{"a.c", "b.c"} {
		integer, base := dt.Base("int", 4, dt.Signed), uint64(0x1000+u*0x100)
		f := dt.Function("in_"+name[:1], base, base+0x40, dt.Decl(name, 1), dt.Parameter("p", integer, dt.Decl(name, 1), dt.Location("reg5")))
		for i := range uint64(250) {
			f.Add(dt.Variable(fmt.Sprint("v", i/2), integer, dt.Decl("v.h", 2), dt.LocationList(dt.At(base, base+1+i%63, "reg3"))))
		}
		units = append(units, dt.CompileUnit(name, integer, f, dt.Function("bare_"+name[:1], base+0x40, base+0x50),
			dt.Variable("g", integer, dt.Decl(name, 9), dt.Location("addr 0x1000")), dt.Lines(name, base, 1, base+0x20, 2, base+0x50)))
	}
	return dt.Write(t, units...)
}

func TestSavedReportEqualsItsBinaryForAnyJobs(t *testing.T) {
	for _, binary := range []string{demoBinary, awkwardBinary(t), mixedBinary(t)} {
		options := report.Options{Lines: true, Raw: true}
		want := read(t, binary, options)
		for i, format := range savedFormats {
			got := read(t, saveAs(t, written(t, binary, options, format)), report.Options{Jobs: 1 + 2*i})
			equal(t, string(format), got, want)
		}
	}
}

func TestSavedReportIsFilteredLikeItsBinary(t *testing.T) {
	binary := mixedBinary(t)
	saved := saveAs(t, written(t, binary, withLines, report.JSONLines))
	for _, options := range []report.Options{
		{Function: regexp.MustCompile("_b$")}, {Function: regexp.MustCompile("")}, {Variable: regexp.MustCompile("^[gp]")},
		{Unit: regexp.MustCompile("^a")}, {File: regexp.MustCompile(`\.c`)}, {Kinds: []report.Kind{report.Parameter, report.Static}},
	} {
		options.Lines = true
		want := read(t, binary, options)
		if len(want.Variables) == 0 {
			t.Fatalf("%+v selects nothing", want.Options)
		}
		equal(t, fmt.Sprintf("%+v", want.Options), read(t, saved, options), want)
	}
}

func TestSavedReportSurvivesOtherTools(t *testing.T) {
	want := read(t, demoBinary, withLines)
	asYAML, asJSON := written(t, demoBinary, withLines, report.YAML), written(t, demoBinary, withLines, report.JSON)
	asLines := written(t, demoBinary, withLines, report.JSONLines)
	crlf := func(data []byte) []byte { return bytes.ReplaceAll(data, []byte("\n"), []byte("\r\n")) }
	utf16 := func(order unicode.Endianness, bom unicode.BOMPolicy, data []byte) []byte {
		return must(unicode.UTF16(order, bom).NewEncoder().Bytes(data))
	}
	variants := map[string][]byte{}
	for format, data := range map[string][]byte{"yaml": asYAML, "json": asJSON, "jsonl": asLines} {
		variants[format+" gzip"], variants[format+" zstd"] = gzipped(data), zstandard(data)
		variants[format+" mark"], variants[format+" CRLF"] = append([]byte("\ufeff"), data...), crlf(data)
		variants[format+" PowerShell"] = gzipped(utf16(unicode.LittleEndian, unicode.UseBOM, crlf(data)))
		variants[format+" UTF-16BE"] = utf16(unicode.BigEndian, unicode.IgnoreBOM, data)
		variants[format+" no last line break"] = bytes.TrimSpace(data)
	}
	// Both libraries sort the keys of a map.
	var tree map[string]any
	must(0, json.Unmarshal(asJSON, &tree))
	tree["added_later"], tree["variables"].([]any)[0].(map[string]any)["added_later"] = []any{tree["binary"]}, tree["summary"]
	variants["sorted JSON"], variants["sorted YAML"] = must(json.MarshalIndent(tree, "", "\t")), must(yaml.Marshal(tree))
	variants["variables first"] = fmt.Appendf(nil, `{"variables":%s,"summary":%s,"options":{"lines":true},"binary":%s,"metric_version":%d,"schema":%q}`,
		must(json.Marshal(tree["variables"])), must(json.Marshal(tree["summary"])), must(json.Marshal(tree["binary"])), report.MetricVersion, report.Schema)
	variants["flow YAML"] = bytes.Replace(asJSON, []byte(`"schema":`), []byte("schema: "), 1)
	variants["commented YAML"] = slices.Concat([]byte("# baseline\n%YAML 1.1\n---\n"),
		bytes.ReplaceAll(asYAML, []byte("\n  - name"), []byte("\n\n# next\n  - name")), []byte("...\n"))
	variants["unindented list"] = regexp.MustCompile(`(?s)variables:\n.*\nsummary:`).ReplaceAllFunc(asYAML, func(list []byte) []byte {
		return bytes.ReplaceAll(list, []byte("\n  "), []byte("\n"))
	})
	var spread, documents []byte
	for line := range bytes.Lines(asLines) {
		var record map[string]any
		must(0, json.Unmarshal(line, &record))
		spread = append(spread, must(json.MarshalIndent(record, "", "  "))...)
		documents = slices.Concat(documents, []byte("---\n"), must(yaml.Marshal(record)))
	}
	variants["spread lines"], variants["YAML documents"] = spread, documents
	variants["list of lines"] = slices.Concat([]byte("["), bytes.ReplaceAll(bytes.TrimSpace(asLines), []byte("\n"), []byte(",")), []byte("]"))
	for name, data := range variants {
		t.Run(name, func(t *testing.T) { equal(t, name, read(t, saveAs(t, data), report.Options{}), want) })
	}
}

func TestEveryCutOfASavedReportIsRefused(t *testing.T) {
	options := report.Options{Lines: true, Variable: regexp.MustCompile("^p$")}
	path := saveAs(t, nil)
	for _, format := range savedFormats {
		plain := bytes.TrimSpace(written(t, demoBinary, options, format))
		for _, data := range [][]byte{plain, gzipped(plain), zstandard(plain)} {
			for size := len("schema: "); size < len(data); size += 1 + len(data)/30*min(1, (len(data)-size)/(len(data)/25)) {
				must(0, os.WriteFile(path, data[:size], 0o600))
				err := faultOf(path, report.Options{Jobs: 1})
				if err == nil || size > 2*len(report.Schema) && !strings.Contains(err.Error(), "cut off") {
					t.Fatalf("%s cut to %d of %d bytes: %v\n%q", format, size, len(data), err, data[max(0, size-80):size])
				}
			}
		}
	}
}

func TestSavedReportFaults(t *testing.T) {
	asYAML, asLines := string(written(t, demoBinary, withLines, report.YAML)), string(written(t, demoBinary, withLines, report.JSONLines))
	head, rest, _ := strings.Cut(asYAML, "variables:\n")
	list, summary, _ := strings.Cut(rest, "summary:\n")
	beforeSize, _, _ := strings.Cut(asYAML, "size_bits")
	lineOfSize := 1 + strings.Count(beforeSize, "\n")
	for _, test := range []struct {
		text    string
		options report.Options
		want    string
	}{
		{text: `{"binary": [], "schema": "dwloc.report/2"}`, want: "dwloc.report/2 is newer than dwloc.report/1, which this release reads; upgrade"},
		{text: "schema: dwloc.stats/1\nbinary: a.out\n", want: "output of 'dwloc stats'"},
		{text: `{"name": "a package"}`, want: "neither an ELF file nor a whole dwloc report"},
		{text: asLines + asLines, want: "more than one report"},
		{text: asYAML + asYAML, want: "more than one report"},
		{text: head + "summary:\n" + summary + "variables:\n" + list[:strings.LastIndex(list, "  - name")], want: "cut off: it has 12 of its 13"},
		{text: strings.Replace(asYAML, "size_bits: 32", "size_bits: many", 1), want: fmt.Sprintf("line %d: unexpected str `many`", lineOfSize)},
		{text: strings.Replace(asLines, `"size_bits":32`, `"size_bits":"32"`, 1), want: `line 2: "size_bits" cannot be this string`},
		{text: strings.Replace(asYAML, "bit_percent: 100", "bit_percent: .nan", 1), want: "coverage is impossible"},
		{text: strings.Replace(asYAML, "scope: [[0x1060", "scope: [[0x1000", 1), want: "rounds 64-bit numbers"},
		{text: strings.Replace(asLines, "argc", "arg\xe9", 1), want: "neither UTF-8 nor UTF-16"},
		{text: strings.Replace(asYAML, "kind: register", "kind: Register", 1), want: `"Register" is not a kind of place`},
		{text: asYAML, options: report.Options{PC: "main"}, want: "Options.PC main needs the binary"},
		{text: asYAML, options: report.Options{NoEntryValues: true}, want: "Options.NoEntryValues needs the binary"},
		{text: asYAML, options: report.Options{CFA: true}, want: "Options.CFA needs the binary"},
		{text: asYAML, options: report.Options{Overlap: loclist.OverlapFirst}, want: "Options.Overlap first needs the binary"},
		{text: strings.Replace(asYAML, "lines: true", "kind: local", 1), options: report.Options{Kinds: []report.Kind{report.Global}}, want: "no globals"},
	} {
		path := saveAs(t, []byte(test.text))
		if err := faultOf(path, test.options); err == nil || !strings.Contains(err.Error(), test.want) || !strings.HasPrefix(err.Error(), path) {
			t.Errorf("got %v, want the path and %q", err, test.want)
		}
	}
}

func TestEditedReportIsIncomplete(t *testing.T) {
	lines := slices.Collect(bytes.Lines(written(t, demoBinary, withLines, report.JSONLines)))
	summary := read(t, saveAs(t, bytes.Join(slices.Delete(lines, 1, 2), nil)), report.Options{}).Summary
	if summary.Complete || !strings.Contains(summary.Problems[0].Message, "it has 12 variables, and its summary counts 13") {
		t.Errorf("got %+v", summary)
	}
}

func TestReportFromAPipe(t *testing.T) {
	want := read(t, demoBinary, withLines)
	for _, data := range [][]byte{zstandard(written(t, demoBinary, withLines, report.YAML)), must(os.ReadFile(demoBinary))} {
		out, in, err := os.Pipe()
		must(0, err)
		go func() { _, _ = in.Write(data); _ = in.Close() }()
		path := fmt.Sprint("/dev/fd/", out.Fd())
		if _, err := os.Stat(path); err != nil {
			t.Skip("this system gives a pipe no path")
		}
		r := open(t, path, withLines)
		for range 2 {
			must(0, r.Write(io.Discard, report.JSON))
			equal(t, "summary", r.Summary(), want.Summary)
		}
		must(0, out.Close())
	}
}

// The files in testdata/v1 are what the first release wrote. Never write them again: every later
// release must read them. The places are those that readelf shows in the demo binary.
func TestReportsOfVersion1StillOpen(t *testing.T) {
	for _, format := range savedFormats {
		d := readWhole(t, "testdata/v1/demo."+string(format), report.Options{})
		equal(t, "names", d.names(), []string{"p", "across", "n", "n"})
		equal(t, "options", d.Options, report.Settings{Function: "^(norm|magnitude)$", Lines: true, Raw: true})
		p := d.variable(t, "p")
		equal(t, "places", places(p), []string{"11c0-11c4: x=rdi y=rsi"})
		equal(t, "declaration", p.Decl, report.Position{File: "demo.c", Line: 10, Column: 50})
		equal(t, "last line", p.Lines[len(p.Lines)-1], report.Line{Line: 13, PCs: []report.Address{0x11e4}})
		equal(t, "entry", p.Raw[0].Kind, "start_length")
		equal(t, "caller", d.variable(t, "n").InlinedInto[0].Function, "norm")
		equal(t, "bytes", [2]uint64{d.Summary.Totals.CoveredBytes, d.Summary.Totals.ScopeBytes}, [2]uint64{50, 132})
	}
}

// FuzzSaved checks that whatever is accepted can be written in every format, and reads back the same.
func FuzzSaved(f *testing.F) {
	for _, format := range savedFormats {
		data := must(os.ReadFile("testdata/v1/demo." + string(format)))
		f.Add(data)
		f.Add(gzipped(data))
	}
	f.Add([]byte(`{schema: dwloc.report/1, variables: [{kind: local}], summary: {complete: true, variables: 1, left_out: {unreadable_units: 0}}}`))
	path := saveAs(f, nil)
	f.Fuzz(func(t *testing.T, data []byte) {
		must(0, os.WriteFile(path, data, 0o600))
		if faultOf(path, report.Options{Jobs: 1}) != nil {
			return
		}
		want := written(t, path, report.Options{Jobs: 1}, report.JSONLines)
		for _, format := range savedFormats {
			again := saveAs(t, written(t, path, report.Options{Jobs: 1}, format))
			if got := written(t, again, report.Options{Jobs: 1}, report.JSONLines); !bytes.Equal(got, want) {
				t.Fatalf("through %s:\n%s\nwant:\n%s", format, got, want)
			}
		}
	})
}

func BenchmarkSaved(b *testing.B) {
	for _, format := range savedFormats {
		b.Run(string(format), func(b *testing.B) {
			r := must(report.Open(demoBinary, withLines))
			defer r.Close()
			var data bytes.Buffer
			must(0, r.Write(&data, format))
			path := saveAs(b, data.Bytes())
			b.SetBytes(int64(data.Len()))
			for b.Loop() {
				must(0, faultOf(path, report.Options{}))
			}
		})
	}
}
