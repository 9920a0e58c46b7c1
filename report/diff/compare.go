package diff

import (
	"cmp"
	"slices"

	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/internal/match"
)

// comparison is a Result that is being worked out.
type comparison struct {
	options   *Options
	result    *Result
	overall   measure
	moved     []part // of overall: those that differ between the builds
	hasLines  bool   // both builds do
	bridged   bool   // they have different metric versions
	hasStates bool   // either does
	byState   stateMeasures
	missed    missedLines
}

// compareBuilds fills in the result's changes and figures.
func (c *comparison) compareBuilds(older, newer *match.Build) {
	r := c.result
	r.oldChanges, r.newChanges = newChangeIndex(older), newChangeIndex(newer)
	matching := match.Pair(older, newer)
	for _, f := range matching.Functions {
		for _, p := range f.Variables() {
			if c.wantsPair(p) {
				c.compareVariable(f, p)
			}
		}
	}
	r.OnlyOld, r.OnlyNew = c.listFunctions(matching.OnlyOld), c.listFunctions(matching.OnlyNew)
	c.sumUp()
}

// sumUp sets the overall figures, and sorts the changes.
func (c *comparison) sumUp() {
	r := c.result
	r.Old.Percent, r.New.Percent, r.Delta = c.overall.percents()
	if r.Delta < 0 {
		r.Causes = causesOf(c.moved, &c.overall)
	}
	slices.SortStableFunc(r.Changes, worstFirst)
	slices.SortStableFunc(r.Minor, worstFirst)
}

func worstFirst(a, b *Change) int {
	return cmp.Or(byStates(a, b), cmp.Compare(a.Delta, b.Delta), cmp.Compare(a.Delta*a.weight, b.Delta*b.weight))
}

// listFunctions describes the functions that have a variable that passes the filters.
func (c *comparison) listFunctions(functions []*match.Function) []Function {
	listed := []Function{}
	for _, f := range functions {
		wanted := 0
		for _, v := range f.Variables() {
			if v.Selected() && c.options.wantsKind(v.Kind()) {
				wanted++
			}
		}
		if wanted > 0 {
			listed = append(listed, Function{Function: f.Name(), LinkageName: f.LinkageName(), Decl: f.Decl(), Variables: wanted})
		}
	}
	return listed
}

func (c *comparison) wantsPair(p match.VariablePair) bool {
	older, newer := cmp.Or(p.Old, p.New), cmp.Or(p.New, p.Old)
	if (p.Old == nil || p.New == nil) && older.Hidden() {
		return false // each compiler makes its own temporaries
	}
	// Both kinds must be wanted: a constant that is a local to one compiler and a static to another has not changed.
	return (older.Selected() || newer.Selected()) && c.options.wantsKind(older.Kind()) && c.options.wantsKind(newer.Kind())
}

func (c *comparison) compareVariable(f *match.FunctionPair, p match.VariablePair) {
	r, v, function := c.result, p.New, f.New
	if v == nil {
		v, function = p.Old, f.Old
	}
	metric := r.Metric.ofVariables()
	if v.Kind() != report.Parameter && v.Kind() != report.Local {
		metric = Bits // it may have no scope
	}
	common := f.CommonLines(p)
	lines := metric.linesOf(p, common)
	m := measureOf(p, metric, lines)
	rescored := m.differs() && f.DiffersByMetricVersion(p)
	if rescored {
		m = c.underLaterVersion(m)
	}
	hidden, inBoth := v.Hidden() && cmp.Or(p.Old, v).Hidden(), p.Old != nil && p.New != nil
	// A variable is neither lost nor gained if the build that lacks it has no code for its lines.
	codeGone := metric == Bits && !inBoth && len(lines) == 0 && v.HasLines() && c.hasLines
	byState := c.measureStates(f, p, common)
	if metric == r.Metric.ofVariables() {
		c.addToOverall(part{measure: m, variable: v, function: function, reason: reasonOfFall(hidden, codeGone)})
	}
	if hidden {
		return
	}
	if inBoth {
		r.Counts.Matched++
	}
	if m.oldWeight == 0 || codeGone {
		r.Counts.NotCompared++
		return
	}
	if rescored {
		r.Counts.Rescored++
	}
	change := &Change{
		Name: cmp.Or(v.Name(), cmp.Or(p.Old, v).Name()), Function: function.Name(), Kind: v.Kind(), Type: v.Type(), Decl: v.DeclIn(function),
		LinkageName: function.LinkageName(), weight: m.oldWeight,
		Defined: byState.defined.figure(), Live: byState.live.figure(),
	}
	if metric != Bits {
		change.Lines = len(lines)
	}
	change.OldPercent, change.NewPercent, change.Delta = m.percents()
	change.Status = statusOf(change.OldPercent, change.NewPercent)
	if rescored {
		lines, common = nil, nil // they would show the difference
	}
	if change.Status != Unchanged || c.options.Maps {
		change.explain(p, lines)
	}
	if c.options.Maps {
		change.Rows = rowsOf(f, p, common)
	}
	r.oldChanges.set(p.Old, change)
	r.newChanges.set(p.New, change)
	c.record(change)
}

// underLaterVersion gives both builds the figures of the one with the later metric version.
func (c *comparison) underLaterVersion(m measure) measure {
	if c.result.Old.MetricVersion > c.result.New.MetricVersion {
		return measure{m.oldSum, m.oldWeight, m.oldSum, m.oldWeight}
	}
	return measure{m.newSum, m.newWeight, m.newSum, m.newWeight}
}

func (c *comparison) addToOverall(p part) {
	c.overall.add(p.measure)
	if p.differs() {
		c.moved = append(c.moved, p)
	}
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

// record counts a change, and puts it in its list.
func (c *comparison) record(change *Change) {
	r := c.result
	switch {
	case change.Status == Unchanged:
		r.Counts.Unchanged++
		if c.options.Maps {
			r.Unchanged = append(r.Unchanged, change)
		}
	case r.IsMinor(change):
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

// changeIndex has the change of each source variable of one build.
type changeIndex struct {
	build   *match.Build
	changes []*Change
}

func newChangeIndex(b *match.Build) changeIndex { return changeIndex{b, make([]*Change, b.Len())} }

func (x changeIndex) set(v *match.Variable, change *Change) {
	if v != nil {
		x.changes[v.Index()] = change
	}
}

func (x changeIndex) find(instance *report.Variable) *Change {
	if x.build == nil { // the result was decoded from a document
		return nil
	}
	v := x.build.Find(instance)
	if v == nil {
		return nil
	}
	return x.changes[v.Index()]
}
