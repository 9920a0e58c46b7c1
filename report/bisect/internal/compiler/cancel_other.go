//go:build !unix

package compiler

import "os/exec"

// cancelWithChildren has nothing to do where Ctrl-C reaches every process of the console.
func cancelWithChildren(*exec.Cmd) {}
