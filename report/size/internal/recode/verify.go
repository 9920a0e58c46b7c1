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

// Verify reads an encoding back from its bytes, as a debugger would, and says where it means something
// else than the list. It shares nothing with the writing but the evaluator.
func (c *Coder) Verify(list *List, encoding *Encoding) error {
	c.context.SizeBits = list.SizeBits
	want, err := decode(list.Table, &Encoding{})
	if err != nil {
		return err
	}
	table := list.Table
	table.Format, table.Data = loclist.DebugLocLists, encoding.List
	got, err := decode(table, encoding)
	if err != nil {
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
	spans     []loclist.Span
	momentary []loclist.Entry // those that hold at no PC
}

func decode(table loclist.Table, encoding *Encoding) (t timeline, err error) {
	entries, err := table.Decode(nil, 0)
	if err != nil {
		return t, err
	}
	for _, e := range entries {
		if e.Kind.Bounded() && e.Range.Empty() {
			t.momentary = append(t.momentary, e)
		}
	}
	t.spans, err = loclist.Resolve(nil, entries, encoding.Overlap)
	return t, err
}

func (t timeline) at(pc uint64) [][]byte {
	i := sort.Search(len(t.spans), func(i int) bool { return t.spans[i].Range.End > pc })
	if i == len(t.spans) || t.spans[i].Range.Start > pc {
		return nil
	}
	return t.spans[i].Expressions
}

// edges returns a PC from each run over which neither the scope nor a list changes.
func edges(scope loclist.Ranges, a, b []loclist.Span) []uint64 {
	pcs := []uint64{0}
	for _, r := range scope {
		pcs = append(pcs, r.Start, r.End)
	}
	for _, span := range slices.Concat(a, b) {
		pcs = append(pcs, span.Range.Start, span.Range.End)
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
	var maps []eval.Map
	for _, expression := range expressions {
		if m := c.meaningOf(expression).storage; m != nil {
			maps = append(maps, m)
		} else {
			opaque = append(opaque, expression)
		}
	}
	return eval.Union(maps...), opaque
}
