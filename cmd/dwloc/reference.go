package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/reference"
)

func (in *inputFlags) registerReference(cmd *cobra.Command) {
	cmd.Flags().StringVar(&in.reference, "reference", "",
		"say whether gaps matter, from `PATH`: an unoptimised build of the same source, its report saved with --lifetimes, or a directory of those")
}

// givenReference notes whether a report uses the reference. One that was saved with its own does not.
type givenReference struct {
	*reference.Build
	used bool
}

func (g *givenReference) Match(build *report.Report) (report.Counterparts, error) {
	g.used = true
	return g.Build.Match(build)
}

// loadReference reads a reference once, however many inputs it serves.
func (a *app) loadReference(path string, options report.Options) (report.Reference, error) {
	if loaded := a.references[path]; loaded != nil {
		return &givenReference{Build: loaded}, nil
	}
	options.Progress = func(share float64) { a.progress.Update(path, share) }
	loaded, err := reference.Open(path, options)
	if err != nil {
		return nil, fmt.Errorf("--reference: %w", err)
	}
	if a.references == nil {
		a.references = map[string]*reference.Build{}
	}
	a.references[path] = loaded
	a.inputs = append(a.inputs, path)
	return &givenReference{Build: loaded}, nil
}

// concludeReference says what the figures that need a reference leave out of one input.
func (a *app) concludeReference(path string, in *inputFlags, summary *report.Summary) {
	matched := summary.Reference
	if matched == nil || in.reference == "" {
		return
	}
	if matched.OtherSource > 0 {
		a.warn("%s: the reference has other source for %s, whose lines get no state: %s",
			path, text.Count(matched.OtherSource, "function"), matched.OtherSourceBecause)
	}
	if matched.SteppingUnknown {
		a.warn("%s: the report does not list the lines of its functions, so it has no stepping_percent, "+
			"and its count of variables with no entry is approximate; give the binary, or save it with --reference", path)
	}
	if inBoth := matched.Functions + matched.OptimisedInReference + matched.OtherSource; matched.OnlyInBuild > inBoth {
		a.warn("%s: the reference has only %s of its %s", path, text.Thousands(inBoth), text.Count(inBoth+matched.OnlyInBuild, "function"))
	}
}
