package report_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/dwloc/dwloc/report"
)

// whole is all of a report.
type whole struct {
	report.Header `yaml:",inline"`
	Variables     []report.Variable `json:"variables" yaml:"variables"`
	Summary       report.Summary    `json:"summary" yaml:"summary"`
}

func open(t *testing.T, path string, options report.Options) *report.Report {
	t.Helper()
	r, err := report.Open(path, options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := r.Close(); err != nil {
			t.Error(err)
		}
	})
	return r
}

func read(t *testing.T, path string, options report.Options) *whole {
	t.Helper()
	r := open(t, path, options)
	d := &whole{Header: r.Header()}
	for v, err := range r.Variables() {
		if err != nil {
			t.Fatal(err)
		}
		d.Variables = append(d.Variables, *v)
	}
	d.Summary = r.Summary()
	return d
}

// readWhole is read for an input that has no fault.
func readWhole(t *testing.T, path string, options report.Options) *whole {
	t.Helper()
	d := read(t, path, options)
	if !d.Summary.Complete {
		t.Fatalf("incomplete: %+v", d.Summary)
	}
	return d
}

// variable returns the first variable with a name.
func (d *whole) variable(t *testing.T, name string) *report.Variable {
	t.Helper()
	for i := range d.Variables {
		if d.Variables[i].Name == name {
			return &d.Variables[i]
		}
	}
	t.Fatalf("no variable %q among %q", name, d.names())
	return nil
}

func (d *whole) names() (names []string) {
	for _, v := range d.Variables {
		names = append(names, v.Name)
	}
	return names
}

// places spells each range as "1000-1010: x=rdi y=undefined", with bits in place of a missing field name.
func places(v *report.Variable) (ranges []string) {
	for _, r := range v.Ranges {
		var text strings.Builder
		fmt.Fprintf(&text, "%x-%x:", uint64(r.PC[0]), uint64(r.PC[1]))
		for _, m := range r.Map {
			switch {
			case m.Padding:
				text.WriteString(" padding")
				continue
			case m.Field != "":
				fmt.Fprintf(&text, " %s=", m.Field)
			case len(r.Map) > 1:
				fmt.Fprintf(&text, " %d..%d=", m.Bits[0], m.Bits[1])
			default:
				text.WriteString(" ")
			}
			text.WriteString(m.At)
			if m.At == "" {
				text.WriteString(string(m.Kind))
			}
		}
		ranges = append(ranges, text.String())
	}
	return ranges
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.IgnoreUnexported(report.Range{}, report.Variable{}), cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}
