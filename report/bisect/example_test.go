package bisect_test

import (
	"context"
	"fmt"
	"log"
	"regexp"

	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/bisect"
)

// Which of GCC's passes loses a variable? With GCC 12 this prints "tree-cddce1" and two commands.
func Example() {
	command := bisect.Command{Directory: "testdata", Args: []string{"gcc", "-O2", "-c", "lost.c"}}
	options := bisect.Options{Report: report.Options{Variable: regexp.MustCompile("^steps$")}}
	result, err := bisect.Run(context.Background(), command, options)
	if err != nil {
		log.Fatal(err)
	}
	if result.Culprit != nil {
		fmt.Println(result.Culprit.Pass)
		fmt.Println(result.Commands.Before)
		fmt.Println(result.Commands.After)
	}
}
