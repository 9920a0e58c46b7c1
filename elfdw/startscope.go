package elfdw

import (
	"debug/dwarf"
	"math"

	"github.com/dwloc/dwloc/loclist"
)

// HasStartScope reports whether DW_AT_start_scope gives the variable a scope of its own, inside that of its block.
func (v *Variable) HasStartScope() bool { return !v.Omitted && v.has(dwarf.AttrStartScope) }

// narrowed returns the part of the block's code that a variable's DW_AT_start_scope leaves (DWARF 5, 3.9).
func (b *block) narrowed(variable Entry) loclist.Ranges {
	if len(b.ranges) == 0 {
		return nil
	}
	start := variable.attr(dwarf.AttrStartScope)
	switch {
	case start.form == formSecOffset || start.form == formRnglistx:
		return intersection(b.ranges, loclist.Merge(start.appendRangeList(nil)))
	case start.isConstant():
		// The offset counts from the range that is listed first, which is not the lowest if a cold part lies before it.
		first := b.owner.firstAddress(b.ranges)
		end := first + min(start.number, math.MaxUint64-first)
		return intersection(b.ranges, loclist.Merge([]loclist.Range{{End: first}, {Start: end, End: math.MaxUint64}}))
	}
	start.unexpected("an offset or a range list")
	return b.ranges
}

// firstAddress returns the start of the entry's first range that lies in code.
func (e Entry) firstAddress(code loclist.Ranges) uint64 {
	for _, r := range e.appendRanges(nil) {
		if code.Contains(r.Start) {
			return r.Start
		}
	}
	if len(code) > 0 {
		return code[0].Start // GCC gives a function that it folded no ranges
	}
	return 0
}

func intersection(a, b loclist.Ranges) loclist.Ranges {
	var common loclist.Ranges
	for _, r := range a {
		for _, other := range b.From(r.Start) {
			if other.Start >= r.End {
				break
			}
			common = append(common, r.Intersect(other))
		}
	}
	return common
}
