package locate

import "github.com/dwloc/dwloc/internal/hashindex"

// recentOutcomes stands in front of the evaluator's cache for short expressions, which are nearly
// all. It saves building and hashing a string.
type recentOutcomes [1 << recentBits]recentOutcome

const recentBits, longestRecent = 9, 7

type recentOutcome struct {
	key     recentKey
	outcome *Outcome
}

// recentKey is never zero for an expression that has bytes.
type recentKey struct{ lengthAndBytes, sizeBits uint64 }

func recentKeyOf(expression []byte, sizeBits uint64) recentKey {
	packed := uint64(len(expression))
	for _, b := range expression {
		packed = packed<<8 | uint64(b)
	}
	return recentKey{packed, sizeBits}
}

// placeOf returns the one place that a key may have, which may hold another.
func (r *recentOutcomes) placeOf(key recentKey) *recentOutcome {
	return &r[(key.lengthAndBytes+key.sizeBits<<32)*hashindex.GoldenRatio>>(64-recentBits)]
}
