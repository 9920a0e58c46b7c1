package diffview

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report/diff"
)

// The parts that only a comparison of directories has.

const (
	changedFilesTitle = "Files that changed"
	onlyOldTitle      = "Files only in the old build"
	onlyNewTitle      = "Files only in the new build"
	skippedTitle      = "Files that were skipped"
)

// pairsCompared is the end of the sentence that counts the variables.
func pairsCompared(r *diff.Result) string {
	switch len(r.Binaries) {
	case 0:
		return ""
	case 1:
		return " in 1 pair of files"
	}
	return fmt.Sprintf(" in %s pairs of files", text.Thousands(len(r.Binaries)))
}

func worseIn(b *diff.Binary) int  { return b.Counts.Lost + b.Counts.Regressed }
func betterIn(b *diff.Binary) int { return b.Counts.Gained + b.Counts.Improved }

// changedFiles returns the pairs that differ, the worst first.
func changedFiles(r *diff.Result) []diff.Binary {
	changed := slices.DeleteFunc(slices.Clone(r.Binaries), func(b diff.Binary) bool {
		return b.Delta == 0 && worseIn(&b)+betterIn(&b)+b.Counts.Minor == 0
	})
	slices.SortStableFunc(changed, func(a, b diff.Binary) int { return cmp.Or(worseIn(&b)-worseIn(&a), cmp.Compare(a.Delta, b.Delta)) })
	return changed
}

// skippedFiles words each file that was skipped, the unreadable ones first.
func skippedFiles(r *diff.Result) (unreadable, all []string) {
	var stripped []string
	for _, file := range r.Skipped {
		if file.Unreadable {
			unreadable = append(unreadable, file.Reason)
		} else {
			stripped = append(stripped, file.Path+": no debug information")
		}
	}
	return unreadable, slices.Concat(unreadable, stripped)
}

// inBinary adds to a place in the source the file that it was built into.
func inBinary(position, binary string) string {
	if binary == "" {
		return position
	}
	return position + " [" + binary + "]"
}

func (t *textWriter) files(r *diff.Result) {
	changed := changedFiles(r)
	t.list(changedFilesTitle, len(changed), t.top, func(i int) {
		b := &changed[i]
		t.line("", "  %5s -> %-5s  %s: %s worse, %s better", Percent(b.OldPercent), Percent(b.NewPercent), b.Name,
			text.Thousands(worseIn(b)), text.Thousands(betterIn(b)))
	})
	lines := func(title string, items []string) {
		t.list(title, len(items), t.top, func(i int) { t.line("", "  %s", items[i]) })
	}
	_, skipped := skippedFiles(r)
	lines(onlyOldTitle, r.FilesOnlyOld)
	lines(onlyNewTitle, r.FilesOnlyNew)
	lines(skippedTitle, skipped)
}

func (m *markdownWriter) files(r *diff.Result) {
	changed := changedFiles(r)
	m.list(changedFilesTitle, true, "| File | Old | New | Worse | Better |\n|---|--:|--:|--:|--:|\n", len(changed), func(i int) string {
		b := &changed[i]
		return fmt.Sprintf("| %s | %s | %s | %s | %s |\n", code(b.Name), Percent(b.OldPercent), Percent(b.NewPercent),
			text.Thousands(worseIn(b)), text.Thousands(betterIn(b)))
	})
	bullets := func(title string, open bool, items []string) {
		m.list(title, open, "", len(items), func(i int) string { return "- " + code(items[i]) + "\n" })
	}
	unreadable, skipped := skippedFiles(r)
	bullets(onlyOldTitle, true, r.FilesOnlyOld)
	bullets(onlyNewTitle, false, r.FilesOnlyNew)
	bullets(skippedTitle, len(unreadable) > 0, skipped)
}
