package loclist

import (
	"cmp"
	"slices"
)

// Range is the half-open interval of addresses from Start to End.
type Range struct{ Start, End uint64 }

// Empty reports whether r holds no address, as is so when it is reversed.
func (r Range) Empty() bool { return r.End <= r.Start }

// Contains reports whether pc is in r.
func (r Range) Contains(pc uint64) bool { return r.Start <= pc && pc < r.End }

// Intersect returns the addresses in both ranges. The result may be empty.
func (r Range) Intersect(other Range) Range {
	return Range{max(r.Start, other.Start), min(r.End, other.End)}
}

// Ranges is a set of addresses: sorted ranges that are not empty and do not touch.
type Ranges []Range

// Merge returns the set of addresses in any of the ranges. It reuses their memory.
func Merge(ranges []Range) Ranges {
	if len(ranges) > 1 {
		slices.SortFunc(ranges, func(a, b Range) int { return cmp.Compare(a.Start, b.Start) })
	}
	merged := ranges[:0]
	for _, r := range ranges {
		switch last := len(merged) - 1; {
		case r.Empty():
		case last >= 0 && r.Start <= merged[last].End:
			merged[last].End = max(merged[last].End, r.End)
		default:
			merged = append(merged, r)
		}
	}
	return merged
}

// Size returns the number of addresses in the set.
func (s Ranges) Size() uint64 {
	var size uint64
	for _, r := range s {
		size += r.End - r.Start
	}
	return size
}

// From returns the ranges that end after pc.
func (s Ranges) From(pc uint64) Ranges {
	low, high := 0, len(s)
	for low < high {
		if middle := (low + high) / 2; s[middle].End <= pc {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return s[low:]
}

// Contains reports whether pc is in the set.
func (s Ranges) Contains(pc uint64) bool {
	rest := s.From(pc)
	return len(rest) > 0 && rest[0].Start <= pc
}
