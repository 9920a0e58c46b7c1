package match

import (
	"slices"

	"github.com/dwloc/dwloc/report"
)

// bridge reads a build that will be paired with one of another metric version, so that the two differ
// only where their binaries do. docs/diff.md has the rules.
//
// It sees the variables in file order. Those that version 1 lists by mistake are dropped from both
// builds. Those that only the later version can list wait until Pair knows what the earlier build has.
type bridge struct {
	store   *store
	version int

	waiting    []report.Variable // for the store
	body       bodyKey           // that is being read
	repeats    repeats
	coroutines coroutines
	statics    linkTimeStatics

	folded   []report.Variable
	inBodies map[string]int // the number of parameters and locals in the out-of-line functions of each name
	scoring  map[uint32]*scoring
}

type bodyKey struct{ function, unit string }

// bodyOf names the out-of-line function that holds an instance.
func bodyOf(v *report.Variable) string {
	if n := len(v.InlinedInto); n > 0 {
		return v.InlinedInto[n-1].Function
	}
	return v.Function
}

func readBridged(r *report.Report, s *store) (*bridge, error) {
	header := r.Header()
	b := &bridge{store: s, version: header.MetricVersion, inBodies: map[string]int{}, scoring: map[uint32]*scoring{}}
	b.repeats.fromGo = slices.ContainsFunc(header.Binary.Producers, isGoCompiler)
	err := report.Each(r, slices.Clone, func(variables []report.Variable) error {
		for i := range variables {
			b.see(&variables[i])
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	b.waiting = b.statics.withhold(append(b.waiting, b.coroutines.renamedParts()...))
	b.waiting = append(b.waiting, b.statics.others()...)
	b.flush()
	return b, nil
}

func (b *bridge) see(v *report.Variable) {
	const batchSize = 1 << 10
	if body := (bodyKey{bodyOf(v), v.Unit}); body != b.body {
		b.body = body
		clear(b.repeats.first)
		if len(b.waiting) >= batchSize {
			b.waiting = b.statics.withhold(b.waiting)
			b.flush()
		}
	}
	switch {
	case isVariantParameter(v), isPredefined(v):
	case v.Folded:
		b.folded = append(b.folded, *v)
	case b.version == 1 && b.coroutines.hold(v):
	default:
		b.waiting = b.repeats.appendOnce(b.waiting, v)
	}
}

// flush moves the waiting variables into the store.
func (b *bridge) flush() {
	batch := b.store.newBatch()
	batch.addAll(b.waiting)
	b.store.take(batch)
	for i := range b.waiting {
		v := &b.waiting[i]
		if v.Counts() {
			b.inBodies[bodyOf(v)]++
		}
		if record, known := b.store.find(v); known {
			if b.scoring[record] == nil {
				b.scoring[record] = &scoring{}
			}
			b.scoring[record].add(v)
		}
	}
	b.waiting = b.waiting[:0]
}

// admitFolded adds the variables of each folded function that the other build has too. Version 1 leaves
// out folded functions, so if it has more variables in a function, that function was not yet folded.
func (b *bridge) admitFolded(other *bridge) {
	for i := range b.folded {
		v := &b.folded[i]
		if body := bodyOf(v); other.inBodies[body] > b.inBodies[body] {
			b.waiting = append(b.waiting, *v)
		} else if _, known := other.store.find(v); known && !v.Counts() {
			// The other build has it as the static of a function with no code.
			v.Scope = nil
			v.Coverage = report.Coverage{}
			v.Lines = nil
			b.waiting = append(b.waiting, *v)
		}
	}
	b.folded = nil
	b.flush()
}
