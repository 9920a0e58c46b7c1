// Package page writes one self-contained HTML page on which to explore the coverage of a binary.
//
// The page carries an overview, which is always whole, and a timeline for each function that fits
// a size limit. Each is packed on its own, so a browser unpacks only what it shows.
package page

import (
	"strings"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/sourcefile"
	"github.com/dwloc/dwloc/internal/version"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/check"
	"github.com/dwloc/dwloc/report/stats"
)

// Options says what goes into a page.
type Options struct {
	// MaxDetail is the number of bytes that the timelines may take.
	MaxDetail int
	// Sources is where to find the text of source lines, or nil to leave it out.
	Sources *sourcefile.Tree
	// Baseline is nil if there is nothing to compare with.
	Baseline *Baseline
}

// Page is ready to be written.
type Page struct {
	// Quotes tells that some source line was found.
	Quotes bool

	overview  overview
	timelines strings.Builder
}

// overview is all that the page unpacks when it opens.
type overview struct {
	build
	Version   string          `json:"version"`
	Options   report.Settings `json:"options"`
	MaxDetail int             `json:"max_detail"`
	Functions []*function     `json:"functions"`
	Files     []stats.Group   `json:"files"`
	// Names holds the names of files and of inlined functions, for Functions to refer to.
	Names    []string     `json:"names,omitempty"`
	Check    checkSummary `json:"check"`
	Baseline *comparison  `json:"baseline,omitempty"`
	Live     *liveGaps    `json:"live,omitempty"`
}

// build is what the overview shows of both the binary and its baseline.
type build struct {
	Binary  report.Binary  `json:"binary"`
	Summary report.Summary `json:"summary"`
	Figures stats.Figures  `json:"figures"`
}

// buildOf completes the figures of a report that has been read, so it is called once for each.
func buildOf(r *report.Report, figures *stats.Accumulator) build {
	summary := r.Summary()
	summary.BareFunctions = nil // only a comparison needs them
	summary.Functions = nil
	if summary.Reference != nil {
		figures.AddStepping(summary.Reference.Stepping)
		summary.Reference = new(*summary.Reference)
		summary.Reference.Stepping = nil
	}
	return build{r.Header().Binary, summary, figures.Figures()}
}

// Build reads a binary that was opened with [report.Options.Evidence] and Lines.
func Build(r *report.Report, options Options) (*Page, error) {
	header := r.Header()
	s := &collector{
		binary: &header.Binary, tree: options.Sources, checker: check.New(check.Options{}), budget: &budget{limit: options.MaxDetail},
		figures: stats.Accumulator{By: stats.ByFile}, findings: newFindingList(), functions: []*function{},
	}
	if options.Baseline != nil {
		s.comparer = newComparer(options.Baseline)
	}
	if err := report.Each(r, s.work, s.use); err != nil {
		return nil, err
	}
	whole := buildOf(r, &s.figures)
	p := &Page{Quotes: s.quoted, overview: overview{
		build:   whole,
		Version: version.String(), Options: header.Options, MaxDetail: options.MaxDetail,
		Functions: s.functions, Files: s.figures.Groups(0), Names: s.names.names, Check: s.findings.summary(s.checker.Examined()),
	}}
	if matched := r.Summary().Reference; matched != nil {
		s.addStepping(matched.Stepping)
		p.overview.Live = liveGapsOf(&s.figures)
	}
	if s.comparer != nil {
		pairs, old, err := s.addOldTimelines()
		if err != nil {
			return nil, err
		}
		s.budget = pairs
		p.overview.Baseline = s.comparer.comparison(old)
	}
	for _, item := range s.budget.inRowOrder() {
		f := s.functions[item.row]
		f.Timeline = p.store(item.timeline)
		f.OldTimeline = p.store(item.old)
	}
	return p, nil
}

// store adds a packed timeline, and returns where it starts and ends.
func (p *Page) store(packed []byte) []int {
	if packed == nil {
		return nil
	}
	p.timelines.Write(packed)
	return []int{p.timelines.Len() - len(packed), p.timelines.Len()}
}

// Functions returns the number of functions on the page, and how many of them have a timeline.
func (p *Page) Functions() (all, withTimeline int) {
	for _, f := range p.overview.Functions {
		if f.Timeline != nil {
			withTimeline++
		}
	}
	return len(p.overview.Functions), withTimeline
}
