// Package reference tells whether a gap in a variable's locations matters, from an unoptimised
// build of the same source. docs/metrics.md defines the figures.
//
// [Open] reads the unoptimised build once. Any number of reports can then be opened with it as their
// [report.Options.Reference].
package reference

import (
	"cmp"
	"errors"
	"fmt"
	"sync"

	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/internal/match"
)

var (
	// ErrOptimised is in the error from [Open] for a build that was optimised.
	ErrOptimised = errors.New("a reference must be an unoptimised build")
	// ErrOtherSource is in the error from [report.Open] if the build and its reference differ in their source.
	ErrOtherSource = errors.New("the reference is from other source")
)

// Build is an unoptimised build, with the lifetimes of its variables. It is safe for concurrent use.
type Build struct {
	side
	problems []report.Problem

	matching sync.Mutex // pairing writes to both builds
}

// Open reads an unoptimised binary, or a report of one that was saved with [report.Options.Lifetimes].
// It uses only the options that say how to read the file, and no filter.
func Open(path string, options report.Options) (*Build, error) {
	r, err := report.Open(path, report.Options{
		DebugDirs: options.DebugDirs, Jobs: options.Jobs, Progress: options.Progress, Opcodes: options.Opcodes,
		OptionName: options.OptionName, Lifetimes: true,
	})
	if err != nil {
		return nil, err
	}
	defer func() { _ = r.Close() }() // It was only read.
	if o := r.Header().Options; o.Variable != "" || o.File != "" || o.Kind != "" || o.PC != "" || o.AtEntry {
		return nil, fmt.Errorf("%s: the report has only some variables of its functions; a reference may be filtered only by function or unit", path)
	}
	read, err := readSide(r, nil)
	if err != nil {
		return nil, err
	}
	summary := r.Summary()
	if err := checkUsable(&summary); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return &Build{side: read, problems: problemsOf(&summary)}, nil
}

func checkUsable(s *report.Summary) error {
	err := s.Lifetimes.Err()
	switch {
	case err != nil && s.Lifetimes.NoState.Optimised > s.Lifetimes.NoState.Total()/2:
		return fmt.Errorf("%w, but %w", ErrOptimised, err)
	case err != nil:
		return fmt.Errorf("it cannot serve as a reference: %w", err)
	case s.Totals.Variables == 0:
		return errors.New("it cannot serve as a reference: it describes no parameter or local variable")
	case s.Totals.ScopeLines == 0:
		return errors.New("it cannot serve as a reference: it has no line table")
	case len(s.Functions) == 0:
		return errors.New(`it cannot serve as a reference: its summary has no "functions"; give the binary`)
	}
	return nil
}

// problemsOf sums up what could not be read of a reference, which makes every report that uses it incomplete.
func problemsOf(s *report.Summary) []report.Problem {
	if len(s.Problems) == 0 {
		return nil
	}
	count := text.Count(uint64(len(s.Problems))+s.MoreProblems, "problem")
	return []report.Problem{{Message: fmt.Sprintf("the reference has %s, first: %s", count, s.Problems[0].Message)}}
}

// Match implements [report.Reference].
func (b *Build) Match(r *report.Report) (report.Counterparts, error) {
	build, err := readSide(r, &b.side)
	if err != nil {
		return nil, err
	}
	b.matching.Lock()
	defer b.matching.Unlock()
	matching := match.Pair(b.variables, build.variables)
	m := newCounterparts(&b.side, &build, b.problems)
	m.summary.OnlyInReference = countNamed(matching.OnlyOld)
	m.summary.OnlyInBuild = countNamed(matching.OnlyNew)
	var pairs []*functionPair
	for _, f := range matching.Functions {
		if b.isOptimised(f.Old) {
			m.summary.OptimisedInReference++
		} else {
			pairs = append(pairs, &functionPair{FunctionPair: f, variables: f.Variables()})
		}
	}
	if err := cmp.Or(checkMain(matching), checkSource(&b.side, &build, pairs)); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrOtherSource, err)
	}
	for _, p := range pairs {
		m.add(p)
	}
	return m, nil
}

func countNamed(functions []*match.Function) (count uint64) {
	for _, f := range functions {
		if f.Name() != "" {
			count++
		}
	}
	return count
}

// functionPair is a function in the reference, which is Old, and in the build, which is New.
type functionPair struct {
	*match.FunctionPair
	variables []match.VariablePair
	differs   string // how its source differs, if it does
}

// fileInBuild returns the build's name for a file of the reference.
func (p *functionPair) fileInBuild(file string) string {
	return p.NewLine(match.SourceLine{File: file}).File
}
