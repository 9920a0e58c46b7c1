package findingview

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/console"
	"github.com/dwloc/dwloc/cmd/dwloc/internal/repository"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report/verify"
)

// OfVerify lists the findings of dwloc verify. The program is the optimised executable.
func OfVerify(r *verify.Result, program string) *List {
	s := &r.Summary
	l := &List{
		Command: "verify", Builds: map[string]repository.Build{"": buildOf(&r.Binary, r.Libraries...)},
		OnlyNew: s.Baseline != nil, Complete: s.Complete, Problems: s.Problems,
		Caveats: append(VerifyNotices(s), notVerified(s)...), Hints: map[string]string{},
	}
	for _, rule := range verify.Rules() {
		if _, reported := s.Rules[rule.Name]; reported {
			l.Rules = append(l.Rules, rule)
		}
	}
	for i := range r.Findings {
		f := &r.Findings[i]
		l.Findings = append(l.Findings, f.Finding)
		words := []string{"gdb", "-batch"}
		for _, command := range f.GDB {
			words = append(words, "-ex", text.ShellWord(command))
		}
		l.Hints[f.Fingerprint] = strings.Join(append(words, text.ShellWord(program)), " ")
	}
	return l
}

// WriteVerifySummary writes the lines that follow the findings of dwloc verify.
func WriteVerifySummary(w io.Writer, style console.Style, r *verify.Result) {
	s := &r.Summary
	counts := fmt.Sprintf("%s and %s", text.Count(s.Errors, "error"), text.Count(s.Warnings, "warning"))
	fmt.Fprintf(w, "%s: %s in %s of %s\n", text.Safe(r.Binary.Path), style.Paint(console.Bold, counts),
		text.Thousands(s.VerifiedVariables), text.Count(s.Variables, "variable"))
	if s.Baseline != nil {
		writeBaselineCounts(w, len(r.Findings), s.Baseline)
	}
	if s.AccuracyPercent != nil {
		fmt.Fprintf(w, "Of %s compared, %s%% are right; %s stale, %s wrong.\n", text.Count(s.Values, "value"),
			accuracy(*s.AccuracyPercent), text.Thousands(s.StaleValues), text.Thousands(s.WrongValues))
	}
	for _, line := range append(notVerified(s), VerifyNotices(s)...) {
		fmt.Fprintln(w, text.Safe(line))
	}
}

// accuracy rounds down, so that 100 means that no value is amiss.
func accuracy(percent float64) string {
	return fmt.Sprintf("%.2f", float64(int(percent*100))/100)
}

func notVerified(s *verify.Summary) (lines []string) {
	if reasons := byReason(s.NotVerified); reasons != "" {
		lines = append(lines, "Values not verified: "+reasons+".")
	}
	if reasons := byReason(s.SkippedVariables); reasons != "" {
		lines = append(lines, "Variables not verified: "+reasons+".")
	}
	return lines
}

// byReason lists the counts that are not zero, the largest first.
func byReason(counts map[string]uint64) string {
	reasons := slices.SortedFunc(maps.Keys(counts), func(a, b string) int { return cmp.Or(cmp.Compare(counts[b], counts[a]), cmp.Compare(a, b)) })
	var parts []string
	for _, reason := range reasons {
		if counts[reason] > 0 {
			parts = append(parts, text.Thousands(counts[reason])+" "+strings.ReplaceAll(reason, "_", " "))
		}
	}
	return strings.Join(parts, ", ")
}

// VerifyNotices has a sentence for each thing about the runs that a user should not miss.
func VerifyNotices(s *verify.Summary) []string {
	var notices []string
	for _, run := range []struct {
		build  string
		ending verify.Ending
	}{{"reference", s.ReferenceRun}, {"optimised build", s.OptimisedRun}} {
		switch e := run.ending; {
		case e.TimedOut:
			notices = append(notices, fmt.Sprintf("The %s ran out of time, so no finding could be confirmed; raise --timeout, or give less input.", run.build))
		case e.Signal != "":
			notices = append(notices, fmt.Sprintf("The %s was killed by %s.", run.build, e.Signal))
		case *e.ExitCode != 0:
			notices = append(notices, fmt.Sprintf("The %s exited with %d.", run.build, *e.ExitCode))
		}
	}
	if s.BuildsDiffer != "" {
		notices = append(notices, fmt.Sprintf("The builds behave differently, so no value is blamed on the debug information: %s.", s.BuildsDiffer))
	}
	if s.Values == 0 && s.Variables > 0 {
		notices = append(notices, "No value could be compared.")
	}
	return notices
}
