package main

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/loclist"
	"github.com/dwloc/dwloc/report"
)

// inputFlags are the flags of every command that reads a binary. A command sets what else it needs in options.
type inputFlags struct {
	options report.Options
	overlap choice
	opcodes string
	// reference is the path of an unoptimised build, for the commands that register the flag.
	reference string
	exclude   *regexp.Regexp
}

var (
	variableKinds = []string{string(report.Parameter), string(report.Local), string(report.Static), string(report.Global)}
	overlapRules  = []string{"all", "first", "error", "incremental"} // in the order of loclist.Overlap
)

// flagNames gives the flag for each option that the library's messages mention.
var flagNames = map[string]string{
	"Options.PC": "--pc", "Options.AtEntry": "--at-entry", "Options.Overlap": "--overlap", "Options.NoEntryValues": "--no-entry-values",
	"Options.CFA": "--cfa", "Options.Kinds": "--kind", "Options.Opcodes": "--opcodes",
	"Options.Lifetimes": "--lifetimes", "Options.DebugDirs": "--debug-dir", "Format": "--format",
	"Options.Reference": "--reference", "Options.Unit": "--unit", "Options.Budget": "--budget", "Options.ProgramArgs": "--arg",
}

func flagName(goName string) string { return cmp.Or(flagNames[goName], goName) }

func (in *inputFlags) register(cmd *cobra.Command) {
	flags, o := cmd.Flags(), &in.options
	flags.Var(pattern{&o.Function}, "function", "only variables of functions that match `RE`")
	flags.Var(pattern{&o.Variable}, "variable", "only variables whose names match `RE`")
	flags.Var(pattern{&o.Unit}, "unit", "only compilation units that match `RE`")
	flags.Var(pattern{&o.File}, "file", "only variables declared in files that match `RE`")
	flags.Var(kindList{&o.Kinds}, "kind", "only these `KINDS`, with commas between: "+strings.Join(variableKinds, ", "))
	completeWith(cmd, "kind", variableKinds)
	in.overlap.register(cmd, "overlap", "what overlapping list entries mean", overlapRules...)
	flags.StringVar(&in.opcodes, "opcodes", "", "read the numbers of DWARF 6 operations from a YAML `FILE`")
	flags.StringArrayVar(&o.DebugDirs, "debug-dir", nil, "look for debug, .dwo and supplementary files in `DIR` too (repeatable)")
	flags.IntVarP(&o.Jobs, "jobs", "j", 0, "read `N` units at once (default: one for each processor)")
}

// pattern is a flag that takes a regular expression.
type pattern struct{ re **regexp.Regexp }

func (p pattern) Type() string { return "RE" }

func (p pattern) String() string {
	if *p.re == nil {
		return ""
	}
	return (*p.re).String()
}

func (p pattern) Set(value string) (err error) {
	*p.re, err = regexp.Compile(value)
	if err != nil {
		return fmt.Errorf("%w; to match the text itself, write '%s'", err, regexp.QuoteMeta(value))
	}
	return nil
}

// kindList is a flag that takes kinds of variable.
type kindList struct{ kinds *[]report.Kind }

func (k kindList) Type() string   { return "KINDS" }
func (k kindList) String() string { return "" }

func (k kindList) Set(value string) error {
	for word := range strings.SplitSeq(strings.ToLower(value), ",") {
		word = strings.TrimSuffix(strings.TrimSpace(word), "s")
		if !slices.Contains(variableKinds, word) {
			return fmt.Errorf("choose from %s", strings.Join(variableKinds, ", "))
		}
		*k.kinds = append(*k.kinds, report.Kind(word))
	}
	return nil
}

// reportOptions turns the flags into options, and reads the files that they name.
func (a *app) reportOptions(in *inputFlags) (options report.Options, err error) {
	if in.opcodes != "" {
		in.options.Opcodes, err = eval.LoadOpcodes(in.opcodes)
		if err != nil {
			return options, err
		}
		in.opcodes = "" // a pipe can be read only once
	}
	options = in.options
	if options.Jobs < 0 {
		return options, fmt.Errorf("--jobs is %d, and cannot be negative", options.Jobs)
	}
	options.OptionName = flagName
	options.Overlap = loclist.Overlap(slices.Index(overlapRules, in.overlap.value))
	switch {
	case isDirectory(in.reference):
		err = a.loadReferenceTree(in.reference, options)
	case in.reference != "":
		options.Reference, err = a.loadReference(in.reference, options)
	}
	return options, err
}

// open starts the report of one input, with progress on a terminal.
func (a *app) open(path string, in *inputFlags) (*report.Report, error) {
	options, err := a.reportOptions(in)
	if err != nil {
		return nil, err
	}
	if isDirectory(in.reference) {
		options.Reference = a.referenceTree.For(path)
	}
	if options.Progress == nil {
		options.Progress = func(share float64) { a.progress.Update(path, share) }
	}
	r, err := report.Open(path, options)
	if errors.Is(err, report.ErrNotReport) {
		return nil, fmt.Errorf("%w; save one with 'dwloc report --lines'", err)
	}
	if err != nil {
		return nil, err
	}
	a.inputs = append(a.inputs, path)
	if r.Saved() {
		a.warnOfSavedOptions(path, r.Header().Options, &options)
	}
	return r, nil
}

// warnOfSavedOptions says where a saved report gives other results than its binary would.
func (a *app) warnOfSavedOptions(path string, saved report.Settings, want *report.Options) {
	if want.Lines && !saved.Lines {
		a.warn("%s: the report was saved without --lines, so it has no coverage by line", path)
	}
	if given, ok := want.Reference.(*givenReference); ok && !given.used {
		a.warn("%s: the report was saved with a reference, and keeps that one", path)
	}
	if want.Raw && !saved.Raw {
		a.warn("%s: the report was saved without --raw, so it has no raw entries", path)
	}
}

// conclude says what a pass over an input could not read or did not find, and sets the exit code.
func (a *app) conclude(path string, in *inputFlags, summary report.Summary) {
	a.warnOfInvalid(path, summary.InvalidExpressions)
	a.warnOfProblems(summary.Problems)
	a.concludeReference(path, in, &summary)
	o := &in.options
	switch filtered := o.Function != nil || o.Variable != nil || o.Unit != nil || o.File != nil || len(o.Kinds) > 0; {
	case !summary.Complete:
		problems := uint64(len(summary.Problems)) + summary.MoreProblems
		a.warn("%s: the result is incomplete: %s", path, text.Count(problems, "problem"))
		a.outcome = exitIncomplete
	case summary.Variables > 0 || a.inTree:
	case o.PC != "" && !filtered:
		a.warn("%s: no variable matches: none is in scope at %s", path, o.PC)
	case o.AtEntry && !filtered:
		a.warn("%s: the debug information describes no parameter", path)
	case filtered:
		a.warn("%s: no variable matches the filters", path)
	default:
		a.warn("%s: the debug information describes no variable; build with -g, not -g1 or -gline-tables-only", path)
	}
}
