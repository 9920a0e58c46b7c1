package bisect

import (
	"context"
	"slices"

	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/bisect/internal/measure"
	"github.com/dwloc/dwloc/report/bisect/internal/search"
	"github.com/dwloc/dwloc/report/diff"
)

// showCulprit gives the commands on each side of the culprit. It runs them once more, for the maps,
// and to see that they do again what they did in the search.
func (b *bisection) showCulprit(ctx context.Context, g search.Gap, r *Result) error {
	r.Commands = &Commands{Before: b.line(g.From, "before"), After: b.line(g.To, "after")}
	if b.reading.Reference != nil || runsProgram(b.options.Until) {
		r.Commands.Reference = b.line(search.Start, "reference")
	}
	for _, v := range r.Culprit.Variables {
		r.Maps = append(r.Maps, Maps{Name: v.Name, Function: v.Function, Decl: v.Decl, Before: []diff.InstanceMap{}, After: []diff.InstanceMap{}})
	}
	for _, f := range b.trialAt(g.To).findings {
		if mapsOf(r.Maps, f.variable) != nil {
			r.Findings = append(r.Findings, f.Finding)
		}
	}
	after, err := b.compileAgain(ctx, g.To)
	if err != nil {
		return err
	}
	if err := b.readMaps(after, r.Maps, func(m *Maps) *[]diff.InstanceMap { return &m.After }); err != nil {
		return err
	}
	if g.From == search.Start && !b.compilesUnoptimised {
		r.Commands.Before = ""
		return nil
	}
	before, err := b.compileAgain(ctx, g.From)
	if err != nil {
		return err
	}
	if err := b.readMaps(before, r.Maps, func(m *Maps) *[]diff.InstanceMap { return &m.Before }); err != nil {
		return err
	}
	return b.readRows(before, after, r.Maps)
}

func (b *bisection) optionsAt(position int) []string {
	if position == search.Start {
		return b.noOptimisation
	}
	return b.pipeline.Allow(position)
}

// line spells the command for a position. Its output has a name that no build is likely to use.
func (b *bisection) line(position int, name string) string {
	output := "dwloc-" + name
	if !b.command.Links {
		output += ".o"
	}
	return b.command.Line(b.optionsAt(position), output)
}

// compileAgain returns the path of a build that has been measured before.
func (b *bisection) compileAgain(ctx context.Context, position int) (string, error) {
	output, err := b.runner.Compile(ctx, b.command, b.optionsAt(position)...)
	if err != nil {
		return "", err
	}
	build, err := measureFile(output.Path, b.reading)
	if err != nil {
		return "", err
	}
	if !slices.Equal(b.trialOf(build).percents, b.trialAt(position).percents) {
		b.note("the same command gave other locations the second time, so the answer cannot be trusted; have the sources changed?")
	}
	return output.Path, nil
}

func mapsOf(all []Maps, v measure.Variable) *Maps {
	for i := range all {
		if m := &all[i]; v == (measure.Variable{Function: m.Function, Name: m.Name, Decl: m.Decl}) {
			return m
		}
	}
	return nil
}

// readMaps adds the instances in a build to one side of the maps.
func (b *bisection) readMaps(path string, all []Maps, side func(*Maps) *[]diff.InstanceMap) error {
	r, err := report.Open(path, b.options.reading())
	if err != nil {
		return err
	}
	defer r.Close()
	for v, err := range r.Variables() {
		if err != nil {
			return err
		}
		if m := mapsOf(all, measure.Of(v)); m != nil && len(*side(m)) < diff.MaxMaps {
			*side(m) = append(*side(m), diff.InstanceMap{DIE: v.DIE, InlinedInto: v.InlinedInto, Scope: v.Scope, Ranges: v.Ranges})
		}
	}
	return nil
}

// readRows lays the maps of two builds side by side on the lines of the source.
func (b *bisection) readRows(before, after string, all []Maps) error {
	options := b.options.reading()
	filters := diff.Options{Variable: options.Variable, File: options.File, Maps: true}
	options.Variable, options.File, options.Kinds = nil, nil, nil // Matching needs all of a function.
	options.Lines = true
	var inputs []diff.Input
	for _, path := range []string{before, after} {
		r, err := report.Open(path, options)
		if err != nil {
			return err
		}
		defer r.Close()
		inputs = append(inputs, diff.Input{Path: path, Report: r})
	}
	compared, err := diff.Compare(inputs[0], inputs[1], filters)
	if err != nil {
		return err
	}
	for _, c := range slices.Concat(compared.Changes, compared.Minor, compared.Unchanged) {
		if m := mapsOf(all, measure.Variable{Function: c.Function, Name: c.Name, Decl: c.Decl}); m != nil {
			m.Rows = c.Rows
		}
	}
	return nil
}
