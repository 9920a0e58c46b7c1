package diff

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
)

// comparison is a result in the making.
type comparison struct {
	*matcher
	options *Options
	result  *Result
	overall measure

	router   router           // for the function in hand
	oldLines map[lineKey]bool // of that function, once they are needed
	lines    []linePair       // scratch
}

// Compare compares two builds. It fails if they were made with different filters.
func Compare(older, newer *Build) (*Result, error) {
	options := &newer.options
	if err := options.CheckSettings(older.path, older.header.Options, newer.path, newer.header.Options); err != nil {
		return nil, err
	}
	r := &Result{
		Schema: Schema, Metric: cmp.Or(options.Metric, Lines), MinChange: options.MinChange, Old: older.side(), New: newer.side(),
		Complete: older.summary.Complete && newer.summary.Complete, Changes: []*Change{}, Minor: []*Change{}, builds: [2]*Build{older, newer},
	}
	if !options.wantsKind(report.Parameter) && !options.wantsKind(report.Local) {
		r.Metric = Bits // statics and globals have no lines
	}
	r.chooseMetric(older, newer)
	older.unfolding.Wait()
	newer.unfolding.Wait()
	c := &comparison{matcher: match(older, newer), options: options, result: r}
	for _, f := range older.functions {
		if f.partner != nil {
			c.compareFunction(f)
		}
	}
	r.OnlyOld, r.OnlyNew = c.alone(older), c.alone(newer)
	r.Old.Percent, r.New.Percent, r.Delta = c.overall.percents()
	for _, changes := range [][]*Change{r.Changes, r.Minor} {
		slices.SortStableFunc(changes, func(a, b *Change) int {
			return cmp.Or(cmp.Compare(a.Delta, b.Delta), cmp.Compare(a.Delta*a.weight, b.Delta*b.weight))
		})
	}
	return r, nil
}

func (b *Build) side() Side {
	binary := &b.header.Binary
	return Side{
		Path: text.Valid(b.path), Arch: binary.Arch, BuildID: binary.BuildID, Producers: binary.Producers, Options: b.header.Options,
		Totals: b.summary.Totals, Problems: b.summary.Problems, MoreProblems: b.summary.MoreProblems,
	}
}

func (r *Result) chooseMetric(builds ...*Build) {
	for _, b := range builds {
		if r.Metric == Bits || b.hasLines() || b.summary.Totals.Variables == 0 {
			continue
		}
		cause := "has no line data"
		if b.saved && !b.header.Options.Lines {
			cause = "was saved without --lines"
		}
		r.Metric = Bits
		r.Notes = append(r.Notes, fmt.Sprintf("%s %s, so the metric is bits, not lines", text.Valid(b.path), cause))
	}
}

func (c *comparison) wanted(v *variable) bool { return v.selected && c.options.wantsKind(v.kind()) }

func (c *comparison) alone(b *Build) []Function {
	functions := []Function{}
	for _, f := range unpaired(b) {
		if n := len(keep(f.variables, c.wanted)); n > 0 {
			functions = append(functions, Function{f.name, f.linkageName, f.decl, n})
		}
	}
	return functions
}

func (c *comparison) compareFunction(f *function) {
	c.router, c.oldLines = c.routerFor(f), nil
	for _, p := range c.router.variables() {
		older, newer := cmp.Or(p.older, p.newer), cmp.Or(p.newer, p.older)
		// A constant is a local to one compiler and a static to another, and then has not changed.
		wanted := (older.selected || newer.selected) && c.options.wantsKind(older.kind()) && c.options.wantsKind(newer.kind())
		if hidden := older.hidden || newer.hidden; wanted && (!hidden || p.older != nil && p.newer != nil) {
			c.compareVariable(f, p)
		}
	}
}

func (c *comparison) compareVariable(f *function, p variablePair) {
	r, v, owner := c.result, cmp.Or(p.newer, p.older), f.partner
	if p.newer == nil {
		owner = f
	}
	hidden, metric := v.hidden && cmp.Or(p.older, v).hidden, r.Metric
	if v.kind() != report.Parameter && v.kind() != report.Local {
		metric = Bits // it may have no scope
	}
	lines := c.commonLines(p)
	m := p.measure(metric, lines)
	if metric == r.Metric {
		c.overall.add(m)
	}
	if hidden {
		return
	}
	if p.older != nil && p.newer != nil {
		r.Counts.Matched++
	}
	codeGone := metric == Bits && (p.older == nil || p.newer == nil) && len(lines) == 0 && v.lineSet.count() > 0 && c.older.hasLines() && c.newer.hasLines()
	if m.oldWeight == 0 || codeGone {
		r.Counts.NotCompared++
		return
	}
	change := &Change{
		Name: cmp.Or(v.name, cmp.Or(p.older, v).name), Function: owner.name, Kind: v.kind(), Type: v.typ(), Decl: v.placeIn(owner),
		LinkageName: owner.linkageName, weight: m.oldWeight,
	}
	if metric == Lines {
		change.Lines = len(lines)
	}
	change.OldPercent, change.NewPercent, change.Delta = m.percents()
	change.Status = statusOf(change.OldPercent, change.NewPercent)
	c.record(change, p, lines)
}

func statusOf(older, newer float64) Status {
	switch {
	case newer == older:
		return Unchanged
	case newer == 0:
		return Lost
	case older == 0:
		return Gained
	case newer < older:
		return Regressed
	}
	return Improved
}

func (c *comparison) record(change *Change, p variablePair, lines []linePair) {
	for _, v := range []*variable{p.older, p.newer} {
		if v != nil {
			v.change = change
		}
	}
	if change.Status != Unchanged || c.options.Maps {
		change.explain(p, lines)
	}
	if c.options.Maps {
		change.rows = c.sideBySide(p)
	}
	r := c.result
	switch {
	case change.Status == Unchanged:
		if r.Counts.Unchanged++; c.options.Maps {
			r.Unchanged = append(r.Unchanged, change)
		}
	case math.Abs(change.Delta) < c.options.MinChange:
		r.Counts.Minor++
		r.Minor = append(r.Minor, change)
	default:
		*r.Counts.of(change.Status)++
		r.Changes = append(r.Changes, change)
	}
}

func (c *Counts) of(status Status) *int {
	switch status {
	case Regressed:
		return &c.Regressed
	case Improved:
		return &c.Improved
	case Lost:
		return &c.Lost
	}
	return &c.Gained
}
