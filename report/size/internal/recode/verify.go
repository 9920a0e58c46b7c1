package recode

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/loclist"
)

// Verify reads each encoding back from its bytes, as a debugger would, and says where it means something
// else than the list. It shares nothing with the writing but the evaluator.
func (c *Coder) Verify(list *List, encodings *[Forms]Encoding) (faults [Forms]error) {
	c.context.SizeBits = list.SizeBits
	unreadable := c.want.decode(&list.Table, loclist.OverlapAll)
	for form := range encodings {
		e := &encodings[form]
		// Most lists come out the same in several forms.
		earlier := slices.IndexFunc(encodings[:form], func(other Encoding) bool {
			return other.Overlap == e.Overlap && bytes.Equal(other.List, e.List) && bytes.Equal(other.Home, e.Home)
		})
		switch {
		case unreadable != nil:
			faults[form] = unreadable
		case earlier >= 0:
			faults[form] = faults[earlier]
		default:
			faults[form] = c.compare(list, e)
		}
	}
	return faults
}

// compare decodes an encoding, and compares it with c.want.
func (c *Coder) compare(list *List, encoding *Encoding) error {
	want := &c.want
	got := &c.got
	table := list.Table
	table.Format, table.Data = loclist.DebugLocLists, encoding.List
	if err := got.decode(&table, encoding.Overlap); err != nil {
		return err
	}
	for _, pc := range edges(list.Scope, want.spans, got.spans) {
		wanted := want.at(pc)
		if wanted == nil && len(list.Scope) > 0 && !list.Scope.Contains(pc) {
			continue
		}
		if !c.same(wanted, got.at(pc), encoding) {
			return fmt.Errorf("the locations differ at %#x", pc)
		}
	}
	if len(got.momentary) != len(want.momentary) {
		return fmt.Errorf("%d entries have an empty range, not %d", len(got.momentary), len(want.momentary))
	}
	for i, wanted := range want.momentary {
		if e := got.momentary[i]; e.Range != wanted.Range || !c.same([][]byte{wanted.Expression}, [][]byte{e.Expression}, encoding) {
			return fmt.Errorf("the entries with an empty range at %#x differ", wanted.Range.Start)
		}
	}
	return nil
}

// timeline is a decoded list.
type timeline struct {
	entries   []loclist.Entry
	spans     []loclist.Span
	momentary []loclist.Entry // those that hold at no PC
}

// decode reuses the timeline's memory.
func (t *timeline) decode(table *loclist.Table, overlap loclist.Overlap) (err error) {
	t.entries, err = table.Decode(t.entries[:0], 0)
	if err != nil {
		return err
	}
	t.momentary = t.momentary[:0]
	for _, e := range t.entries {
		if e.Kind.Bounded() && e.Range.Empty() {
			t.momentary = append(t.momentary, e)
		}
	}
	t.spans, err = loclist.Resolve(t.spans, t.entries, overlap)
	return err
}

func (t *timeline) at(pc uint64) [][]byte {
	i := sort.Search(len(t.spans), func(i int) bool { return t.spans[i].Range.End > pc })
	if i == len(t.spans) || t.spans[i].Range.Start > pc {
		return nil
	}
	return t.spans[i].Expressions
}

// edges returns a PC from each run over which neither the scope nor a list changes.
func edges(scope loclist.Ranges, a, b []loclist.Span) []uint64 {
	pcs := make([]uint64, 1, 1+2*(len(scope)+len(a)+len(b)))
	for _, r := range scope {
		pcs = append(pcs, r.Start, r.End)
	}
	for _, spans := range [...][]loclist.Span{a, b} {
		for _, span := range spans {
			pcs = append(pcs, span.Range.Start, span.Range.End)
		}
	}
	slices.Sort(pcs)
	return slices.DeleteFunc(slices.Compact(pcs), func(pc uint64) bool { return pc == math.MaxUint64 })
}

// same compares the expressions that a list and an encoding of it have at one PC. Those that cannot be
// evaluated must have the same bytes.
func (c *Coder) same(wanted, got [][]byte, encoding *Encoding) bool {
	want, wantOpaque := c.liveInAll(wanted)
	if encoding.Home != nil {
		got = append([][]byte{encoding.Home}, got...)
	}
	if len(got) > 1 && (encoding.Home != nil || encoding.Overlap == loclist.OverlapIncremental) {
		storage, err := eval.EvaluateSequence(got, &c.context)
		return err == nil && len(wantOpaque) == 0 && storage.Differences(want) == nil
	}
	storage, opaque := c.liveInAll(got)
	return slices.EqualFunc(opaque, wantOpaque, bytes.Equal) && storage.Differences(want) == nil
}

// liveInAll applies DWARF 5's rule for overlapping entries, and sets apart what cannot be evaluated.
func (c *Coder) liveInAll(expressions [][]byte) (storage eval.Map, opaque [][]byte) {
	maps := make([]eval.Map, 0, 2)
	for _, expression := range expressions {
		if m := c.meaningOf(expression).storage; m != nil {
			maps = append(maps, m)
		} else {
			opaque = append(opaque, expression)
		}
	}
	return eval.Union(maps...), opaque
}
