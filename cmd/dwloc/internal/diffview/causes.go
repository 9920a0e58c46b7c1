package diffview

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/dwloc/dwloc/report/diff"
)

const causesTitle = "What lowers the overall figure most"

// unlistedCauses returns the causes of a fall, unless the lists of changes have them all.
func unlistedCauses(r *diff.Result) []diff.Cause {
	unlisted := func(c diff.Cause) bool { return c.Reason != diff.Fell }
	if slices.ContainsFunc(r.Causes, unlisted) {
		return r.Causes
	}
	return nil
}

// DescribeCause names a variable and says how it lowers the overall figure. It passes names through quote.
func DescribeCause(c *diff.Cause, quote func(string) string) string {
	what := fmt.Sprintf("from %s to %s", Percent(c.OldPercent), Percent(c.NewPercent))
	switch c.Reason {
	case diff.CompilerMade:
		what += ", made by the compiler"
	case diff.CodeGone:
		what = "gone with the code of its lines"
	case diff.Reweighed:
		what = fmt.Sprintf("at %s, whose scope changed in size", Percent(c.NewPercent))
	}
	return subjectOf(c.Name, c.Function, quote) + ", " + what
}

// DescribeChange is DescribeCause for a listed change.
func DescribeChange(c *diff.Change, quote func(string) string) string {
	return fmt.Sprintf("%s, from %s to %s", inBinary(subjectOf(c.Name, c.Function, quote), c.Binary), Percent(c.OldPercent), Percent(c.NewPercent))
}

func subjectOf(name, function string, quote func(string) string) string {
	subject := quote(cmp.Or(name, "(unnamed)"))
	if function != "" {
		subject += " in " + quote(shortName(function))
	}
	return subject
}

// Backquoted marks a name in plain text.
func Backquoted(name string) string { return "`" + name + "`" }
