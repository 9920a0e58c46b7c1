package diff_test

import (
	"fmt"
	"log"
	"regexp"

	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/diff"
	"github.com/dwloc/dwloc/report/reference"
	"github.com/dwloc/dwloc/report/tree"
)

func ExampleCompareTrees() {
	scan := func(exclude string) *tree.Tree {
		files, err := tree.Scan("../../testdata/demo", regexp.MustCompile(exclude))
		if err != nil {
			log.Fatal(err)
		}
		return files
	}
	older, newer := scan("demo$"), scan("clang$")

	// The reference is optional. It adds the figures over live lines.
	references := reference.NewTree(scan("demo$|clang$"), report.Options{})
	for _, build := range []*tree.Tree{older, newer} {
		if err := references.Serve(build); err != nil {
			log.Fatal(err)
		}
	}
	result, err := diff.CompareTrees(older, newer, diff.TreeOptions{Open: references.Open})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Binaries[0].Name, result.Live.NewPercent, result.Delta, result.FilesOnlyOld, result.FilesOnlyNew)
	// Output: demo-O0 100 0 [demo-clang] [demo]
}
