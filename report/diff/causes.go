package diff

import (
	"cmp"
	"math"
	"slices"

	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/internal/match"
)

// Cause is a variable's part in a fall of the overall figure.
type Cause struct {
	Name     string          `json:"name" yaml:"name"`
	Function string          `json:"function" yaml:"function"`
	Decl     report.Position `json:"decl,omitzero" yaml:"decl,omitempty,flow"`
	Reason   Reason          `json:"reason" yaml:"reason"`
	// Points is negative. Those of all variables, rises included, add up to Result.Delta.
	Points     float64 `json:"points" yaml:"points"`
	OldPercent float64 `json:"old_percent" yaml:"old_percent"`
	NewPercent float64 `json:"new_percent" yaml:"new_percent"`
	// Binary is the name of its file, in a comparison of trees.
	Binary string `json:"binary,omitempty" yaml:"binary,omitempty"`
}

// Reason says how a variable lowers the overall figure.
type Reason string

// The reasons.
const (
	Fell         Reason = "fell"          // it is among the changes, or the minor ones
	CompilerMade Reason = "compiler_made" // it fell, and is no variable of the source
	CodeGone     Reason = "code_gone"     // one build has neither the variable nor code for its lines
	Reweighed    Reason = "reweighed"     // it did not fall, but its share of all scope bytes changed
)

func reasonOfFall(hidden, codeGone bool) Reason {
	switch {
	case hidden:
		return CompilerMade
	case codeGone:
		return CodeGone
	}
	return Fell
}

// maxCauses is the length of Result.Causes.
const maxCauses = 5

// part is what one variable adds to the overall figure.
type part struct {
	measure
	variable *match.Variable
	function *match.Function
	reason   Reason // if it fell
	detached *Cause // names it in place of the two above
}

// detach lets go of the builds, so that the part can outlive them.
func (p *part) detach(binary string) {
	p.detached = new(p.named())
	p.detached.Binary = binary
	p.variable, p.function = nil, nil
}

// named returns the part as a cause without its figures.
func (p *part) named() Cause {
	if p.detached != nil {
		return *p.detached
	}
	return Cause{Name: p.variable.Name(), Function: p.function.Name(), Decl: p.variable.DeclIn(p.function), Reason: p.reason}
}

func (m *measure) differs() bool { return m.oldSum != m.newSum || m.oldWeight != m.newWeight }

// points returns how far the part moves the overall figure. Each sum is taken less what the old overall
// figure would give for its weight, so that a variable that is as it was moves nothing.
func (p *part) points(overall *measure) float64 {
	mean := overall.oldSum / overall.oldWeight
	older, newer := p.oldSum-mean*p.oldWeight, p.newSum-mean*p.newWeight
	return (newer - older) / overall.newWeight * 100 / match.Whole
}

// causesOf returns the parts that lower the overall figure most.
func causesOf(parts []part, overall *measure) []Cause {
	slices.SortStableFunc(parts, func(a, b part) int { return cmp.Compare(a.points(overall), b.points(overall)) })
	var causes []Cause
	for _, p := range parts[:min(len(parts), maxCauses)] {
		points := p.points(overall)
		if points >= 0 {
			break
		}
		const step = 100 / match.Whole // of every percentage
		cause := p.named()
		cause.Points = min(math.Round(points/step), -1) * 100 / match.Whole
		cause.OldPercent, cause.NewPercent, _ = p.percents()
		if cause.NewPercent >= cause.OldPercent {
			cause.Reason = Reweighed
		}
		causes = append(causes, cause)
	}
	return causes
}
