package main

import (
	"cmp"
	"slices"
)

// span is a half-open range of addresses.
type span struct{ start, end uint64 }

// spans may overlap, and then count twice until they are merged.
type spans []span

func (s spans) size() (bytes int64) {
	for _, r := range s {
		bytes += int64(r.end - r.start)
	}
	return bytes
}

func (s spans) within(others spans) (common spans) {
	for _, a := range s {
		for _, b := range others {
			if r := (span{max(a.start, b.start), min(a.end, b.end)}); r.start < r.end {
				common = append(common, r)
			}
		}
	}
	return common
}

func (s spans) merged() (merged spans) {
	for _, r := range slices.SortedFunc(slices.Values(s), func(a, b span) int { return cmp.Compare(a.start, b.start) }) {
		if last := len(merged) - 1; last >= 0 && r.start <= merged[last].end {
			merged[last].end = max(merged[last].end, r.end)
		} else if r.start < r.end {
			merged = append(merged, r)
		}
	}
	return merged
}
