package check_test

import (
	"fmt"
	"log"

	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/check"
)

// Which locations in a binary are wrong, or of less use than they seem?
func Example() {
	r, err := report.Open("../../testdata/demo/demo", report.Options{Evidence: true})
	if err != nil {
		log.Fatal(err)
	}
	result, err := check.Run(r, check.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, f := range result.Findings {
		fmt.Printf("%s %s: %s in %s\n", f.Severity, f.Rule, f.Name, f.Function)
	}
	fmt.Println(result.Summary.Errors, "errors in", result.Summary.Variables, "variables")
	if err := r.Close(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// note unrecoverable-entry-value: n in weigh
	// 0 errors in 13 variables
}
