package page

import (
	"cmp"
	"fmt"

	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/diff"
)

// changesListed bounds the lists of regressions and of improvements. The counts and the timelines have all.
const changesListed = 5000

// Baseline is an older build to show beside the binary.
type Baseline struct {
	// Report may be a saved one. A binary needs the same options as for [Build].
	Report *report.Report
	Result *diff.Result
}

// comparison is what the page shows of dwloc diff.
type comparison struct {
	build
	Metric     diff.Metric `json:"metric"`
	OldPercent float64     `json:"old_percent"`
	NewPercent float64     `json:"new_percent"`
	Counts     diff.Counts `json:"counts"`
	OnlyOld    int         `json:"only_old"`
	OnlyNew    int         `json:"only_new"`
	Notes      []string    `json:"notes"`
	Total      int         `json:"total"`
	Changes    []change    `json:"changes"`
}

type change struct {
	subject
	verdict
}

// verdict says how the coverage of a source variable changed, over all of its instances.
type verdict struct {
	// Status is "" if the variable changed too little to be listed.
	Status     diff.Status `json:"status,omitempty"`
	OldPercent float64     `json:"old_percent"`
	NewPercent float64     `json:"new_percent"`
	Story      []string    `json:"story,omitempty"`
}

func verdictOf(c *diff.Change) verdict {
	const sentences = 3
	v := verdict{Status: c.Status, OldPercent: c.OldPercent, NewPercent: c.NewPercent}
	for _, detail := range c.Details[:min(sentences, len(c.Details))] {
		v.Story = append(v.Story, detail.Text)
	}
	return v
}

// comparer ties the changes of a comparison to the functions of the page. Its methods that take a
// body only read it.
type comparer struct {
	*Baseline
	// gone has the variables that the new build lacks, by the function that held them.
	gone map[string][]*diff.Change
	// rows says which function shows each change best.
	rows         map[*diff.Change]int
	counterparts counterparts
}

func newComparer(baseline *Baseline) *comparer {
	c := &comparer{Baseline: baseline, gone: map[string][]*diff.Change{}, rows: map[*diff.Change]int{}, counterparts: counterparts{}}
	for _, change := range baseline.Result.Changes {
		if change.New == nil && change.Old != nil {
			host := cmp.Or(change.Old.InlinedInto, change.Function)
			c.gone[host] = append(c.gone[host], change)
		}
	}
	return c
}

// listed reports whether a change is large enough to be among those of dwloc diff.
func (c *comparer) listed(change *diff.Change) bool {
	return change != nil && change.Status != diff.Unchanged && !c.Result.IsMinor(change)
}

// compared is what a comparison says of one body.
type compared struct {
	// shown are the changes whose evidence is in this body, and drop is the largest fall among them.
	shown []*diff.Change
	drop  float64
	// regressions counts the source variables that got worse and have, or had, an instance here.
	regressions int
	identity    identity
}

func (c *comparer) compare(b *body) compared {
	out := compared{identity: identityOf(b, c.Result.NewChange)}
	out.shown = append(out.shown, c.gone[b.function]...)
	out.regressions = len(out.shown)
	counted := map[*diff.Change]bool{}
	for _, v := range b.all {
		change := c.Result.NewChange(v)
		if !c.listed(change) {
			continue
		}
		if change.Delta < 0 && !counted[change] {
			counted[change] = true
			out.regressions++
		}
		if w := change.New; w != nil && w.DIE == v.DIE && w.Unit == v.Unit && cmp.Or(w.InlinedInto, v.Function) == outermost(v) {
			out.shown = append(out.shown, change)
		}
	}
	for _, change := range out.shown {
		out.drop = max(out.drop, -change.Delta)
	}
	return out
}

func (c *comparer) place(in compared, row int) {
	c.counterparts.add(in.identity, row)
	for _, change := range in.shown {
		if _, placed := c.rows[change]; !placed {
			c.rows[change] = row
		}
	}
}

// annotate gives a lane its variable's verdict, and a key that its counterpart in the other build has too.
func (c *comparer) annotate(l *lane, change *diff.Change) {
	if change == nil {
		return
	}
	l.Key, l.Change = fmt.Sprintf("%s:%d:%d", change.Name, change.Decl.Line, change.Decl.Column), new(verdictOf(change))
	if !c.listed(change) {
		l.Change.Status, l.Change.Story = "", nil
	}
}

func (c *comparer) comparison(old build) *comparison {
	r := c.Result
	out := &comparison{
		build: old, Metric: r.Metric, OldPercent: r.Old.Percent, NewPercent: r.New.Percent, Counts: r.Counts,
		OnlyOld: len(r.OnlyOld), OnlyNew: len(r.OnlyNew), Notes: r.Notes, Total: len(r.Changes), Changes: []change{},
	}
	for i, item := range r.Changes {
		if item.Delta < 0 && i >= changesListed || item.Delta > 0 && i < len(r.Changes)-changesListed {
			continue
		}
		s := subject{Name: item.Name, Function: item.Function, File: item.Decl.File, Line: item.Decl.Line}
		if row, placed := c.rows[item]; placed {
			s.Row = &row
		}
		if item.New != nil {
			s.DIE = item.New.DIE
		}
		out.Changes = append(out.Changes, change{s, verdictOf(item)})
	}
	return out
}
