// Package text prepares names and numbers for people to read.
package text

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
	"github.com/mattn/go-runewidth"
)

// Safe escapes whatever in s a terminal would act on or hide: control and
// formatting characters, and invalid UTF-8.
func Safe(s string) string {
	if !strings.ContainsFunc(s, func(r rune) bool { return r == utf8.RuneError || !unicode.IsPrint(r) }) {
		return s
	}
	var b strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		switch {
		case size == 1 && !strconv.IsPrint(rune(s[0])), size == 1 && r == utf8.RuneError:
			fmt.Fprintf(&b, `\x%02x`, s[0])
		case !unicode.IsPrint(r):
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		default:
			b.WriteRune(r)
		}
		s = s[size:]
	}
	return b.String()
}

// SafeLines is Safe for a message whose line breaks are meant.
func SafeLines(s string) string {
	lines := strings.Split(s, "\n")
	for i, line := range lines {
		lines[i] = Safe(line)
	}
	return strings.Join(lines, "\n")
}

// Width returns the number of terminal cells that s takes.
func Width(s string) int { return runewidth.StringWidth(s) }

// Truncate shortens s to at most width cells, marking the cut.
func Truncate(s string, width int) string { return runewidth.Truncate(s, width, "…") }

// Fit truncates or pads s to exactly width cells.
func Fit(s string, width int) string { return runewidth.FillRight(Truncate(s, width), width) }

// Thousands spells n with a comma between groups of three digits.
func Thousands[N int | int64 | uint64](n N) string {
	digits := fmt.Sprint(n)
	for i := len(digits) - 3; i > 0 && digits[i-1] != '-'; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// Count spells a quantity of a noun with a regular plural: "1 unit", "2,048 units".
func Count[N int | int64 | uint64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Thousands(n) + " " + noun
}

// editDistance counts one swap of neighbours, the commonest slip, as a single edit.
func editDistance(a, b string) int {
	for i := 0; len(a) == len(b) && i+1 < len(a); i++ {
		if a[i] != b[i] {
			if a[i] == b[i+1] && a[i+1] == b[i] && a[i+2:] == b[i+2:] {
				return 1
			}
			break
		}
	}
	return levenshtein.ComputeDistance(a, b)
}

// Nearest returns up to limit candidates that word may be a misspelling or a part of, best first.
func Nearest(word string, candidates []string, limit int) []string {
	type match struct {
		name     string
		distance int
	}
	word = strings.ToLower(word)
	tolerance := max(1, (len(word)+1)/3)
	var matches []match
	for _, name := range candidates {
		lower := strings.ToLower(name)
		distance := max(len(lower)-len(word), len(word)-len(lower))
		if distance <= tolerance {
			distance = editDistance(word, lower)
		}
		if distance <= tolerance || len(word) > 2 && strings.Contains(lower, word) {
			matches = append(matches, match{name, distance})
		}
	}
	slices.SortFunc(matches, func(a, b match) int {
		return cmp.Or(cmp.Compare(a.distance, b.distance), cmp.Compare(a.name, b.name))
	})
	matches = slices.Compact(matches)
	names := make([]string, min(limit, len(matches)))
	for i := range names {
		names[i] = matches[i].name
	}
	return names
}

// Valid spells the bytes of s that are not UTF-8 as \xNN, so that every output format can hold it.
func Valid(s string) string {
	if utf8.ValidString(s) {
		return s
	}
	var out strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		if r == utf8.RuneError && size == 1 {
			fmt.Fprintf(&out, `\x%02x`, s[0])
		} else {
			out.WriteString(s[:size])
		}
		s = s[size:]
	}
	return out.String()
}
