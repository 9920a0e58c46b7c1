package size_test

import (
	"fmt"
	"log"

	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/size"
)

func ExampleRun() {
	r, err := report.Open("../../testdata/demo/demo", report.Options{Evidence: true, Detail: report.NamesAndCoverage})
	if err != nil {
		log.Fatal(err)
	}
	result, err := size.Run(r, size.Options{OneByteCodes: true})
	_ = r.Close() // The result outlives the report.
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Lists, "lists:", result.Dialects.Piece, "bytes as pieces,", result.Dialects.Overlay, "as overlays")
	// Output: 11 lists: 384 bytes as pieces, 388 as overlays
}
