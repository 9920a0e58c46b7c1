package statsview

import (
	"fmt"
	"io"
	"strings"

	"github.com/dwloc/dwloc/internal/document"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/stats"
)

// llvmVersion is the version of llvm-dwarfdump's statistics whose keys are written.
const llvmVersion = 9

// llvmExtra is what LLVM's keys cannot say.
type llvmExtra struct {
	MetricVersion int     `json:"metric_version"`
	Complete      bool    `json:"complete"`
	BitPercent    float64 `json:"bit_percent"`
	Labels        Labels  `json:"labels,omitempty"`
}

// llvmKind is one of the kinds of variable for which LLVM has keys.
type llvmKind struct {
	name   string
	totals *report.Totals
	count  func(stats.Bucket) uint64
}

// writeLLVM writes the location keys of llvm-dwarfdump --statistics, in its order and layout.
func (r view) writeLLVM(w io.Writer) error {
	paths := make([]string, len(r.Binaries))
	for i := range r.Binaries {
		paths[i] = r.Binaries[i].Path
	}
	var file strings.Builder
	if err := document.JSONLine(&file, strings.Join(paths, " ")); err != nil {
		return err
	}
	put := func(key string, value uint64) { fmt.Fprintf(w, "  %q: %d,\n", key, value) }
	fmt.Fprintf(w, "{\n  \"version\": %d,\n  \"file\": %s,\n", llvmVersion, strings.TrimSpace(file.String()))
	put("#source variables", r.Totals.Variables+r.LeftOut.Statics+r.LeftOut.Globals)
	put("#source variables with location", r.ByBytes.Located)
	kinds := []llvmKind{
		{"variables", &r.Totals, func(b stats.Bucket) uint64 { return b.Variables }},
		{"params", &r.Parameters, func(b stats.Bucket) uint64 { return b.Parameters }},
		{"local vars", &r.Locals, func(b stats.Bucket) uint64 { return b.Locals }},
	}
	for _, kind := range kinds {
		t := kind.totals
		sum := "sum_all_" + strings.ReplaceAll(kind.name, " ", "_")
		put(sum+"(#bytes in parent scope)", t.ScopeBytes)
		if kind.name == "variables" {
			put(sum+"(#bytes in any scope covered by DW_AT_location)", t.CoveredBytes+r.ByBytes.OutsideScopeBytes)
		}
		put(sum+"(#bytes in parent scope covered by DW_AT_location)", t.CoveredBytes)
		put(sum+"(#bytes in parent scope covered by DW_OP_entry_value)", t.EntryValueBytes)
	}
	for _, kind := range kinds {
		putBuckets := func(name string, histogram []stats.Bucket) {
			for _, bucket := range histogram {
				put(fmt.Sprintf("#%s with %s of parent scope covered by DW_AT_location", name, bucket.Range), kind.count(bucket))
			}
		}
		put("#"+kind.name+" processed by location statistics", kind.totals.Variables)
		putBuckets(kind.name, r.ByBytes.Histogram)
		putBuckets(kind.name+" - entry values", r.ByBytes.HistogramWithoutEntryValues)
	}
	// LNT keeps only the numbers at the top level.
	for _, m := range r.metrics() {
		value, _ := m.value(&r.Totals) // The result has all its metrics.
		fmt.Fprintf(w, "  %q: %s,\n", m.key, value)
	}
	fmt.Fprintf(w, "  \"metric_version\": %d,\n", r.MetricVersion)
	put("complete", map[bool]uint64{true: 1}[r.Complete])
	fmt.Fprint(w, `  "dwloc": `)
	err := document.JSONLine(w, llvmExtra{r.MetricVersion, r.Complete, r.Totals.BitPercent, r.labels})
	fmt.Fprintln(w, "}")
	return err
}
