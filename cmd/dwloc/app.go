package main

import (
	"errors"
	"fmt"
	"io"
	"syscall"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/console"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report/reference"
)

type exitCode int

const (
	exitDone       exitCode = 0
	exitGateFailed exitCode = 1
	exitCannotRun  exitCode = 2
	exitIncomplete exitCode = 3
)

// app is what the commands share: the standard streams and the outcome so far.
type app struct {
	stdin          io.Reader
	stdout, stderr io.Writer
	progress       *console.Progress
	outcome        exitCode
	inputs         []string                    // that have been opened, and which no output may replace
	references     map[string]*reference.Build // by path
	referenceTree  *reference.Tree             // if --reference is a directory
	// inTree tells that the inputs are the files of a directory, of which each is only a small part.
	inTree bool
}

// run is the whole program. A command that returns an error could not run.
func run(args []string, stdin io.Reader, stdout, stderr io.Writer) exitCode {
	a := &app{stdin: stdin, stdout: stdout, stderr: stderr, progress: console.NewProgress(stderr)}
	root := newRootCommand(a)
	root.SetArgs(append([]string{}, args...)) // cobra reads os.Args when given nil
	err := root.Execute()
	a.progress.Clear()
	if err != nil && !errors.Is(err, syscall.EPIPE) {
		a.warn("%v", err)
		return exitCannotRun
	}
	a.warnOfUnserved()
	return a.outcome
}

// warn prints a message on standard error.
func (a *app) warn(format string, args ...any) {
	a.progress.Clear()
	fmt.Fprintln(a.stderr, "dwloc:", text.SafeLines(fmt.Sprintf(format, args...)))
}

// failGate says why a gate failed, and makes the exit code show it.
func (a *app) failGate(format string, args ...any) {
	a.warn(format, args...)
	a.outcome = max(a.outcome, exitGateFailed)
}
