package stats

import (
	"fmt"
	"io"
	"strings"

	"github.com/dwloc/dwloc/internal/document"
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

// writeLLVM writes the location keys of llvm-dwarfdump --statistics, in its order and layout.
func (r *Result) writeLLVM(w io.Writer) error {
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
	put("#source variables with location", r.sums.located)
	kinds := []struct {
		name string
		*kindSums
	}{{"variables", r.sums.both()}, {"params", &r.sums.parameters}, {"local vars", &r.sums.locals}}
	for i, kind := range kinds {
		t, sum := kind.tally.Totals(), "sum_all_"+strings.ReplaceAll(kind.name, " ", "_")
		if put(sum+"(#bytes in parent scope)", t.ScopeBytes); i == 0 {
			put(sum+"(#bytes in any scope covered by DW_AT_location)", t.CoveredBytes+kind.outsideScope)
		}
		put(sum+"(#bytes in parent scope covered by DW_AT_location)", t.CoveredBytes)
		put(sum+"(#bytes in parent scope covered by DW_OP_entry_value)", t.EntryValueBytes)
	}
	putBuckets := func(name string, h *histogram) {
		for i, count := range h {
			put(fmt.Sprintf("#%s with %s of parent scope covered by DW_AT_location", name, bucketName(i)), count)
		}
	}
	for _, kind := range kinds {
		put("#"+kind.name+" processed by location statistics", kind.tally.Totals().Variables)
		putBuckets(kind.name, &kind.byBytes)
		putBuckets(kind.name+" - entry values", &kind.byBytesWithoutEntryValues)
	}
	fmt.Fprint(w, `  "dwloc": `)
	err := document.JSONLine(w, llvmExtra{r.MetricVersion, r.Complete, r.Totals.BitPercent, r.Labels})
	fmt.Fprintln(w, "}")
	return err
}
