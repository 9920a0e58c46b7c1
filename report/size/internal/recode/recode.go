// Package recode writes one location list again in each form that the DWARF 6 proposals allow, and
// checks that what it wrote means the same. docs/size.md describes the forms.
package recode

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"
	"sort"

	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/loclist"
)

// Form is a way to write a location list.
type Form uint8

// The forms. The first four are a plain list in the [eval.Dialect] with that number.
const (
	Piece Form = iota
	Overlay
	Stk
	Map
	Incremental
	MappingList
	PieceDefault
	Forms // how many there are
)

// List is a location list as a compiler wrote it.
type List struct {
	// Table has the list at the start of its Data.
	Table loclist.Table
	// SizeBits is the size of the object, or 0 if that is unknown.
	SizeBits uint64
	// Scope is where the list must be right besides the ranges of its entries. If it is empty, that is everywhere.
	Scope loclist.Ranges
}

// Encoding is a list written again.
type Encoding struct {
	// List is for .debug_loclists, and Overlap the rule to read it by.
	List    []byte
	Overlap loclist.Overlap
	// Home, if it is not nil, is DW_AT_location, and List is then DW_AT_mapping.
	Home []byte
	// Kept counts the entries whose expression could be evaluated, but not written in this form.
	Kept int
}

// Bytes counts the list, and the home with its length.
func (e *Encoding) Bytes() int {
	if e.Home == nil {
		return len(e.List)
	}
	return len(e.List) + len(binary.AppendUvarint(nil, uint64(len(e.Home)))) + len(e.Home)
}

// Recoded is a list in every form.
type Recoded struct {
	Encodings [Forms]Encoding
	// Entries counts the compiler's. Composites have several mappings, and Unevaluated have no known meaning.
	Entries, Composites, Unevaluated int
}

// recoding is the work on one list.
type recoding struct {
	*Coder
	*List
	entries []entry // with equal neighbours joined
}

// Recode fails only if the list cannot be decoded.
func (c *Coder) Recode(list *List) (*Recoded, error) {
	entries, err := readEntries(list.Table)
	if err != nil {
		return nil, err
	}
	c.context.SizeBits = list.SizeBits
	result := &Recoded{Entries: len(entries)}
	for _, e := range entries {
		switch m := c.meaningOf(e.expression); {
		case m.storage == nil:
			result.Unevaluated++
		case m.composite():
			result.Composites++
		}
	}
	r := recoding{c, list, joinNeighbours(entries)}
	forms := &result.Encodings
	for form := Piece; form <= Map; form++ {
		forms[form] = r.entryByEntry(eval.Dialect(form))
	}
	forms[Incremental] = forms[Overlay]
	forms[MappingList] = forms[Map]
	forms[PieceDefault] = forms[Piece]
	steps, overlapping := r.steps()
	if steps == nil {
		return result, nil
	}
	if overlapping { // 251017.1 has copies in place of overlapping entries
		forms[Overlay] = *cmp.Or(r.stepByStep(steps), &forms[Overlay])
	} else {
		forms[PieceDefault] = *shorter(&forms[Piece], r.withDefault(steps))
		forms[MappingList] = *shorter(&forms[Map], r.besideHome(steps))
	}
	forms[Incremental] = forms[Overlay]
	// How a faulty expression is read may depend on what lies under it on the stack.
	if !slices.ContainsFunc(steps, func(s step) bool { return s.storage.Defect() != "" }) {
		forms[Incremental] = *shorter(&forms[Overlay], shorter(r.incremental(steps), r.overDefault(steps)))
	}
	return result, nil
}

// shorter prefers a, unless it is nil.
func shorter(a, b *Encoding) *Encoding {
	if a == nil || b != nil && b.Bytes() < a.Bytes() {
		return b
	}
	return a
}

// joinNeighbours joins entries that follow on with the same expression. Every form could, so none is
// credited with it. It reuses entries.
func joinNeighbours(entries []entry) (joined []entry) {
	joined = entries[:0]
	last := -1 // the latest entry that holds somewhere
	for _, e := range entries {
		switch {
		case e.Empty():
		case last >= 0 && joined[last].End == e.Start && bytes.Equal(joined[last].expression, e.expression):
			joined[last].End = e.End
			continue
		default:
			last = len(joined)
		}
		joined = append(joined, e)
	}
	return joined
}

func (r *recoding) entryByEntry(d eval.Dialect) Encoding {
	var encoding Encoding
	entries := slices.Clone(r.entries)
	for i := range entries {
		m := r.meaningOf(entries[i].expression)
		if expression, ok := m.spelled(d); ok {
			entries[i].expression = expression
		} else if m.storage != nil {
			encoding.Kept++
		}
	}
	encoding.List = writeList(&r.Table, entries)
	return encoding
}

// step is a range of PCs over which the list says one thing.
type step struct {
	loclist.Range
	*framing
	*meaning
}

func (s step) entry(expression []byte) entry { return entry{s.Range, expression, s.framing} }

// steps returns the list in order of address. It returns nil for a list that must keep its entries: one
// with a default entry, or with an expression that cannot be evaluated.
func (r *recoding) steps() (steps []step, overlapping bool) {
	sorted := make([]entry, 0, len(r.entries))
	for _, e := range r.entries {
		if e.kind == loclist.Default || r.meaningOf(e.expression).storage == nil {
			return nil, false
		}
		if !e.Empty() {
			sorted = append(sorted, e)
		}
	}
	slices.SortStableFunc(sorted, func(a, b entry) int { return cmp.Compare(a.Start, b.Start) })
	bounded := make([]loclist.Entry, len(sorted))
	for i, e := range sorted {
		bounded[i] = loclist.Entry{Kind: loclist.StartEnd, Range: e.Range, Expression: e.expression}
	}
	steps = slices.Grow(steps, len(sorted))
	spans, err := loclist.Resolve(nil, bounded, loclist.OverlapAll)
	if err != nil {
		return nil, false
	}
	for _, span := range spans {
		latest := sort.Search(len(sorted), func(i int) bool { return sorted[i].Start > span.Range.Start }) - 1
		steps = append(steps, step{span.Range, sorted[latest].framing, r.meaningOf(span.Expressions...)})
		overlapping = overlapping || len(span.Expressions) > 1
	}
	return steps, overlapping
}

// write encodes groups of entries, with the compiler's entries that hold nowhere as spell gives them.
// The groups go in the compiler's order, which needs the fewest base addresses. It returns nil if spell fails.
func (r *recoding) write(groups [][]entry, spell func(*meaning) ([]byte, bool)) []byte {
	groups = slices.DeleteFunc(groups, func(group []entry) bool { return len(group) == 0 })
	for _, e := range r.entries {
		if !e.holdsNowhere() {
			continue
		}
		expression, ok := spell(r.meaningOf(e.expression))
		if !ok {
			return nil
		}
		groups = append(groups, []entry{{e.Range, expression, e.framing}})
	}
	slices.SortStableFunc(groups, func(a, b []entry) int { return a[0].position - b[0].position })
	return writeList(&r.Table, slices.Concat(groups...))
}

func asOverlay(m *meaning) ([]byte, bool) { return m.spelled(eval.DialectOverlay) }

// stepByStep gives each step one entry in the overlay dialect.
func (r *recoding) stepByStep(steps []step) *Encoding {
	var groups [][]entry
	for _, s := range steps {
		expression, ok := asOverlay(s.meaning)
		if !ok {
			return nil
		}
		groups = append(groups, []entry{s.entry(expression)})
	}
	return Encoding{List: r.write(groups, asOverlay)}.orNil()
}

func (e Encoding) orNil() *Encoding {
	if e.List == nil {
		return nil
	}
	return &e
}
