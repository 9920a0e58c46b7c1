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

// Where is a variable at each PC that a profiler has sampled?
func ExampleReport_At() {
	r, err := report.Open("../testdata/demo/demo", report.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, pc := range []uint64{0x1259, 0x1200} {
		variables, err := r.At(pc)
		if err != nil {
			log.Fatal(err)
		}
		for _, v := range variables {
			if v.Name != "total" || len(v.Ranges) == 0 {
				continue
			}
			for _, m := range v.Ranges[0].Map {
				if m.Field == "weight" {
					fmt.Printf("%#x: total.weight is %s %s\n", pc, m.Kind, m.At)
				}
			}
		}
	}
	if err := r.Close(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 0x1259: total.weight is memory cfa-40
	// 0x1200: total.weight is constant 1.5
}
