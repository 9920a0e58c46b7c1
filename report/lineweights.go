package report

import (
	"math"
	"slices"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/loclist"
	"github.com/dwloc/dwloc/report/internal/locate"
)

// largeFunction is the number of statements from which it pays to weigh a scope once for all its variables.
const largeFunction = 512

// scopeWeights scores a variable by line without visiting each statement. A statement
// weighs one over the number that its line has in the scope.
type scopeWeights struct {
	pcs    []uint64
	before []float64 // the weight of the statements before each, and of all
	lines  uint64

	variables int // in the scope's block, once that is needed
}

func (s *lineScorer) weightsOf(x *lineIndex, v *elfdw.Variable) *scopeWeights {
	// An inlined call may share its ranges with the block around it, and yet has other lines.
	key := weightsKey{x, &v.Scope[0]}
	if w := s.weights[key]; w != nil {
		return w
	}
	s.visit(x, v, nil)
	w := &scopeWeights{pcs: make([]uint64, len(s.visits)), before: make([]float64, len(s.visits)+1)}
	for i, visit := range s.visits {
		w.pcs[i] = uint64(visit.pc)
		w.before[i+1] = w.before[i] + 1/float64(s.sums[visit.number].statements)
	}
	w.lines, _ = s.average()
	const scopesKept = 64
	if s.weights == nil || len(s.weights) >= scopesKept {
		s.weights = map[weightsKey]*scopeWeights{}
	}
	s.weights[key] = w
	return w
}

type weightsKey struct {
	index *lineIndex
	scope *loclist.Range // the first
}

func (w *scopeWeights) average(steps []locate.Step) (lines uint64, percent float64) {
	var total float64
	complete := 0
	for i := range steps {
		first, _ := slices.BinarySearch(w.pcs, steps[i].Start)
		end, _ := slices.BinarySearch(w.pcs, steps[i].End)
		share := steps[i].Score.Share
		total += share * (w.before[end] - w.before[first])
		if share == 1 {
			complete += end - first
		}
	}
	whole := float64(w.lines)
	if complete == len(w.pcs) { // Rounding must not decide between all and nearly all.
		return w.lines, Percent(whole, whole)
	}
	return w.lines, Percent(min(total, math.Nextafter(whole, 0)), whole)
}
