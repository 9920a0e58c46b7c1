package statsview

import (
	"cmp"
	"encoding/csv"
	"io"
	"strconv"
	"strings"

	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/stats"
)

// csvRow is the cells that say what a row is about, and its figures.
type csvRow struct {
	subject  []string
	totals   *report.Totals
	complete bool
}

// writeCSV writes a row for each group, or else for each binary and for their total.
func (r view) writeCSV(w io.Writer) error {
	heading, rows := r.binaryRows()
	if r.By != stats.Ungrouped {
		heading, rows = r.groupRows()
	}
	metrics := r.metrics()
	for _, m := range metrics {
		heading = append(heading, m.key)
	}
	heading = append(heading, "complete")
	for _, key := range r.labels.keys() {
		heading = append(heading, r.labels.rename(key, heading...))
	}
	records := [][]string{heading}
	for _, row := range rows {
		record := row.subject
		for _, m := range metrics {
			value, _ := m.value(row.totals)
			record = append(record, value)
		}
		record = append(record, strconv.FormatBool(row.complete))
		for _, key := range r.labels.keys() {
			record = append(record, csvText(r.labels[key]))
		}
		records = append(records, record)
	}
	return csv.NewWriter(w).WriteAll(records)
}

func (r view) binaryRows() (heading []string, rows []csvRow) {
	add := func(name string, f *stats.Figures, complete bool) {
		for _, k := range kindsOf(f) {
			rows = append(rows, csvRow{[]string{csvText(name), string(cmp.Or(k.kind, "all"))}, k.Totals, complete})
		}
	}
	for i := range r.Binaries {
		b := &r.Binaries[i]
		add(b.Path, &b.Figures, b.Complete && (r.Complete || len(r.Binaries) > 1))
	}
	if len(r.Binaries) > 1 {
		add("(total)", &r.Figures, r.Complete)
	}
	return []string{"binary", "kind"}, rows
}

func (r view) groupRows() (heading []string, rows []csvRow) {
	for i := range r.Groups {
		g := &r.Groups[i]
		subject := subjectColumns(r.By, csvText(g.Name), csvText(g.Function), csvText(g.File), strconv.Itoa(g.Line))
		rows = append(rows, csvRow{append(subject, number(g.LostBytes)), &g.Totals, r.Complete})
	}
	return append(subjectColumns(r.By, string(r.By), "function", "file", "line"), "lost_bytes"), rows
}

// subjectColumns keeps the parts of a subject that the grouping has.
func subjectColumns(by stats.Grouping, name, function, file, line string) []string {
	switch by {
	case stats.ByVariable:
		return []string{name, function, file, line}
	case stats.ByFunction:
		return []string{name, file, line}
	}
	return []string{name}
}

// csvText keeps a spreadsheet from taking s for a formula. Spreadsheets that split rows at
// semicolons pay no heed to the quotes of a comma-separated cell, so what follows one is guarded too.
func csvText(s string) string {
	parts := strings.Split(text.Safe(s), ";")
	for i, part := range parts {
		if rest := strings.TrimLeft(part, ` "`); rest != "" && strings.ContainsRune("=+-@", rune(rest[0])) {
			parts[i] = "'" + part
		}
	}
	return strings.Join(parts, ";")
}
