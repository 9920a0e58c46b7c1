package stats

import (
	"errors"
	"fmt"
	"strings"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
)

// Request says what to measure.
type Request struct {
	// Paths are binaries, saved reports and directories of those.
	Paths []string
	// Top is the number of groups to keep; 0 keeps all.
	By     Grouping
	Top    int
	Labels Labels
	// Open starts the report of one file, with By.Detail(). Reading it takes the progress of the
	// whole run from one share to another.
	Open func(path string, from, to float64) (*report.Report, error)
}

// run is a result in the making.
type run struct {
	Request
	partial
	result Result
	seen   fileSet
}

type partial struct {
	sums   Accumulator
	groups Groups
}

func (p *partial) merge(other *partial) {
	p.sums.Merge(&other.sums)
	p.groups.Merge(&other.groups)
}

// Measure adds up the inputs. One that cannot be read makes the result incomplete; it is an error
// if none can.
func Measure(request Request) (*Result, error) {
	inputs, err := findInputs(request.Paths)
	if err != nil {
		return nil, err
	}
	r := &run{Request: request, partial: partial{groups: Groups{By: request.By}}, seen: fileSet{}}
	var failures []error
	for i, in := range inputs {
		switch err := r.add(in, float64(i)/float64(len(inputs)), float64(i+1)/float64(len(inputs))); {
		case err == nil:
		case in.found && errors.Is(err, elfdw.ErrNotELF):
			r.result.OtherFiles++
		default:
			failures = append(failures, err)
			expected := in.found && errors.Is(err, elfdw.ErrNoDebugInfo)
			r.result.Skipped = append(r.result.Skipped, Skipped{text.Valid(in.path), text.Valid(err.Error()), !expected})
		}
	}
	if len(r.result.Binaries) == 0 {
		return nil, nothingToMeasure(request.Paths, failures)
	}
	return r.finish()
}

func nothingToMeasure(paths []string, failures []error) error {
	const shown = 5
	switch more := len(failures) - shown; {
	case len(failures) == 0:
		return fmt.Errorf("%s: found no ELF file or saved report", strings.Join(paths, ", "))
	case more > 0:
		failures = append(failures[:shown], fmt.Errorf("and %s", text.Count(more, "more file")))
	}
	return errors.Join(failures...)
}

// add counts all of an input or, after an error, none of it.
func (r *run) add(in input, from, to float64) error {
	if in.err != nil {
		return in.err
	}
	if !r.seen.add(in.path) && in.found {
		return nil
	}
	source, err := r.Open(in.path, from, to)
	if err != nil {
		return err
	}
	defer func() { _ = source.Close() }() // It was only read.
	whole := partial{groups: Groups{By: r.By}}
	if err := report.Each(source, r.addUp, func(p *partial) error { whole.merge(p); return nil }); err != nil {
		return err
	}
	header, summary := source.Header(), source.Summary() // before the pass, the header would hold it up
	detached := header.Binary.DebugPath != "" && !source.Saved()
	if detached && !r.seen.add(header.Binary.DebugPath) && in.found {
		return nil
	}
	r.merge(&whole)
	r.result.Binaries = append(r.result.Binaries, Binary{
		Name: in.name, Path: text.Valid(in.path), Arch: header.Binary.Arch, BuildID: header.Binary.BuildID,
		Options: header.Options, Complete: summary.Complete, Figures: whole.sums.Figures(), LeftOut: summary.LeftOut,
		Problems: summary.Problems, MoreProblems: summary.MoreProblems, Summary: summary,
	})
	return nil
}

func (r *run) addUp(variables []report.Variable) *partial {
	p := &partial{groups: Groups{By: r.By}}
	for i := range variables {
		p.sums.Add(&variables[i])
		p.groups.Add(&variables[i])
	}
	return p
}

func (r *run) finish() (*Result, error) {
	result := &r.result
	result.Schema, result.MetricVersion, result.Labels = Schema, MetricVersion, r.Labels
	result.sums, result.Figures = r.sums, r.sums.Figures()
	result.By, result.GroupCount, result.Groups = r.By, r.groups.Len(), r.groups.Top(r.Top)
	first := &result.Binaries[0]
	result.Complete, result.Options = true, first.Options
	for i := range result.Binaries {
		b := &result.Binaries[i]
		if b.Options.NoEntryValues != first.Options.NoEntryValues || b.Options.Overlap != first.Options.Overlap {
			return nil, fmt.Errorf("%s and %s cannot be added up: they differ in --no-entry-values or --overlap", first.Path, b.Path)
		}
		result.Complete, result.Options = result.Complete && b.Complete, shared(result.Options, b.Options)
		result.LeftOut.Add(b.LeftOut)
	}
	for _, s := range result.Skipped {
		result.Complete = result.Complete && !s.Unreadable
	}
	if !result.Options.Lines {
		result.dropLines()
	}
	return result, nil
}

// shared keeps the settings that two inputs agree on. Shards differ in their filters.
func shared(a, b report.Settings) report.Settings {
	same := func(x, y string) string {
		if x != y {
			return ""
		}
		return x
	}
	return report.Settings{
		Function: same(a.Function, b.Function), Variable: same(a.Variable, b.Variable), Unit: same(a.Unit, b.Unit),
		File: same(a.File, b.File), Kind: same(a.Kind, b.Kind), PC: same(a.PC, b.PC),
		Overlap: a.Overlap, NoEntryValues: a.NoEntryValues, Lines: a.Lines && b.Lines,
	}
}
