// Command dwloc shows which bits of every variable in an ELF binary live where, at every PC.
package main

import (
	"os"
	"runtime"
)

func main() {
	// The live heap is often a few megabytes, and would be collected hundreds of times a second.
	// Raising GOGC instead would multiply a large heap too. These pages are never touched.
	ballast := make([]byte, 16<<20)
	code := run(os.Args[1:], os.Stdin, os.Stdout, os.Stderr)
	runtime.KeepAlive(ballast)
	os.Exit(int(code))
}
