package diff

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/internal/match"
)

// The metrics that need reports with a [report.Options.Reference].
const (
	Defined Metric = "defined" // of the lines that both builds have code for, those where the variable is live or dead
	Live    Metric = "live"    // of those, the live ones
	// Stepping takes the overall figures from [report.Totals.SteppingPercent], and compares variables by Lines.
	Stepping Metric = "stepping"
)

// ErrNoReference is in the error from [Compare] if the metric needs what the reports lack.
var ErrNoReference = errors.New("the metric needs a reference")

// Figure is a percentage in both builds.
type Figure struct {
	OldPercent float64 `json:"old_percent" yaml:"old_percent"`
	NewPercent float64 `json:"new_percent" yaml:"new_percent"`
	Delta      float64 `json:"delta" yaml:"delta"`
	// Lines is the number that were compared. The stepping figure has none, since each build has its own.
	Lines int `json:"lines,omitempty" yaml:"lines,omitempty"`
}

func (m *measure) figure() *Figure {
	if m.oldWeight == 0 {
		return nil
	}
	f := &Figure{Lines: int(m.oldWeight)}
	f.OldPercent, f.NewPercent, f.Delta = m.percents()
	return f
}

func (f *Figure) delta() float64 {
	if f == nil {
		return 0
	}
	return f.Delta
}

// ofVariables returns the metric that each variable is compared by.
func (m Metric) ofVariables() Metric {
	if m == Stepping {
		return Lines
	}
	return m
}

// hasStates reports whether a report gives its lines states. One side is enough, since only common lines are compared.
func hasStates(older, newer Input) bool {
	return older.Report.Header().Options.Reference || newer.Report.Header().Options.Reference
}

func (m Metric) needsReference() bool { return m == Defined || m == Live || m == Stepping }

// linesOf keeps the common lines of a variable that a metric averages over.
func (m Metric) linesOf(p match.VariablePair, lines []match.LinePair) []match.LinePair {
	if m != Live && m != Defined {
		return lines
	}
	return slices.DeleteFunc(slices.Clone(lines), func(l match.LinePair) bool {
		state := p.StateOn(l)
		return state != report.Live && (m == Live || state != report.Dead)
	})
}

// stateMeasures has the sums over defined lines and over live ones.
type stateMeasures struct{ defined, live measure }

// measureStates measures a variable by the states of its common lines, and adds that to the overall figures.
func (c *comparison) measureStates(f *match.FunctionPair, p match.VariablePair, lines []match.LinePair) (m stateMeasures) {
	if !c.hasStates {
		return m
	}
	m.defined = measureOf(p, Defined, Defined.linesOf(p, lines))
	m.live = measureOf(p, Live, Live.linesOf(p, lines))
	if f.DiffersByMetricVersion(p) {
		m.defined, m.live = c.underLaterVersion(m.defined), c.underLaterVersion(m.live)
	}
	c.byState.defined.add(m.defined)
	c.byState.live.add(m.live)
	return m
}

// finishStates sets the overall figures that need a reference.
func (c *comparison) finishStates() error {
	r := c.result
	r.Defined, r.Live = c.byState.defined.figure(), c.byState.live.figure()
	older, newer := r.Old.Totals.SteppingPercent, r.New.Totals.SteppingPercent
	if older != nil && newer != nil {
		m := measure{match.Millionths(*older), 1, match.Millionths(*newer), 1}
		r.Stepping = m.figure()
		r.Stepping.Lines = 0
	}
	if r.Stepping.delta() < 0 {
		r.SteppingCause = c.missed.worst()
	}
	if r.Metric != Stepping {
		return nil
	}
	if r.Stepping == nil {
		return ErrNoReference
	}
	r.Old.Percent, r.New.Percent, r.Delta = r.Stepping.OldPercent, r.Stepping.NewPercent, r.Stepping.Delta
	r.Causes = nil // variables have no part in it
	return nil
}

// SteppingLoss is a function at fewer of whose lines the new build can stop.
type SteppingLoss struct {
	Function string `json:"function" yaml:"function"`
	// File has no directory.
	File string `json:"file,omitempty" yaml:"file,omitempty"`
	// Lines is how many more of the reference's lines have no statement.
	Lines int `json:"lines" yaml:"lines"`
}

// missedLines has the SteppingLoss of each function, which may be negative. Its zero value is empty.
type missedLines struct{ of map[functionInFile]int }

type functionInFile struct{ function, file string }

func (m *missedLines) add(from *report.ReferenceSummary, isNew bool) {
	if from == nil {
		return
	}
	if m.of == nil {
		m.of = map[functionInFile]int{}
	}
	for _, f := range from.Stepping {
		missed := int(f.ReferenceLines - f.SteppedLines)
		if !isNew {
			missed = -missed
		}
		m.of[functionInFile{f.Function, f.Decl.File[strings.LastIndexByte(f.Decl.File, '/')+1:]}] += missed // the builds may be in different directories
	}
}

func (m *missedLines) worst() *SteppingLoss {
	var worst SteppingLoss
	for f, lines := range m.of {
		if cmp.Or(worst.Lines-lines, cmp.Compare(f.function, worst.Function), cmp.Compare(f.file, worst.File)) < 0 {
			worst = SteppingLoss{f.function, f.file, lines}
		}
	}
	if worst.Lines == 0 {
		return nil
	}
	return &worst
}

// IsMinor reports whether a change is below MinChange. A fall is not if it is that large on the variable's live lines.
func (r *Result) IsMinor(c *Change) bool {
	return math.Abs(c.Delta) < r.MinChange && (c.Delta >= 0 || -c.Live.delta() < r.MinChange)
}

// byStates puts a loss on live lines before one on dead lines, and that before one where the variable
// is not set. It keeps all falls before all rises, and does not order changes that have no states.
func byStates(a, b *Change) int {
	return cmp.Or(cmp.Compare(a.Delta, 0)-cmp.Compare(b.Delta, 0),
		cmp.Compare(a.Live.delta(), b.Live.delta()), cmp.Compare(a.Defined.delta(), b.Defined.delta()))
}
