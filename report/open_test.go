package report_test

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"testing"

	"github.com/dwloc/dwloc/elfdw"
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
