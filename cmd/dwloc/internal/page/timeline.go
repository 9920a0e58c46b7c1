package page

import (
	"cmp"
	"slices"

	"github.com/dwloc/dwloc/report"
)

// timeline is one body as assets/data.js reads it. It places everything by position; see [layout].
type timeline struct {
	Decl   report.Position `json:"decl"`
	Totals report.Totals   `json:"totals"`
	Pieces []piece         `json:"pieces"`
	Root   call            `json:"root"`
	// Maps holds each map once, for lanes to refer to.
	Maps [][]report.Mapping `json:"maps"`
	code
}

// call is a function, out of line or inlined, with its variables and the calls inlined into it.
type call struct {
	Function  string      `json:"function"`
	File      string      `json:"file,omitempty"`
	Line      int         `json:"line,omitempty"`
	Extent    [][2]uint64 `json:"extent"`
	Variables []lane      `json:"variables,omitempty"`
	Calls     []call      `json:"calls,omitempty"`
}

// lane is the row of one variable in a timeline.
type lane struct {
	Name        string         `json:"name"`
	Kind        report.Kind    `json:"kind"`
	Type        string         `json:"type,omitempty"`
	Bits        *uint64        `json:"bits,omitempty"`
	File        string         `json:"file,omitempty"`
	Line        int            `json:"line,omitempty"`
	DIE         report.Address `json:"die"`
	Omitted     bool           `json:"omitted,omitempty"`
	Percent     float64        `json:"percent"`
	LinePercent *float64       `json:"line_percent,omitempty"`
	Scope       [][2]uint64    `json:"scope"`
	// Ranges are a start, an end and an index into the maps.
	Ranges [][3]uint64 `json:"ranges"`
	// These need a reference. NoEntry marks a variable that only the reference has.
	DefinedPercent *float64    `json:"defined_percent,omitempty"`
	LivePercent    *float64    `json:"live_percent,omitempty"`
	States         [][3]uint64 `json:"states,omitempty"`
	NoEntry        bool        `json:"no_entry,omitempty"`
	// Key is the same for the lanes of one source variable in two builds.
	Key      string        `json:"key,omitempty"`
	Change   *verdict      `json:"change,omitempty"`
	Findings []laneFinding `json:"findings,omitempty"`
}

// timelineBuilder gathers the timeline of one body.
type timelineBuilder struct {
	layout
	timeline
	// annotate adds to a lane what the checks and the comparison say of its variable.
	annotate func(*lane, *report.Variable)
	// byFirstMapping narrows the search for an equal map.
	byFirstMapping map[report.Mapping][]int
}

func timelineOf(b *body, l layout, source *sources, annotate func(*lane, *report.Variable)) *timeline {
	t := timelineBuilder{layout: l, annotate: annotate, byFirstMapping: map[report.Mapping][]int{}}
	t.Decl = b.decl
	t.Totals = b.totals()
	t.Pieces = t.pieces(b)
	t.Maps = [][]report.Mapping{}
	t.Root = t.call(&b.instance)
	t.read(b, l, source)
	return &t.timeline
}

func (t *timelineBuilder) call(in *instance) call {
	c := call{Function: in.function, File: in.calledAt.File, Line: in.calledAt.Line, Extent: t.spans(in.extent())}
	for _, v := range slices.SortedStableFunc(slices.Values(in.variables), inSourceOrder) {
		c.Variables = append(c.Variables, t.lane(v))
	}
	for _, callee := range in.calls {
		c.Calls = append(c.Calls, t.call(callee))
	}
	slices.SortStableFunc(c.Calls, func(a, b call) int { return cmp.Compare(a.Extent[0][0], b.Extent[0][0]) })
	return c
}

// inSourceOrder undoes GCC's habit of listing the parameters of an inlined call backwards.
func inSourceOrder(a, b *report.Variable) int {
	kinds := []report.Kind{report.Parameter, report.Local, report.Static, report.Global}
	return cmp.Or(slices.Index(kinds, a.Kind)-slices.Index(kinds, b.Kind),
		cmp.Compare(a.Decl.Line, b.Decl.Line), cmp.Compare(a.Decl.Column, b.Decl.Column))
}

func (t *timelineBuilder) lane(v *report.Variable) lane {
	l := lane{
		Name: v.Name, Kind: v.Kind, Type: v.Type, Bits: v.SizeBits, File: v.Decl.File, Line: v.Decl.Line, DIE: v.DIE, Omitted: v.Omitted,
		Percent: v.Coverage.BitPercent, Scope: t.spans(rangesOf(v.Scope)), Ranges: make([][3]uint64, 0, len(v.Ranges)),
	}
	if v.Coverage.ScopeLines > 0 {
		l.LinePercent = &v.Coverage.LinePercent
	}
	if v.Coverage.DefinedLines > 0 {
		l.DefinedPercent = &v.Coverage.DefinedPercent
	}
	if v.Coverage.LiveLines > 0 {
		l.LivePercent = &v.Coverage.LivePercent
	}
	l.States = t.statesOf(v)
	l.NoEntry = v.ReferenceOnly
	for _, r := range inOrder(t.layout, v.Ranges, func(r report.Range) uint64 { return uint64(r.PC[0]) }) {
		if start, ok := t.position(uint64(r.PC[0])); ok && len(r.Map) > 0 {
			l.Ranges = append(l.Ranges, [3]uint64{start, start + uint64(r.PC[1]-r.PC[0]), uint64(t.mapIndex(r.Map))})
		}
	}
	t.annotate(&l, v)
	return l
}

// mapIndex returns the index of a map in Maps, and adds it unless a recent one is equal.
func (t *timelineBuilder) mapIndex(m []report.Mapping) int {
	const lookBack = 16
	alike := t.byFirstMapping[m[0]]
	for _, i := range alike[max(0, len(alike)-lookBack):] {
		if slices.Equal(t.Maps[i], m) {
			return i
		}
	}
	t.byFirstMapping[m[0]] = append(alike, len(t.Maps))
	t.Maps = append(t.Maps, m)
	return len(t.Maps) - 1
}
