package reference_test

import (
	"fmt"

	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/reference"
)

// This lists the lines on which a small program still needs a variable that a debugger cannot show.
func ExampleOpen() {
	unoptimised, err := reference.Open("../../testdata/demo/demo-O0", report.Options{})
	if err != nil {
		fmt.Println(err)
		return
	}
	r, err := report.Open("../../testdata/demo/demo", report.Options{Reference: unoptimised})
	if err != nil {
		fmt.Println(err)
		return
	}
	defer r.Close()
	for v, err := range r.Variables() {
		if err != nil {
			fmt.Println(err)
			return
		}
		for _, l := range v.Lines {
			if l.State == report.Live && l.Percent < 100 {
				fmt.Printf("%s in %s: line %d\n", v.Name, v.Function, l.Line)
			}
		}
	}
	// Output:
	// i in weigh: line 21
	// p in norm: line 12
}
