package diff

import (
	"errors"
	"fmt"
	"slices"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/internal/inputs"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/tree"
)

// TreeOptions says how to compare two whole builds.
type TreeOptions struct {
	Options
	// Report says how to open each file, within the limits that [Input.Report] gives. Lines is implied.
	Report report.Options
	// Open, if set, is called for each file in place of [report.Open].
	Open tree.Opener
	// Done, if set, gets the summary of each file that has been read.
	Done func(path string, summary report.Summary)
}

// Binary is the part of one pair of files in a comparison of trees.
type Binary struct {
	// Name is that of the new file, below its root.
	Name    string `json:"name" yaml:"name"`
	OldPath string `json:"old_path" yaml:"old_path"`
	NewPath string `json:"new_path" yaml:"new_path"`
	// PairedBy is [tree.Pair.By].
	PairedBy string `json:"paired_by" yaml:"paired_by"`
	Complete bool   `json:"complete" yaml:"complete"`
	// The percentages mean nothing if the pair has no variable to compare.
	OldPercent float64 `json:"old_percent" yaml:"old_percent"`
	NewPercent float64 `json:"new_percent" yaml:"new_percent"`
	Delta      float64 `json:"delta" yaml:"delta"`
	Counts     Counts  `json:"counts" yaml:"counts"`
}

// CompareTrees compares the files that [tree.Match] pairs, one pair at a time. The result's counts are
// sums, and its figures weigh every line or byte alike, whichever file it is in. A pair that cannot be
// read makes the result incomplete, and it is an error if there are pairs and none can.
//
// [Result.OldChange] and [Result.NewChange] find nothing in the result.
func CompareTrees(older, newer *tree.Tree, options TreeOptions) (*Result, error) {
	options.Report.Lines = true
	whole, err := newComparison(&options.Options)
	if err != nil {
		return nil, err
	}
	pairing := tree.Match(older, newer)
	sum := newTreeSum(whole, older, newer, &pairing)
	for _, pair := range pairing.Pairs {
		sum.add(pair, &options)
	}
	for _, file := range slices.Concat(pairing.OnlyOld, pairing.OnlyNew) {
		sum.noteDamage(file, &options)
	}
	if len(sum.result.Binaries) == 0 && len(sum.failures) > 0 {
		return nil, inputs.JoinFailures(sum.failures)
	}
	if !sum.needsBits() {
		return sum.finish()
	}
	// Lines and bytes cannot be added up, so all pairs take the metric that some are limited to.
	options.Metric = Bits
	r, err := CompareTrees(older, newer, options)
	if err != nil {
		return nil, err
	}
	r.Notes = append([]string{sum.whyBits}, r.Notes...)
	return r, nil
}

// compared is a pair of files whose reports have been read and closed.
type compared struct {
	*comparison
	oldTally, newTally report.Tally
}

// comparePair returns nil if a file cannot be read, and records why.
func (s *treeSum) comparePair(pair tree.Pair, options *TreeOptions) *compared {
	older, oldErr := pair.Old.Open(options.Open, options.Report)
	if oldErr == nil {
		defer older.Close()
	} else {
		s.skip(pair.Old.Path, oldErr)
	}
	newer, err := pair.New.Open(options.Open, options.Report)
	if oldErr == nil && errors.Is(err, elfdw.ErrNoDebugInfo) {
		// It lost all its variables, which must not pass a gate as a file that never had any does.
		err = fmt.Errorf("%s has lost its debug information, which %s has", pair.New.Path, pair.Old.Path)
	}
	if err != nil {
		s.skip(pair.New.Path, err)
		return nil
	}
	defer newer.Close()
	if oldErr != nil {
		return nil
	}
	c, err := compare(options.input(pair.Old.Path, older), options.input(pair.New.Path, newer), &options.Options)
	if errors.Is(err, ErrNoReference) {
		err = fmt.Errorf("%s: %w", pair.New.Path, err)
	}
	if err != nil {
		s.skip(pair.New.Path, err)
		return nil
	}
	return &compared{c, older.Tally(), newer.Tally()}
}

func (o *TreeOptions) input(path string, r *report.Report) Input {
	return Input{Path: path, Report: r, Done: func() {
		if o.Done != nil {
			o.Done(path, r.Summary())
		}
		_ = r.Close() // It was only read.
	}}
}

// treeSum adds up the comparisons of pairs. It keeps nothing of them but what the result shows.
type treeSum struct {
	*comparison
	oldTally, newTally report.Tally
	failures           []error
	worstLoss          SteppingLoss
	// whyBits is the note of the first pair that could not be compared by lines.
	whyBits           string
	savedWithoutLines bool
}

func newTreeSum(whole *comparison, older, newer *tree.Tree, pairing *tree.Pairing) *treeSum {
	r := whole.result
	r.Old = Side{Path: text.Valid(older.Root), Producers: []string{}, MetricVersion: report.MetricVersion}
	r.New = Side{Path: text.Valid(newer.Root), Producers: []string{}, MetricVersion: report.MetricVersion}
	r.OnlyOld, r.OnlyNew, r.Binaries = []Function{}, []Function{}, []Binary{}
	r.FilesOnlyOld = namesOf(pairing.OnlyOld)
	r.FilesOnlyNew = namesOf(pairing.OnlyNew)
	r.Skipped = slices.Concat(older.Skipped, newer.Skipped)
	return &treeSum{comparison: whole}
}

func namesOf(files []*tree.File) []string {
	names := []string{}
	for _, f := range files {
		names = append(names, f.Name)
	}
	return names
}

func (s *treeSum) skip(path string, err error) {
	s.failures = append(s.failures, err)
	s.result.Skipped = append(s.result.Skipped, tree.Skip(path, err))
}

// noteDamage records a file whose damage may be the very reason why it has no partner.
func (s *treeSum) noteDamage(file *tree.File, options *TreeOptions) {
	if !file.Damaged {
		return
	}
	r, err := file.Open(options.Open, options.Report)
	if err != nil {
		s.skip(file.Path, err)
		return
	}
	_ = r.Close() // It was only read.
}

func (s *treeSum) add(pair tree.Pair, options *TreeOptions) {
	c := s.comparePair(pair, options)
	if c == nil {
		return
	}
	if c.result.Metric == Stepping {
		_ = c.finishStates() // A pair without the figure keeps that by lines, and the whole is judged later.
	}
	r, one, name := s.result, c.result, pair.New.Name
	first := len(r.Binaries) == 0
	r.Binaries = append(r.Binaries, Binary{
		Name: name, OldPath: one.Old.Path, NewPath: one.New.Path, PairedBy: pair.By, Complete: one.Complete,
		OldPercent: one.Old.Percent, NewPercent: one.New.Percent, Delta: one.Delta, Counts: one.Counts,
	})
	r.Complete = r.Complete && one.Complete
	r.Counts.add(&one.Counts)
	r.Old.add(&one.Old, first)
	r.New.add(&one.New, first)
	r.addLists(one, name)
	s.oldTally.Merge(&c.oldTally)
	s.newTally.Merge(&c.newTally)
	s.addFigures(c.comparison, name)
}

func (s *treeSum) addFigures(c *comparison, name string) {
	r, one := s.result, c.result
	if one.Metric != r.Metric {
		if s.whyBits == "" {
			s.whyBits = one.Notes[0]
		}
		s.savedWithoutLines = s.savedWithoutLines || one.Old.SavedWithoutLines || one.New.SavedWithoutLines
		r.Notes = append(r.Notes, name+" has no line data, so it is compared by bits and is not in the overall figure")
		return
	}
	s.overall.add(c.overall)
	s.byState.defined.add(c.byState.defined)
	s.byState.live.add(c.byState.live)
	if loss := c.missed.worst(); loss != nil && loss.Lines > s.worstLoss.Lines {
		s.worstLoss = *loss
	}
	for _, p := range c.moved {
		p.detach(name)
		s.moved = append(s.moved, p)
	}
}

// needsBits reports whether the overall figure by lines would leave out more than a stray file.
func (s *treeSum) needsBits() bool {
	return s.savedWithoutLines || s.whyBits != "" && s.overall.oldWeight == 0
}

func (s *treeSum) finish() (*Result, error) {
	r := s.result
	r.Old.Totals = s.oldTally.Totals()
	r.New.Totals = s.newTally.Totals()
	for _, file := range r.Skipped {
		r.Complete = r.Complete && !file.Unreadable
	}
	s.missed.of = map[functionInFile]int{{s.worstLoss.Function, s.worstLoss.File}: s.worstLoss.Lines}
	s.sumUp()
	return s.conclude()
}

func (r *Result) addLists(one *Result, name string) {
	for _, change := range slices.Concat(one.Changes, one.Minor, one.Unchanged) {
		change.Binary = name
	}
	r.Changes = append(r.Changes, one.Changes...)
	r.Minor = append(r.Minor, one.Minor...)
	r.Unchanged = append(r.Unchanged, one.Unchanged...)
	for _, f := range one.OnlyOld {
		f.Binary = name
		r.OnlyOld = append(r.OnlyOld, f)
	}
	for _, f := range one.OnlyNew {
		f.Binary = name
		r.OnlyNew = append(r.OnlyNew, f)
	}
}

func (c *Counts) add(other *Counts) {
	c.Matched += other.Matched
	c.Regressed += other.Regressed
	c.Improved += other.Improved
	c.Lost += other.Lost
	c.Gained += other.Gained
	c.Minor += other.Minor
	c.Unchanged += other.Unchanged
	c.NotCompared += other.NotCompared
	c.Rescored += other.Rescored
}

// add takes in one file of the tree. The side keeps a machine only if all its files have the same.
func (s *Side) add(file *Side, first bool) {
	if first {
		s.Arch, s.Options = file.Arch, file.Options
	}
	if s.Arch != file.Arch {
		s.Arch = ""
	}
	for _, producer := range file.Producers {
		if !slices.Contains(s.Producers, producer) {
			s.Producers = append(s.Producers, producer)
		}
	}
	s.MetricVersion = min(s.MetricVersion, file.MetricVersion)
	s.InvalidExpressions.Variables += file.InvalidExpressions.Variables
	s.InvalidExpressions.Mappings += file.InvalidExpressions.Mappings
	s.InvalidExpressions.Listed = append(s.InvalidExpressions.Listed, file.InvalidExpressions.Listed...)
	s.Problems = append(s.Problems, file.Problems...)
	s.MoreProblems += file.MoreProblems
}
