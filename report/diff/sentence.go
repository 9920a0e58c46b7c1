package diff

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/dwloc/dwloc/report"
)

func placePhrase(kind report.PlaceKind, plural bool) string {
	one, several := string(kind), string(kind)
	switch kind {
	case report.Register:
		one, several = "in a register", "in registers"
	case report.Memory:
		one, several = "in memory", "in memory"
	case report.Value:
		one, several = "a computed value", "computed values"
	case report.Constant:
		one, several = "a constant", "constants"
	case report.Pointer:
		one, several = "an implicit pointer", "implicit pointers"
	case report.Undefined:
		one, several = "nowhere", "nowhere"
	}
	if plural {
		return several
	}
	return one
}

// Sentence is Text with other marks around the names: it passes each through quote. It needs a
// Detail that Compare made, not one decoded from a document.
func (d *Detail) Sentence(quote func(string) string) string {
	subject, plural := d.subject(quote)
	verb, where, gain := "was", d.where(quote), d.Was == report.Undefined
	if plural {
		verb = "were"
	}
	was, now := placePhrase(d.Was, plural), placePhrase(d.Now, plural)
	switch {
	case where == "" && d.Partly && gain:
		return fmt.Sprintf("%s %s nowhere over part of its scope, now %s over more of it", subject, verb, now)
	case where == "" && d.Partly:
		return fmt.Sprintf("%s %s %s, now nowhere over more of its scope", subject, verb, was)
	case d.Partly && gain:
		return fmt.Sprintf("%s %s nowhere at some addresses%s, now %s at more of them", subject, verb, where, now)
	case d.Partly:
		return fmt.Sprintf("%s %s %s%s, now nowhere at some of the addresses", subject, verb, was, where)
	}
	return fmt.Sprintf("%s %s %s%s, now %s", subject, verb, was, where, now)
}

func (d *Detail) subject(quote func(string) string) (subject string, plural bool) {
	const shown = 4
	var names []string
	for _, field := range d.Fields[:min(len(d.Fields), shown)] {
		switch {
		case field == "…":
			names = append(names, "more")
		case strings.HasPrefix(field, "bits "):
			names, plural = append(names, field+" of "+quote(d.name)), true
		case strings.HasPrefix(field, "["):
			names = append(names, quote(d.name+field))
		default:
			names = append(names, quote(d.name+"."+field))
		}
	}
	if len(d.Fields) > shown {
		names = append(names, strconv.Itoa(len(d.Fields)-shown)+" more")
	}
	if len(names) == 0 {
		return quote(d.name), false
	}
	return enumerate(names), plural || len(names) > 1
}

func (d *Detail) where(quote func(string) string) string {
	const shown = 6
	var spans []string
	for _, s := range d.spans[:min(len(d.spans), shown)] {
		span := strconv.Itoa(s[0])
		if s[1] != s[0] {
			span += "-" + strconv.Itoa(s[1])
		}
		spans = append(spans, span)
	}
	if len(d.spans) > shown {
		last := d.spans[shown-1][1]
		spans = append(spans, strconv.Itoa(len(d.Lines)-1-slices.Index(d.Lines, last))+" more")
	}
	where := " on lines "
	switch len(d.Lines) {
	case 0:
		return ""
	case 1:
		where = " on line "
	}
	where += enumerate(spans)
	if d.elsewhere {
		where += " of " + quote(d.File)
	}
	return where
}

func enumerate(items []string) string {
	last := len(items) - 1
	if last == 0 {
		return items[0]
	}
	return strings.Join(items[:last], ", ") + " and " + items[last]
}
