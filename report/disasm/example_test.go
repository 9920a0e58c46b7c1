package disasm_test

import (
	"fmt"
	"log"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/loclist"
	"github.com/dwloc/dwloc/report/disasm"
)

// What does a function call?
func ExampleLines() {
	input, err := elfdw.Open("../../testdata/demo/demo", elfdw.Options{})
	if err != nil {
		log.Fatal(err)
	}
	file := input.Files[0]
	norm := file.LookupSymbol("norm")[0]
	if err := disasm.Available(file, norm.Address); err != nil {
		log.Fatal(err)
	}
	function := loclist.Ranges{{Start: norm.Address, End: norm.Address + norm.Size}}
	for _, line := range disasm.Lines(file, function, nil) {
		if line.Call {
			fmt.Printf("%#x %s\n", line.PC.Start, line.Text)
		}
	}
	if err := input.Close(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 0x11df call printf
}
