package listing

import (
	"cmp"
	"fmt"
	"slices"
	"sort"
	"strings"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/notation"
	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/check"
)

// variable is a variable of a listing, with what is wrong with it.
type variable struct {
	report.Variable
	origin   string // the inlined call that it belongs to, as in "magnitude:11"
	findings []check.Finding
	columns  []*column
}

// column is a variable, or one part of a variable that is split.
type column struct {
	name, origin string
	scope        []report.Span
	spans        []report.Span
	places       []string    // for each span
	statements   []statement // with a reference
}

// What a cell shows in place of a location.
const (
	outOfScope = ""
	missing    = "-"
	unknown    = "?"
)

func (c *column) at(pc uint64) string {
	if i, ok := spanAt(c.spans, pc); ok {
		return c.places[i]
	}
	if _, ok := spanAt(c.scope, pc); ok {
		return missing
	}
	return outOfScope
}

// spanAt returns the first span that ends after a PC, and whether it holds the PC.
func spanAt(spans []report.Span, pc uint64) (int, bool) {
	i := sort.Search(len(spans), func(i int) bool { return uint64(spans[i][1]) > pc })
	return i, i < len(spans) && uint64(spans[i][0]) <= pc
}

// Fill gives the listings their variables and findings, from a report with [report.Options.Evidence].
func (s *Selection) Fill(r *report.Report) error {
	wanted := map[key]*Listing{}
	for _, l := range s.Listings {
		wanted[l.key] = l
	}
	checker := check.New(check.Options{})
	err := report.Each(r, func(all []report.Variable) map[*Listing][]variable {
		found := map[*Listing][]variable{}
		for l, variables := range byListing(all, wanted) {
			found[l] = describe(l, variables, checker.Check(withEntries(variables)))
		}
		return found
	}, func(found map[*Listing][]variable) error {
		for l, variables := range found {
			l.variables = append(l.variables, variables...)
		}
		return nil
	})
	for _, l := range s.Listings {
		l.arrange()
	}
	return err
}

// withEntries cuts off the variables that only the reference has, which come last.
func withEntries(variables []report.Variable) []report.Variable {
	if first := slices.IndexFunc(variables, func(v report.Variable) bool { return v.ReferenceOnly }); first >= 0 {
		return variables[:first]
	}
	return variables
}

func byListing(all []report.Variable, wanted map[key]*Listing) map[*Listing][]report.Variable {
	groups := map[*Listing][]report.Variable{}
	for i := range all {
		for in := all[i].Evidence().Variable.Instance; in != nil; in = in.Caller {
			if len(in.Ranges) > 0 && wanted[keyOf(in)] != nil {
				l := wanted[keyOf(in)]
				groups[l] = append(groups[l], all[i])
			}
		}
	}
	return groups
}

func describe(l *Listing, variables []report.Variable, findings []check.Finding) []variable {
	described := make([]variable, len(variables))
	for i := range variables {
		v := &described[i]
		v.Variable = variables[i]
		if in := v.Evidence().Variable.Instance; len(v.InlinedInto) > 0 && (len(in.Ranges) == 0 || keyOf(in) != l.key) {
			v.origin = fmt.Sprintf("%s:%d", text.Safe(lastPart(v.Function)), v.InlinedInto[0].Line)
		}
		if v.ReferenceOnly {
			v.addEmptyColumn()
		} else if v.Counts() {
			v.split(v.Evidence().Type)
		}
	}
	for _, f := range findings {
		described[f.Variable].findings = append(described[f.Variable].findings, f)
	}
	return described
}

// arrange puts the function's own variables first, and starts a row wherever a location changes in
// code that has no instructions to go by.
func (l *Listing) arrange() {
	inlined := func(v variable) int { return min(len(v.origin), 1) }
	slices.SortStableFunc(l.variables, func(a, b variable) int { return cmp.Compare(inlined(a), inlined(b)) })
	var cuts []uint64
	for i := range l.variables {
		for _, c := range l.variables[i].columns {
			l.columns = append(l.columns, c)
			for _, span := range slices.Concat(c.scope, c.spans) {
				cuts = append(cuts, uint64(span[0]), uint64(span[1]))
			}
		}
	}
	slices.Sort(cuts)
	cuts = slices.Compact(cuts)
	var rows []row
	for _, r := range l.rows {
		for i, _ := slices.BinarySearch(cuts, r.PC.Start+1); r.Text == "" && i < len(cuts) && cuts[i] < r.PC.End; i++ {
			first := r
			first.PC.End = cuts[i]
			r.shown += cuts[i] - r.PC.Start
			r.PC.Start = cuts[i]
			rows = append(rows, first)
		}
		rows = append(rows, r)
	}
	l.rows = rows
}

func (v *variable) label() string { return text.Safe(cmp.Or(v.Name, "<"+v.DIE.String()+">")) }

// split makes a column for each run of bits that always stay together, other than padding.
func (v *variable) split(t *elfdw.Type) {
	size, _ := t.Bits()
	cuts := []uint64{0}
	for _, r := range v.Ranges {
		for _, m := range r.Map {
			cuts = append(cuts, m.Bits[0], m.Bits[1])
		}
	}
	slices.Sort(cuts)
	const mostColumns = 64
	cuts = slices.Compact(cuts)
	if len(cuts) <= 2 || len(cuts) > mostColumns+1 {
		v.addColumn(t, "", 0, size)
		return
	}
	for i, start := range cuts[:len(cuts)-1] {
		end := cuts[i+1]
		field := t.Fields(start, end)
		if size > 0 && t.DataBits(start, end) == 0 {
			continue
		}
		if field == "" || t.InsideField(start) || t.InsideField(end) {
			field += fmt.Sprintf("{%d:%d}", start, end)
		}
		if field[0] != '[' && field[0] != '{' {
			field = "." + field
		}
		v.addColumn(t, text.Safe(strings.ReplaceAll(field, ", ", ",")), start, end)
	}
}

func (v *variable) addColumn(t *elfdw.Type, suffix string, start, end uint64) {
	c := &column{name: v.label() + suffix, origin: v.origin, scope: v.Scope, statements: statementsOf(&v.Variable)}
	for i := range v.Ranges {
		c.spans = append(c.spans, v.Ranges[i].PC)
		c.places = append(c.places, placeOf(&v.Ranges[i], t, start, end))
	}
	v.columns = append(v.columns, c)
}

// addEmptyColumn shows a variable that only the reference has, over the code of its lines.
func (v *variable) addEmptyColumn() {
	for _, r := range v.Evidence().Variable.Scope {
		v.Scope = append(v.Scope, report.Span{report.Address(r.Start), report.Address(r.End)})
	}
	v.addColumn(nil, "", 0, 0)
}

// placeOf returns the text of a cell: where the bits [start, end) of a variable are. An end of 0 is the end of the variable.
func placeOf(r *report.Range, t *elfdw.Type, start, end uint64) string {
	var places []string
	for i, m := range r.Map {
		switch last := m.Bits[1]; {
		case m.Kind == report.Unknown:
			return unknown
		case m.Kind == report.Undefined, last != 0 && last <= start, end != 0 && m.Bits[0] >= end:
			continue
		case m.Start == "" && (m.Bits[0] < start || end != 0 && last > end):
			m = narrowed(r.Storage()[i], t, start, end)
		}
		place := notation.Place(m)
		if m.Start == "" && (m.Bits[0] > start || m.Bits[1] != 0 && m.Bits[1] < end) {
			place = fmt.Sprintf("{%d:%d} %s", m.Bits[0], m.Bits[1], place)
		}
		places = append(places, place)
	}
	return cmp.Or(text.Safe(strings.Join(places, " & ")), missing)
}

// narrowed returns the part of a mapping that holds the bits [start, end).
func narrowed(whole eval.Mapping, t *elfdw.Type, start, end uint64) report.Mapping {
	parts := eval.Map{whole}.Read(start, end)
	i := max(slices.IndexFunc(parts, func(m eval.Mapping) bool { return m.Kind != eval.KindUndefined }), 0)
	m := report.MapOf(parts)[i]
	if m.Kind == report.Constant {
		m.At = cmp.Or(t.Spell(start, end, parts[i].Bytes()), m.At)
	}
	return m
}
