package reference_test

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/reference"
)

const gcc, clang = "gcc", "clang-22"

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func writeFile(t *testing.T, name string, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// compile builds an object from a.c in a directory of its own.
func compile(t *testing.T, compiler, source string, flags ...string) string {
	t.Helper()
	dir := filepath.Dir(writeFile(t, "a.c", []byte(source)))
	testenv.Run(t, dir, compiler, append(flags, "-g", "-c", "a.c")...)
	return filepath.Join(dir, "a.o")
}

func load(t *testing.T, path string) *reference.Build {
	t.Helper()
	return must(reference.Open(path, report.Options{}))(t)
}

// outcome is all of a report but its header.
type outcome struct {
	Variables []report.Variable
	Summary   report.Summary
}

func read(t *testing.T, path string, options report.Options) outcome {
	t.Helper()
	r := must(report.Open(path, options))(t)
	defer r.Close()
	var o outcome
	for v, err := range r.Variables() {
		o.Variables = append(o.Variables, *must(v, err)(t))
	}
	o.Summary = r.Summary()
	return o
}

func written(t *testing.T, path string, options report.Options, format report.Format) []byte {
	t.Helper()
	r := must(report.Open(path, options))(t)
	defer r.Close()
	var out bytes.Buffer
	if err := r.Write(&out, format); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func save(t *testing.T, path string, options report.Options, format report.Format) string {
	t.Helper()
	return writeFile(t, "saved", written(t, path, options, format))
}

func (o *outcome) referenceOnly() (variables []report.Variable) {
	for _, v := range o.Variables {
		if v.ReferenceOnly {
			variables = append(variables, v)
		}
	}
	return variables
}
