package diff_test

import (
	"fmt"

	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/diff"
)

// This finds what optimisation cost a small program.
func ExampleCompare() {
	var inputs []diff.Input
	for _, path := range []string{"../../testdata/demo/demo-O0", "../../testdata/demo/demo"} {
		r, err := report.Open(path, report.Options{Lines: true})
		if err != nil {
			fmt.Println(err)
			return
		}
		defer r.Close()
		inputs = append(inputs, diff.Input{Path: path, Report: r})
	}
	result, err := diff.Compare(inputs[0], inputs[1], diff.Options{MinChange: diff.DefaultMinChange})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(result.Regressions(), "of", result.Counts.Matched, "variables got worse")
	for _, c := range result.Changes[:2] {
		fmt.Printf("%s in %s: %s\n", c.Status, c.Function, c.Details[0].Text)
	}
	// Output:
	// 5 of 11 variables got worse
	// lost in magnitude: `n` was in memory on line 8, now nowhere
	// regressed in norm: `p` was in memory on lines 12-13, now nowhere
}
