package elfdw_test

import (
	"fmt"
	"log"

	"github.com/dwloc/dwloc/elfdw"
)

func Example() {
	input, err := elfdw.Open("../testdata/demo/demo", elfdw.Options{})
	if err != nil {
		log.Fatal(err)
	}
	reader := elfdw.NewReader()
	for unit := range input.Files[0].Units() {
		for v, err := range reader.Variables(unit) {
			if err != nil {
				log.Fatal(err)
			}
			if v.Name() == "total" {
				bits, _ := v.Type().Bits()
				fmt.Printf("%s in %s: %d of %d bits are data; the second half is %s\n",
					v.Type().Name(), v.Function().Name, v.Type().DataBits(0, bits), bits, v.Type().Fields(bits/2, bits))
			}
		}
	}
	if err := input.Close(); err != nil {
		log.Fatal(err)
	}
	// Output: struct total in weigh: 96 of 128 bits are data; the second half is weight
}
