package findingview

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/console"
	"github.com/dwloc/dwloc/cmd/dwloc/internal/repository"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report/check"
)

// OfCheck lists the findings of dwloc check.
func OfCheck(r *check.Result) *List {
	s := &r.Summary
	l := &List{
		Command: "check", Builds: map[string]repository.Build{"": buildOf(&r.Binary)},
		Findings: r.Findings, Revision: r.Revision, OnlyNew: s.Baseline != nil,
		Complete: s.Complete, Problems: s.Problems, Caveats: append(checkCaveats(s), treeCaveats(r)...),
	}
	for i := range r.Binaries {
		l.Builds[r.Binaries[i].Name] = buildOf(&r.Binaries[i].Binary)
	}
	for _, rule := range check.Rules() {
		if _, ran := s.Rules[rule.Name]; ran {
			l.Rules = append(l.Rules, rule)
		}
	}
	return l
}

// WriteCheckSummary writes the lines that follow the findings of dwloc check.
func WriteCheckSummary(w io.Writer, style console.Style, r *check.Result) {
	s := &r.Summary
	for i := range r.Binaries {
		if b := &r.Binaries[i]; b.Errors+b.Warnings+b.Notes > 0 {
			fmt.Fprintf(w, "  %s: %s\n", text.Safe(b.Name), severityCounts(b.Errors, b.Warnings, b.Notes))
		}
	}
	checked := text.Count(s.Variables, "variable")
	if len(r.Binaries) > 0 {
		checked += " of " + text.Count(len(r.Binaries), "file")
	}
	fmt.Fprintf(w, "%s: %s in %s\n", text.Safe(r.Binary.Path), style.Paint(console.Bold, severityCounts(s.Errors, s.Warnings, s.Notes)), checked)
	if b := s.Baseline; b != nil {
		writeBaselineCounts(w, len(r.Findings), b)
	}
	if s.CodeBytes > 0 && s.UndecodedBytes == 0 {
		opaque := ""
		if s.OpaqueBytes > 0 {
			opaque = fmt.Sprintf(", %s of them only as to the size of each instruction", text.Thousands(s.OpaqueBytes))
		}
		fmt.Fprintf(w, "All %s of their code were decoded%s.\n", text.Count(s.CodeBytes, "byte"), opaque)
	}
	for _, caveat := range append(checkCaveats(s), treeCaveats(r)...) {
		fmt.Fprintln(w, text.Safe(caveat))
	}
}

func severityCounts(errors, warnings, notes int) string {
	return fmt.Sprintf("%s, %s and %s", text.Count(errors, "error"), text.Count(warnings, "warning"), text.Count(notes, "note"))
}

// treeCaveats says which files of a directory the findings leave out, in whole or in part.
func treeCaveats(r *check.Result) []string {
	var caveats []string
	if notice := PartlyCheckedNotice(r); notice != "" {
		caveats = append(caveats, notice)
	}
	for _, file := range r.Skipped {
		if file.Unreadable {
			caveats = append(caveats, "Not checked: "+file.Reason)
		}
	}
	return caveats
}

// PartlyCheckedNotice says that some rules ran on only some files of a directory, or returns "".
func PartlyCheckedNotice(r *check.Result) string {
	var count int
	var first string
	for i := range r.Binaries {
		b := &r.Binaries[i]
		ranElsewhere := slices.IndexFunc(b.NotRun, func(skipped check.Skipped) bool {
			_, ran := r.Summary.Rules[skipped.Rule]
			return ran
		})
		if ranElsewhere >= 0 {
			count++
			first = cmp.Or(first, b.Name+": "+b.NotRun[ranElsewhere].Reason)
		}
	}
	if count == 0 {
		return ""
	}
	return fmt.Sprintf("Some rules could not run on %s, such as %s.", text.Count(count, "file"), first)
}

func writeBaselineCounts(w io.Writer, added int, b *check.BaselineCounts) {
	fmt.Fprintf(w, "Against the baseline: %s new, %s known and left out, %s gone.\n",
		text.Thousands(added), text.Thousands(b.Known), text.Thousands(b.Gone))
}

// checkCaveats says what the findings leave out.
func checkCaveats(s *check.Summary) []string {
	caveats := NotRunNotices(s.NotRun)
	if notice := PredatedNotice(s.Baseline); notice != "" {
		caveats = append(caveats, notice)
	}
	if b := s.Baseline; b != nil && b.Withdrawn > 0 {
		caveats = append(caveats, fmt.Sprintf("This release withdraws %s of the baseline, for want of evidence.", text.Count(b.Withdrawn, "finding")))
	}
	if s.InDoubt > 0 {
		caveats = append(caveats, fmt.Sprintf("Not judged, as the callee's convention is in doubt: %s of a register across a call.", text.Count(s.InDoubt, "use")))
	}
	if s.UndecodedBytes > 0 && s.UndecodedBytes < s.CodeBytes {
		caveats = append(caveats, fmt.Sprintf("%s of %s of code could not be decoded; no finding rests on them.",
			text.Thousands(s.UndecodedBytes), text.Count(s.CodeBytes, "byte")))
	}
	if !s.Complete {
		caveats = append(caveats, "Incomplete: part of the debug information could not be read.")
	}
	return caveats
}

// PredatedNotice says that findings were left out because the baseline is older than their rules, or returns "".
func PredatedNotice(b *check.BaselineCounts) string {
	if b == nil || b.Predated == 0 {
		return ""
	}
	return fmt.Sprintf("The baseline predates the checks behind %s, left out here. "+
		"Run without --baseline to see all, and save a new baseline to put those checks in force.", text.Count(b.Predated, "finding"))
}

// NotRunNotices has a sentence for each reason why rules could not run.
func NotRunNotices(notRun []check.Skipped) []string {
	var reasons []string
	rules := map[string][]string{}
	for _, skipped := range notRun {
		if rules[skipped.Reason] == nil {
			reasons = append(reasons, skipped.Reason)
		}
		rules[skipped.Reason] = append(rules[skipped.Reason], skipped.Rule)
	}
	for i, reason := range reasons {
		reasons[i] = fmt.Sprintf("%s could not run: %s.", listed(rules[reason]), reason)
	}
	return reasons
}

// listed joins names as a sentence does: "a, b and c".
func listed(names []string) string {
	last := len(names) - 1
	if last == 0 {
		return names[0]
	}
	return strings.Join(names[:last], ", ") + " and " + names[last]
}
