package report_test

import (
	"fmt"
	"testing"

	"github.com/dwloc/dwloc/report"
)

// digests collects what an outline promises of each variable.
type digests struct {
	lines        []string
	declarations []int
}

func digest(v *report.Variable) string {
	return fmt.Sprint(v.Function, v.Name, v.DIE, v.Type, v.Decl, v.Scope, v.Coverage, v.Lines)
}

func (d *digests) Add(v *report.Variable, declaration int, _ bool) {
	d.lines = append(d.lines, digest(v))
	d.declarations = append(d.declarations, declaration)
}

func (d *digests) SetTwins(twin func(int) int) {
	for i, declaration := range d.declarations {
		d.lines[i] += fmt.Sprint(twin(declaration))
	}
}

func TestOutlineAgreesWithTheWholeReport(t *testing.T) {
	twins := twinsBinary(t)
	for _, path := range []string{demoBinary, twins, saveAs(t, written(t, twins, withLines, report.JSON))} {
		for _, options := range []report.Options{withLines, {Detail: report.CoverageOnly}} {
			var got, want []string
			for _, v := range readWhole(t, path, options).Variables {
				if v.Coverage.ScopeBytes > 0 {
					want = append(want, digest(&v)+fmt.Sprint(v.Twin))
				}
			}
			start := func() *digests { return new(digests) }
			must(0, report.Outline(open(t, path, options), start, func(d *digests) error {
				got = append(got, d.lines...)
				return nil
			}))
			equal(t, path, got, want)
		}
	}
}
