package stats_test

import (
	"fmt"
	"log"

	"github.com/dwloc/dwloc/report/stats"
)

// How much of a binary's variables has a location, and which function loses the most?
func Example() {
	result, err := stats.Measure([]string{"../../testdata/demo/demo"}, stats.Options{By: stats.ByFunction, Top: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d variables, %.1f%% of their bits located\n", result.Totals.Variables, result.Totals.BitPercent)
	for _, group := range result.Groups {
		fmt.Printf("%s loses %.0f bytes\n", group.Name, group.LostBytes)
	}
	// Output:
	// 13 variables, 85.3% of their bits located
	// norm loses 72 bytes
}
