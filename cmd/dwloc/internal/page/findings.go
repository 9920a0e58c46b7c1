package page

import (
	"fmt"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/findingview"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/check"
)

// findingsPerRule bounds the list of findings. The counts and the timelines have all.
const findingsPerRule = 1000

// checkSummary is what the page shows of dwloc check.
type checkSummary struct {
	Total    int         `json:"total"`
	Rules    []ruleCount `json:"rules"`
	Findings []finding   `json:"findings"`
	Caveats  []string    `json:"caveats"`
}

type ruleCount struct {
	Rule     string         `json:"rule"`
	Severity check.Severity `json:"severity"`
	Meaning  string         `json:"meaning"`
	Count    int            `json:"count"`
}

// subject is the variable that a finding or a change is about.
type subject struct {
	Name     string         `json:"name"`
	Function string         `json:"function"`
	File     string         `json:"file,omitempty"`
	Line     int            `json:"line,omitempty"`
	DIE      report.Address `json:"die,omitempty"`
	// Row is the function whose timeline has the variable, if there is one.
	Row *int `json:"row,omitempty"`
}

// laneFinding is a finding as a lane shows it.
type laneFinding struct {
	Rule     string         `json:"rule"`
	Severity check.Severity `json:"severity"`
	Message  string         `json:"message"`
	// At is a position, unless the fault lies outside the function's code.
	At *uint64 `json:"at,omitempty"`
}

type finding struct {
	subject
	laneFinding
}

func findingOf(f *check.Finding, l layout) finding {
	out := finding{
		subject{Name: f.Name, Function: f.Function, File: f.File, Line: f.Line, DIE: f.DIE},
		laneFinding{Rule: f.Rule, Severity: f.Severity, Message: findingview.Message(f)},
	}
	if f.PC != nil {
		if position, ok := l.position(uint64(*f.PC)); ok {
			out.At = &position
		}
	}
	return out
}

// findingList counts findings, and keeps the first of each rule.
type findingList struct {
	counts map[string]int
	kept   map[string][]finding
}

func newFindingList() findingList {
	return findingList{counts: map[string]int{}, kept: map[string][]finding{}}
}

func (l *findingList) add(findings []finding, row *int) {
	for _, f := range findings {
		l.counts[f.Rule]++
		if l.counts[f.Rule] <= findingsPerRule {
			f.Row = row
			l.kept[f.Rule] = append(l.kept[f.Rule], f)
		}
	}
}

func (l *findingList) summary(examined check.Examined) checkSummary {
	c := checkSummary{Rules: []ruleCount{}, Findings: []finding{}, Caveats: findingview.NotRunNotices(examined.NotRun)}
	for _, rule := range check.Rules() {
		if count := l.counts[rule.Name]; count > 0 {
			c.Rules = append(c.Rules, ruleCount{rule.Name, rule.Severity, rule.Summary, count})
			c.Total += count
			c.Findings = append(c.Findings, l.kept[rule.Name]...)
		}
	}
	if undecoded := examined.UndecodedBytes; undecoded > 0 && undecoded < examined.CodeBytes {
		c.Caveats = append(c.Caveats, fmt.Sprintf("%s of %s of code could not be decoded, and gave no findings.",
			text.Thousands(undecoded), text.Count(examined.CodeBytes, "byte")))
	}
	return c
}
