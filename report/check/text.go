package check

import (
	"fmt"
	"io"
	"strings"

	"github.com/dwloc/dwloc/internal/console"
	"github.com/dwloc/dwloc/internal/text"
)

// Paint returns the colour of a severity.
func (s Severity) Paint() console.Paint {
	switch s {
	case Error:
		return console.Red
	case Warning:
		return console.Yellow
	}
	return console.Cyan
}

// WriteText writes the findings by rule, at most top of each, or all if top is 0.
func (r *Result) WriteText(w io.Writer, style console.Style, top int) {
	for _, rule := range r.rules {
		count := r.Summary.Rules[rule.Name]
		if count == 0 {
			continue
		}
		fmt.Fprintf(w, "%s: %s\n", style.Paint(console.Bold, rule.Name), style.Paint(rule.Severity.Paint(), text.Count(count, string(rule.Severity))))
		fmt.Fprintf(w, "%s.\n", style.Paint(console.Faint, rule.Summary))
		sample := r.sample(rule.Name, top)
		for _, f := range sample {
			fmt.Fprintf(w, "  %s%s %s\n      %s\n", text.Safe(f.source()), style.Paint(console.Bold, text.Safe(f.subject())),
				style.Paint(console.Faint, text.Safe(f.place())), text.Safe(f.Evidence()))
		}
		if shown := len(sample); shown < count {
			fmt.Fprintf(w, "  ... and %s more; --rule %s --top 0 lists them all\n", text.Thousands(count-shown), rule.Name)
		}
		fmt.Fprintln(w)
	}
	r.writeSummary(w, style)
}

// sample returns the findings of a rule. If there are too many, it takes one for each variable of
// the source, since one variable can fail at every call and in every copy.
func (r *Result) sample(rule string, top int) []*Finding {
	capped := top > 0 && r.Summary.Rules[rule] > top
	seen := map[string]bool{}
	var sample []*Finding
	for i := 0; i < len(r.Findings) && (!capped || len(sample) < top); i++ {
		f := &r.Findings[i]
		if f.Rule != rule {
			continue
		}
		if variable := f.source() + f.Function + " " + f.Name; !capped || !seen[variable] {
			sample, seen[variable] = append(sample, f), true
		}
	}
	return sample
}

func (f *Finding) source() string {
	switch {
	case f.File == "":
		return ""
	case f.Line == 0:
		return f.File + ": "
	}
	return fmt.Sprintf("%s:%d: ", f.File, f.Line)
}

func (f *Finding) place() string {
	var parts []string
	if f.Member != "" {
		parts = append(parts, f.Member)
	}
	if f.SectionPC != nil {
		parts = append(parts, fmt.Sprintf("pc %s+%s", f.Section, f.SectionPC))
	} else if f.PC != nil {
		parts = append(parts, "pc "+f.PC.String())
	}
	return "(" + strings.Join(append(parts, "die "+f.DIE.String()), ", ") + ")"
}

func (r *Result) writeSummary(w io.Writer, style console.Style) {
	s := &r.Summary
	counts := fmt.Sprintf("%s, %s and %s", text.Count(s.Errors, "error"), text.Count(s.Warnings, "warning"), text.Count(s.Notes, "note"))
	fmt.Fprintf(w, "%s: %s in %s\n", text.Safe(r.Binary.Path), style.Paint(console.Bold, counts), text.Count(s.Variables, "variable"))
	if b := s.Baseline; b != nil {
		fmt.Fprintf(w, "Against the baseline: %s new, %s known and left out, %s gone.\n",
			text.Thousands(len(r.Findings)), text.Thousands(b.Known), text.Thousands(b.Gone))
	}
	if s.CodeBytes > 0 && s.UndecodedBytes == 0 {
		opaque := ""
		if s.OpaqueBytes > 0 {
			opaque = fmt.Sprintf(", %s of them only as to the size of each instruction", text.Thousands(s.OpaqueBytes))
		}
		fmt.Fprintf(w, "All %s of their code were decoded%s.\n", text.Count(s.CodeBytes, "byte"), opaque)
	}
	for _, caveat := range s.caveats() {
		fmt.Fprintln(w, caveat)
	}
}

// caveats says what the findings leave out.
func (s *Summary) caveats() []string {
	caveats := s.NotRunNotices()
	if s.UndecodedBytes > 0 && s.UndecodedBytes < s.CodeBytes {
		caveats = append(caveats, fmt.Sprintf("%s of %s of code could not be decoded; no finding rests on them.",
			text.Thousands(s.UndecodedBytes), text.Count(s.CodeBytes, "byte")))
	}
	if !s.Complete {
		caveats = append(caveats, "Incomplete: part of the debug information could not be read.")
	}
	return caveats
}

// NotRunNotices has a sentence for each reason why rules could not run.
func (s *Summary) NotRunNotices() []string {
	var reasons []string
	rules := map[string][]string{}
	for _, skipped := range s.NotRun {
		if rules[skipped.Reason] == nil {
			reasons = append(reasons, skipped.Reason)
		}
		rules[skipped.Reason] = append(rules[skipped.Reason], skipped.Rule)
	}
	for i, reason := range reasons {
		reasons[i] = fmt.Sprintf("%s could not run: %s.", strings.Join(rules[reason], " and "), reason)
	}
	return reasons
}
