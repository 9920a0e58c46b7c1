package page

import (
	"cmp"
	"errors"
	"math"
	"path"
	"slices"

	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/diff"
	"github.com/dwloc/dwloc/report/stats"
)

// matchKey is something that a function's body shares with the same function in the other build,
// its counterpart: one of its variables, as the comparison matched them, or else its name and file.
type matchKey struct {
	variable   *diff.Change
	name, file string
}

// identity has the keys that find a body's function in the other build, and what tells apart the copies of one function.
type identity struct {
	keys         []matchKey
	unit, suffix string
	scopeBytes   float64
}

func identityOf(b *body, changeOf func(*report.Variable) *diff.Change) identity {
	id := identity{unit: path.Base(b.all[0].Unit), suffix: b.suffix, scopeBytes: float64(b.totals().ScopeBytes)}
	for _, v := range b.variables {
		if change := changeOf(v); change != nil {
			id.keys = append(id.keys, matchKey{variable: change})
		}
	}
	if len(id.keys) == 0 {
		id.keys = []matchKey{{name: b.function, file: path.Base(b.decl.File)}}
	}
	return id
}

// distance is least for the copy in the same unit, then for the same clone, then for the nearest in size.
func (id *identity) distance(other *identity) float64 {
	distance := math.Abs(id.scopeBytes-other.scopeBytes) / max(id.scopeBytes, other.scopeBytes, 1)
	if id.suffix != other.suffix {
		distance += 2
	}
	if id.unit != other.unit {
		distance += 4
	}
	return distance
}

// counterpart is a function of the page, with the distance of the nearest body of the baseline so far.
type counterpart struct {
	identity
	row     int
	nearest float64
}

type counterparts map[matchKey][]*counterpart

func (cs counterparts) add(id identity, row int) {
	c := &counterpart{identity: id, row: row}
	for _, key := range id.keys {
		cs[key] = append(cs[key], c)
	}
}

func (cs counterparts) of(id *identity) []*counterpart {
	var found []*counterpart
	for _, key := range id.keys {
		found = append(found, cs[key]...)
	}
	slices.SortFunc(found, func(a, b *counterpart) int { return cmp.Compare(a.row, b.row) })
	return slices.Compact(found)
}

type oldBody struct {
	identity
	candidates []*counterpart
	timeline   []byte
}

type oldBatch struct {
	figures stats.Accumulator
	bodies  []*oldBody
	err     error
}

// addOldTimelines reads the baseline. It pairs each timeline that was kept with that of its
// counterpart, and returns a budget that holds as many of the pairs as fit.
func (s *collector) addOldTimelines() (*budget, build, error) {
	c, r := s.comparer, s.comparer.Report
	binary, byRow := r.Header().Binary, map[int]*packedTimeline{}
	for _, item := range s.budget.items {
		byRow[item.row] = item
	}
	work := func(variables []report.Variable) *oldBatch {
		out, source := &oldBatch{}, newSources(&binary, nil) // The source tree is that of the new build, so nothing is quoted.
		placeReferenceOnly(variables)
		for i := range variables {
			out.figures.Add(&variables[i])
		}
		for _, b := range bodiesOf(variables, source) {
			old := &oldBody{identity: identityOf(b, c.Result.OldChange)}
			old.candidates = slices.DeleteFunc(c.counterparts.of(&old.identity), func(f *counterpart) bool { return byRow[f.row] == nil })
			if len(old.candidates) > 0 {
				var err error
				old.timeline, err = s.packer.pack(timelineOf(b, layoutOf(b), source, func(l *lane, v *report.Variable) {
					c.annotate(l, c.Result.OldChange(v))
				}))
				out.bodies = append(out.bodies, old)
				out.err = errors.Join(out.err, err)
			}
		}
		return out
	}
	var figures stats.Accumulator
	err := eachBatch(r, work, func(batch *oldBatch) error {
		figures.Merge(&batch.figures)
		for _, old := range batch.bodies {
			for _, candidate := range old.candidates {
				if d := old.distance(&candidate.identity); byRow[candidate.row].old == nil || d < candidate.nearest {
					candidate.nearest, byRow[candidate.row].old = d, old.timeline
				}
			}
		}
		return batch.err
	})
	pairs := &budget{limit: s.budget.limit}
	for _, item := range s.budget.items {
		pairs.add(item)
	}
	return pairs, buildOf(r, &figures), err
}
