package report_test

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"runtime"
	"slices"
	"testing"

	"github.com/dwloc/dwloc/elfdw"
	dt "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/report"
)

func TestOpenReaderAt(t *testing.T) {
	want := written(t, demoBinary, withLines, report.JSON)
	for name, data := range map[string][]byte{
		"binary": must(os.ReadFile(demoBinary)),
		"json":   want,
		"yaml":   gzipped(written(t, demoBinary, withLines, report.YAML)),
	} {
		padded := bytes.NewReader(slices.Concat(data, []byte("past the size")))
		r := must(report.OpenReaderAt(padded, int64(len(data)), demoBinary, withLines))
		for range 2 {
			var got bytes.Buffer
			must(0, r.Write(&got, report.JSON))
			equal(t, name, got.String(), string(want))
		}
		must(0, r.Close())
	}
	if _, err := report.OpenReaderAt(bytes.NewReader([]byte("\x00stray")), 6, "stray", withLines); !errors.Is(err, elfdw.ErrNotELF) {
		t.Errorf("stray bytes: %v", err)
	}
}

func TestAClosedReportGivesErrors(t *testing.T) {
	for _, path := range []string{demoBinary, "testdata/v1/demo.yaml"} {
		r := open(t, path, report.Options{})
		must(0, r.Close())
		equal(t, "header", r.Header(), open(t, path, report.Options{}).Header())
		_, lookupErr := r.At(0x11c0)
		passErr := report.Each(r, slices.Clone, func([]report.Variable) error { return nil })
		for _, err := range []error{lookupErr, passErr, r.Write(io.Discard, report.YAML)} {
			if !errors.Is(err, fs.ErrClosed) {
				t.Errorf("%s: got %v", path, err)
			}
		}
	}
}

func TestCloseInsideAPassEndsIt(t *testing.T) {
	r := open(t, twinsBinary(t), report.Options{})
	var last error
	for _, last = range r.Variables() {
		must(0, r.Close())
	}
	if !errors.Is(last, fs.ErrClosed) {
		t.Errorf("got %v", last)
	}
}

func TestResultsOutliveTheReport(t *testing.T) {
	typ := long()
	r := open(t, dt.Write(t, dt.CompileUnit("a.c", typ, dt.Function("f", 0x1000, 0x1040,
		dt.Variable("v", typ, dt.Location("implicit_value 8 1 2 3 4 5 6 7 8"))))), report.Options{Evidence: true})
	var v *report.Variable
	for yielded, err := range r.Variables() {
		v = must(yielded, err)
	}
	lookedUp := must(r.At(0x1000))
	must(0, r.Close())
	runtime.GC()

	image := []byte{1, 2, 3, 4, 5, 6, 7, 8}
	evidence := v.Evidence()
	equal(t, "storage", v.Ranges[0].Storage()[0].Bytes(), image)
	equal(t, "storage from At", lookedUp[0].Ranges[0].Storage()[0].Bytes(), image)
	equal(t, "claim", evidence.Claims[0].Storage[0].Bytes(), image)
	for want, got := range map[string]string{
		"v": evidence.Variable.Name(), "f": evidence.Variable.Function().Name, v.Type: evidence.Type.Name(),
	} {
		if got != want && got != "" {
			t.Errorf("got %q, want %q or nothing", got, want)
		}
	}
}
