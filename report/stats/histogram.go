package stats

import (
	"fmt"
	"math/bits"
)

// There is a bucket for 0%, one for each tenth, and one for 100%, as in LLVM's statistics.
const bucketCount = 12

// Bucket counts the variables whose coverage is in a range.
type Bucket struct {
	// Range is "0%", "(0%,10%)", "[10%,20%)" and so on, up to "100%".
	Range      string `json:"range" yaml:"range"`
	Variables  uint64 `json:"variables" yaml:"variables"`
	Parameters uint64 `json:"parameters" yaml:"parameters"`
	Locals     uint64 `json:"locals" yaml:"locals"`
}

type histogram [bucketCount]uint64

func (h *histogram) merge(other *histogram) {
	for i := range h {
		h[i] += other[i]
	}
}

func buckets(parameters, locals *histogram) []Bucket {
	all := make([]Bucket, bucketCount)
	for i := range all {
		all[i] = Bucket{Range: bucketName(i), Variables: parameters[i] + locals[i], Parameters: parameters[i], Locals: locals[i]}
	}
	return all
}

func bucketOf(percent float64) int {
	switch {
	case percent >= 100:
		return bucketCount - 1
	case percent > 0:
		return 1 + int(percent)/10
	}
	return 0
}

// bucketOfShare is exact, where a rounded percentage could slip into the next bucket.
func bucketOfShare(part, whole uint64) int {
	switch {
	case part == 0:
		return 0
	case part >= whole:
		return bucketCount - 1
	}
	high, low := bits.Mul64(part, 10)
	tenths, _ := bits.Div64(high, low, whole)
	return 1 + int(tenths)
}

func bucketName(i int) string {
	switch i {
	case 0:
		return "0%"
	case 1:
		return "(0%,10%)"
	case bucketCount - 1:
		return "100%"
	}
	return fmt.Sprintf("[%d%%,%d%%)", 10*(i-1), 10*i)
}
