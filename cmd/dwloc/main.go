// Command dwloc shows which bits of every variable in an ELF binary live where, at every PC.
package main

import (
	"os"

	"github.com/dwloc/dwloc/internal/collector"
)

func main() {
	if os.Getenv("GOGC") == "" {
		collector.Start()
	}
	os.Exit(int(run(os.Args[1:], os.Stdin, os.Stdout, os.Stderr)))
}
