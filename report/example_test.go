package report_test

import (
	"fmt"
	"log"

	"github.com/dwloc/dwloc/report"
)

// Where is each field of each parameter on entry to a function?
func Example() {
	r, err := report.Open("../testdata/demo/demo", report.Options{PC: "norm", Kinds: []report.Kind{report.Parameter}})
	if err != nil {
		log.Fatal(err)
	}
	for v, err := range r.Variables() {
		if err != nil {
			log.Fatal(err)
		}
		for _, at := range v.Ranges {
			for _, m := range at.Map {
				fmt.Println(v.Function, v.Name, m.Field, m.Kind, m.At)
			}
		}
	}
	if err := r.Close(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// norm p x register rdi
	// norm p y register rsi
}
