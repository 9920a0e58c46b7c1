package report

import (
	"errors"
	"fmt"
	"slices"
	"sort"

	"github.com/dwloc/dwloc/loclist"
)

// ErrIncomplete is in the error from [Report.At] if it could not read all that may be at the PC.
var ErrIncomplete = errors.New("the result is incomplete")

// At returns the variables that are in scope at pc, each with the one range that holds there, or
// none. They are what the report would yield if [Options.PC] were that address, except that they
// have no [Variable.Evidence]. The other options apply. If the error is an [ErrIncomplete], it
// lists the problems, and the variables are those that could be read. A saved report is refused.
//
// At may be called with PCs in any order, from several goroutines, and during a pass. It does not
// change the [Summary]. The first lookup in a compilation unit works out all its variables, and
// the units that were used last are kept, up to about 250,000 variables.
func (r *Report) At(pc uint64) ([]Variable, error) {
	if err := r.users.enter(); err != nil {
		return nil, err
	}
	defer r.users.leave()
	binary, ok := r.source.(*binarySource)
	if !ok {
		return nil, fmt.Errorf("%s: a lookup by PC needs the binary, not a saved report", r.users.name)
	}
	var variables []Variable
	faults := slices.Clone(binary.input.Skipped)
	for _, unit := range binary.units().at(pc) {
		found, problems := unit.at(pc, r.options)
		variables = append(variables, found...)
		for _, p := range problems {
			faults = append(faults, errors.New(p.Message))
		}
	}
	if len(faults) > 0 {
		return variables, fmt.Errorf("%w: %w", ErrIncomplete, errors.Join(faults...))
	}
	return variables, nil
}

// unitVariables holds the variables of a unit that have a scope. It does not change once it is built.
type unitVariables struct {
	variables []Variable
	keys      []lookupKey // for each variable
	problems  []Problem   // that are not confined to one variable
}

// lookupKey is what a lookup needs to know of a variable, whatever the [Detail].
type lookupKey struct {
	bounds  loclist.Range // of scope, which spares a lookup from following most scopes' pointers
	scope   loclist.Ranges
	problem *Problem
}

func (u *unitVariables) add(scope loclist.Ranges, problem *Problem) {
	key := lookupKey{bounds: loclist.Range{Start: scope[0].Start, End: scope[len(scope)-1].End}, scope: scope, problem: problem}
	u.keys = append(u.keys, key)
}

func (u *unitVariables) at(pc uint64, options *Options) ([]Variable, []Problem) {
	var variables []Variable
	problems := slices.Clip(u.problems)
	for i := range u.keys {
		if key := &u.keys[i]; !key.bounds.Contains(pc) || !key.scope.Contains(pc) {
			continue
		}
		v := u.variables[i]
		if len(options.Kinds) > 0 && !slices.Contains(options.Kinds, v.Kind) {
			continue
		}
		if !options.AtEntry {
			v.Ranges = rangeAt(v.Ranges, Address(pc))
		}
		variables = append(variables, v)
		if p := u.keys[i].problem; p != nil {
			problems = append(problems, *p)
		}
	}
	return variables, problems
}

// rangeAt returns the part of a sorted list that holds pc.
func rangeAt(ranges []Range, pc Address) []Range {
	i := sort.Search(len(ranges), func(i int) bool { return ranges[i].PC[1] > pc })
	if i == len(ranges) || ranges[i].PC[0] > pc {
		return ranges[:0:0]
	}
	return ranges[i : i+1 : i+1]
}
