package verify_test

import (
	"context"
	"fmt"
	"log"

	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/verify"
)

func ExampleRun() {
	unoptimised, err := report.Open("app-O0", report.Options{Evidence: true, Lifetimes: true})
	if err != nil {
		log.Fatal(err)
	}
	optimised, err := report.Open("app-O2", report.Options{Evidence: true})
	if err != nil {
		log.Fatal(err)
	}
	reference, err := verify.NewReference(unoptimised)
	if err != nil {
		log.Fatal(err)
	}
	pairs := []verify.Pair{{Reference: reference, Optimised: optimised}}
	result, err := verify.Run(context.Background(), pairs, verify.Options{Args: []string{"input.txt"}})
	if err != nil {
		log.Fatal(err)
	}
	for _, f := range result.Findings {
		fmt.Printf("%s:%d: %s shows as %s, not %s\n", f.File, f.Line, f.Name, f.Shown, f.Expected)
	}
}
