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

	lines    []linePair          // scratch
	oldLines map[sourceLine]bool // of the function in hand, once they are needed
}

// measure has the sums that two percentages come from.
type measure struct{ oldSum, oldWeight, newSum, newWeight float64 }

func (m *measure) add(other measure) {
	*m = measure{m.oldSum + other.oldSum, m.oldWeight + other.oldWeight, m.newSum + other.newSum, m.newWeight + other.newWeight}
}

func (m *measure) percents() (older, newer, delta float64) {
	older, newer = report.Percent(m.oldSum, whole*m.oldWeight), report.Percent(m.newSum, whole*m.newWeight)
	return older, newer, (millionths(newer) - millionths(older)) * 100 / whole
}

// Compare compares two finished builds. It fails if they were made with different filters.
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

func (c *comparison) wanted(v *variable) bool { return v.selected && c.options.wantsKind(v.kind) }

func (c *comparison) alone(b *Build) []Function {
	functions := []Function{}
	for _, f := range unpaired(b) {
		if n := len(keep(f.variables, c.wanted)); n > 0 {
			functions = append(functions, Function{f.name, slices.Min(f.linkageNames), f.decl, n})
		}
	}
	return functions
}

func (c *comparison) compareFunction(f *function) {
	c.oldLines = nil
	for _, p := range c.variables(f) {
		older, newer := cmp.Or(p.older, p.newer), cmp.Or(p.newer, p.older)
		// A constant is a local to one compiler and a static to another, and then has not changed.
		wanted := (older.selected || newer.selected) && c.options.wantsKind(older.kind) && c.options.wantsKind(newer.kind)
		if hidden := older.hidden || newer.hidden; wanted && (!hidden || p.older != nil && p.newer != nil) {
			c.compareVariable(f, p)
		}
	}
}

// linePair is a variable's coverage on one line, which is named as in the new build if that has the variable.
type linePair struct {
	sourceLine
	older, newer *cover
}

// absent is the coverage of a variable that a build does not have. It is never changed.
var absent = &cover{}

// commonLines returns the lines of a variable that both builds have code for. They last until the next call.
func (c *comparison) commonLines(f *function, p variablePair) []linePair {
	c.lines = c.lines[:0]
	if p.older == nil {
		for i := range p.newer.lines {
			if where := p.newer.lineAt(i); len(f.variables) == 0 || c.linesOfOld(f)[where] {
				c.lines = append(c.lines, linePair{where, absent, &p.newer.lines[i].cover})
			}
		}
		return c.lines
	}
	at, found := -1, false
	for i := range p.older.lines {
		older, where := &p.older.lines[i].cover, c.inNew(f, p.older.lineAt(i))
		if p.newer == nil {
			if hasLine(c.newer.code[where.file], where.line) || len(f.partner.variables) == 0 {
				c.lines = append(c.lines, linePair{p.older.lineAt(i), older, absent})
			}
		} else if at, found = p.newer.findLine(where, at+1); found {
			c.lines = append(c.lines, linePair{where, older, &p.newer.lines[at].cover})
		}
	}
	return c.lines
}

// linesOfOld returns the lines of an old function, as the new build names them.
func (c *comparison) linesOfOld(f *function) map[sourceLine]bool {
	if c.oldLines == nil {
		c.oldLines = map[sourceLine]bool{}
		for _, v := range f.variables {
			for i := range v.lines {
				c.oldLines[c.inNew(f, v.lineAt(i))] = true
			}
		}
	}
	return c.oldLines
}

func (p variablePair) bytes() (older, newer *cover) {
	older, newer = absent, absent
	if p.older != nil {
		older = &p.older.bytes
	}
	if p.newer != nil {
		newer = &p.newer.bytes
	}
	return older, newer
}

// measure gives a variable that one build lacks the weight that it has in the other, so that dropping it raises no score.
func (p variablePair) measure(metric Metric, lines []linePair) (m measure) {
	if metric == Bits {
		older, newer := p.bytes()
		return measure{older.sum, cmp.Or(older.weight, newer.weight), newer.sum, cmp.Or(newer.weight, older.weight)}
	}
	for _, l := range lines {
		m.add(measure{l.older.share(), 1, l.newer.share(), 1})
	}
	return m
}

func (c *comparison) compareVariable(f *function, p variablePair) {
	r, v, owner := c.result, cmp.Or(p.newer, p.older), f.partner
	if p.newer == nil {
		owner = f
	}
	hidden, metric := v.hidden && cmp.Or(p.older, v).hidden, r.Metric
	if v.kind != report.Parameter && v.kind != report.Local {
		metric = Bits // it may have no scope
	}
	lines := c.commonLines(f, p)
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
	codeGone := metric == Bits && (p.older == nil || p.newer == nil) && len(lines) == 0 && len(v.lines) > 0 && c.older.hasLines() && c.newer.hasLines()
	if m.oldWeight == 0 || codeGone {
		r.Counts.NotCompared++
		return
	}
	change := &Change{
		Name: cmp.Or(v.name, cmp.Or(p.older, v).name), Function: owner.name, Kind: v.kind, Type: v.typ, Decl: v.decl,
		LinkageName: slices.Min(owner.linkageNames), weight: m.oldWeight,
	}
	if change.Decl.File == "" || v.kind == report.Parameter && abs(v.decl.Line-owner.decl.Line) > maxParameterLines {
		change.Decl = owner.decl
	}
	if metric == Lines {
		change.Lines = len(lines)
	}
	change.OldPercent, change.NewPercent, change.Delta = m.percents()
	change.Status = statusOf(change.OldPercent, change.NewPercent)
	c.record(change, f, p, lines)
}

// maxParameterLines is how far from its function a parameter can be, unless it is placed in a prototype.
const maxParameterLines = 30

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

func (c *comparison) record(change *Change, f *function, p variablePair, lines []linePair) {
	for _, v := range []*variable{p.older, p.newer} {
		if v != nil {
			v.change = change
		}
	}
	if change.Status != Unchanged || c.options.Maps {
		change.explain(p, lines)
	}
	if c.options.Maps {
		change.rows = c.sideBySide(f, p)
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
