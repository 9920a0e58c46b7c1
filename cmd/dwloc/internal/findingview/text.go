package findingview

import (
	"fmt"
	"io"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/console"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report/check"
)

// WriteText writes the findings by rule, at most top of each, or all if top is 0. It writes no summary.
func (l *List) WriteText(w io.Writer, style console.Style, top int) {
	for _, rule := range l.Rules {
		findings := l.ofRule(rule.Name)
		count := len(findings)
		if count == 0 {
			continue
		}
		fmt.Fprintf(w, "%s: %s\n", style.Paint(console.Bold, rule.Name), style.Paint(Paint(rule.Severity), text.Count(count, string(rule.Severity))))
		fmt.Fprintf(w, "%s.\n", style.Paint(console.Faint, rule.Summary))
		sample := sampleOf(findings, top)
		for _, f := range sample {
			fmt.Fprintf(w, "  %s%s %s\n      %s\n", text.Safe(source(f)), style.Paint(console.Bold, text.Safe(subject(f))),
				style.Paint(console.Faint, text.Safe(place(f))), text.Safe(Message(f)))
			if hint := l.Hints[f.Fingerprint]; hint != "" {
				fmt.Fprintf(w, "      %s\n", style.Paint(console.Faint, text.Safe(hint)))
			}
		}
		if shown := len(sample); shown < count {
			fmt.Fprintf(w, "  ... and %s more; --rule %s --top 0 lists them all\n", text.Thousands(count-shown), rule.Name)
		}
		fmt.Fprintln(w)
	}
}

// sampleOf returns at most top findings. If it must leave some out, it takes one for each variable of
// the source, since one variable can fail at every call and in every copy.
func sampleOf(findings []*check.Finding, top int) []*check.Finding {
	if top == 0 || len(findings) <= top {
		return findings
	}
	seen := map[string]bool{}
	var sample []*check.Finding
	for _, f := range findings {
		variable := source(f) + f.Function + " " + f.Name
		if seen[variable] {
			continue
		}
		seen[variable] = true
		sample = append(sample, f)
		if len(sample) == top {
			break
		}
	}
	return sample
}
