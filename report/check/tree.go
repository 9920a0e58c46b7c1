package check

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/dwloc/dwloc/internal/inputs"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/tree"
)

// TreeOptions says how to check a whole build.
type TreeOptions struct {
	Options
	// Report says how to open each file. Evidence is implied.
	Report report.Options
	// Open, if set, is called for each file in place of [report.Open].
	Open tree.Opener
}

// Binary is the part of one file in the result for a tree.
type Binary struct {
	// Name is the path below the root, which its findings have as their Binary.
	Name          string `json:"name" yaml:"name"`
	report.Binary `yaml:",inline"`
	Complete      bool      `json:"complete" yaml:"complete"`
	Variables     uint64    `json:"variables" yaml:"variables"`
	Errors        int       `json:"errors" yaml:"errors"`
	Warnings      int       `json:"warnings" yaml:"warnings"`
	Notes         int       `json:"notes" yaml:"notes"`
	NotRun        []Skipped `json:"not_run,omitempty" yaml:"not_run,omitempty"`
}

// RunTree checks the binaries of a tree, one at a time, and passes over its saved reports. A finding
// has the fingerprint that [Run] gives it. A file that cannot be read makes the result incomplete, and
// it is an error if none can.
func RunTree(files *tree.Tree, options TreeOptions) (*Result, error) {
	options.Report.Evidence = true
	all := &Result{
		Schema: Schema, Revision: revision, Binary: report.Binary{Path: text.Valid(files.Root), Producers: []string{}},
		Findings: []Finding{}, Skipped: slices.Clone(files.Skipped), Summary: Summary{Complete: true, Rules: map[string]int{}},
	}
	var failures []error
	for _, file := range files.Files {
		if file.Saved {
			continue
		}
		one, err := runFile(file, &options)
		if err != nil {
			failures = append(failures, err)
			all.Skipped = append(all.Skipped, tree.Skip(file.Path, err))
			continue
		}
		all.add(one, file.Name)
	}
	if len(all.Binaries) == 0 {
		return nil, cmp.Or(inputs.JoinFailures(failures), fmt.Errorf("%s: found no binary, and a saved report has no code to check", files.Root))
	}
	all.finishTree()
	return all, nil
}

func runFile(file *tree.File, options *TreeOptions) (*Result, error) {
	r, err := file.Open(options.Open, options.Report)
	if err != nil {
		return nil, err
	}
	defer func() { _ = r.Close() }() // It was only read.
	return Run(r, options.Options)
}

func (r *Result) add(one *Result, name string) {
	s, from := &r.Summary, &one.Summary
	if len(r.Binaries) == 0 {
		r.Binary.Arch, r.Options = one.Binary.Arch, one.Options
	}
	if r.Binary.Arch != one.Binary.Arch {
		r.Binary.Arch = ""
	}
	r.Binaries = append(r.Binaries, Binary{Name: name, Binary: one.Binary, Complete: from.Complete, Variables: from.Variables, NotRun: from.NotRun})
	for _, f := range one.Findings {
		f.Binary = name
		r.Findings = append(r.Findings, f)
	}
	for key := range one.dismissed {
		r.dismissed.add(key)
	}
	for rule := range from.Rules {
		s.Rules[rule] = 0
	}
	s.Complete = s.Complete && from.Complete
	s.Variables += from.Variables
	s.NotRun = append(s.NotRun, from.NotRun...)
	s.CodeBytes += from.CodeBytes
	s.UndecodedBytes += from.UndecodedBytes
	s.OpaqueBytes += from.OpaqueBytes
	s.InDoubt += from.InDoubt
	s.Problems = append(s.Problems, from.Problems...)
	s.MoreProblems += from.MoreProblems
}

// finishTree keeps in the summary's NotRun only the rules that ran on no file.
func (r *Result) finishTree() {
	s := &r.Summary
	s.NotRun = slices.DeleteFunc(s.NotRun, func(skipped Skipped) bool {
		_, ran := s.Rules[skipped.Rule]
		return ran
	})
	slices.SortStableFunc(s.NotRun, func(a, b Skipped) int { return cmp.Compare(a.Rule, b.Rule) })
	s.NotRun = slices.CompactFunc(s.NotRun, func(a, b Skipped) bool { return a.Rule == b.Rule })
	for _, file := range r.Skipped {
		s.Complete = s.Complete && !file.Unreadable
	}
	r.countFindings()
}

// countByBinary sets the counts of each file of a tree.
func (r *Result) countByBinary() {
	type key struct {
		binary   string
		severity Severity
	}
	counts := map[key]int{}
	for i := range r.Findings {
		counts[key{r.Findings[i].Binary, r.Findings[i].Severity}]++
	}
	for i := range r.Binaries {
		b := &r.Binaries[i]
		b.Errors, b.Warnings, b.Notes = counts[key{b.Name, Error}], counts[key{b.Name, Warning}], counts[key{b.Name, Note}]
	}
}

// keysIn returns the function that gives a finding's key in a baseline. That is its fingerprint, unless
// the baseline has it only for other files that are still there: the fault has then spread, and is new.
func (r *Result) keysIn(b *Baseline) func(*Finding) string {
	present := map[string]bool{}
	for i := range r.Binaries {
		present[r.Binaries[i].Name] = true
	}
	return func(f *Finding) string {
		known := b.saved.Binaries(f.Fingerprint)
		mayBeThisFile := func(name string) bool { return name == f.Binary || !present[name] }
		if len(known) > 0 && !slices.ContainsFunc(known, mayBeThisFile) {
			return f.Binary + "\x00" + f.Fingerprint
		}
		return f.Fingerprint
	}
}
