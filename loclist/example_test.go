package loclist_test

import (
	"fmt"
	"log"

	"github.com/dwloc/dwloc/loclist"
)

func Example() {
	table := loclist.Table{Format: loclist.DebugLocLists, AddressSize: 8, Base: 0x1000, Data: []byte{
		4, 0x00, 0x20, 1, 0x55, // offset_pair: DW_OP_reg5
		4, 0x10, 0x30, 1, 0x53, // offset_pair: DW_OP_reg3
		0,
	}}
	entries, err := table.Decode(nil, 0)
	if err != nil {
		log.Fatal(err)
	}
	spans, err := loclist.Resolve(nil, entries, loclist.OverlapAll)
	if err != nil {
		log.Fatal(err)
	}
	for _, span := range spans {
		fmt.Printf("%#x-%#x %x\n", span.Range.Start, span.Range.End, span.Expressions)
	}
	// Output:
	// 0x1000-0x1010 [55]
	// 0x1010-0x1020 [55 53]
	// 0x1020-0x1030 [53]
}
