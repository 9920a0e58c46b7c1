// Package compiler runs GCC or clang, and knows how to make each stop optimising part-way.
package compiler

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/dwloc/dwloc/internal/lazy"
	"github.com/dwloc/dwloc/report/bisect/internal/command"
)

// Runner runs compile commands, with all that they write in one temporary directory.
type Runner struct {
	// Timeout, if not 0, ends a compilation. GCC may never finish without some pass.
	Timeout time.Duration

	directory    string
	compilations atomic.Int64
}

// NewRunner makes the temporary directory, which Close removes.
func NewRunner() (*Runner, error) {
	parent, err := filepath.Abs(os.TempDir()) // The compiler runs in another directory.
	if err != nil {
		return nil, err
	}
	directory, err := os.MkdirTemp(parent, "dwloc-bisect-")
	if err != nil {
		return nil, err
	}
	return &Runner{directory: directory}, nil
}

// Close removes all that the compilations wrote.
func (r *Runner) Close() error { return os.RemoveAll(r.directory) }

// Compilations counts the calls of Compile.
func (r *Runner) Compilations() int { return int(r.compilations.Load()) }

// Output is the result of a compilation.
type Output struct {
	Path string
	// Messages is what the compiler printed.
	Messages string
}

// Remove frees the disk space early. What it cannot remove is left to [Runner.Close].
func (o *Output) Remove() { _ = os.RemoveAll(filepath.Dir(o.Path)) }

// Failure is the error of a compiler that ran and did not succeed.
type Failure struct {
	Program string
	Cause   error
	// Messages is what it printed, without the lists of passes.
	Messages string
}

func (f *Failure) Error() string {
	return strings.TrimSpace(fmt.Sprintf("%s failed (%v):\n%s", f.Program, f.Cause, f.Messages))
}

// Compile runs a command with more options. It may be called concurrently.
func (r *Runner) Compile(ctx context.Context, c *command.Command, options ...string) (*Output, error) {
	r.compilations.Add(1)
	directory, err := os.MkdirTemp(r.directory, "")
	if err != nil {
		return nil, err
	}
	output := &Output{Path: filepath.Join(directory, "output")}
	output.Messages, err = r.run(ctx, c, c.Words(options, output.Path))
	if err != nil {
		output.Remove()
		return nil, err
	}
	return output, nil
}

// passLine matches what the compilers print about the passes that they run or skip.
var passLine = lazy.Regexp(`(?m)^(?:BISECT: .*|.*: (?:disable|enable) pass .*| +\S.*: +(?:ON|OFF).*)\n`)

func (r *Runner) run(ctx context.Context, c *command.Command, words []string) (string, error) {
	limited := ctx
	if r.Timeout > 0 {
		var cancel context.CancelFunc
		limited, cancel = context.WithTimeout(ctx, r.Timeout)
		defer cancel()
	}
	var messages bytes.Buffer
	cmd := exec.CommandContext(limited, words[0], words[1:]...)
	cmd.Dir = c.Directory
	cmd.Stdout, cmd.Stderr = &messages, &messages
	cmd.Env = r.environment(append(cmd.Environ(), c.Environment...))
	cmd.WaitDelay = 2 * time.Second // A wrapper's daemon may hold the pipe open.
	cancelWithChildren(cmd)
	err := cmd.Run()
	_, exited := errors.AsType[*exec.ExitError](err)
	switch {
	case ctx.Err() != nil:
		return "", ctx.Err()
	case err == nil || errors.Is(err, exec.ErrWaitDelay):
		return messages.String(), nil
	case limited.Err() != nil:
		err = fmt.Errorf("not finished after %v", r.Timeout.Round(time.Second))
	case !exited:
		return "", fmt.Errorf("cannot run the compiler: %w", err)
	}
	return "", &Failure{Program: strings.Join(c.Program, " "), Cause: err, Messages: passLine().ReplaceAllString(messages.String(), "")}
}

// namesOutput matches the variables that make a compiler write to a file of the user's.
var namesOutput = lazy.Regexp(`^(?:DEPENDENCIES_OUTPUT|SUNPRO_DEPENDENCIES|GCC_COMPARE_DEBUG|CC_PRINT_\w+|CC_LOG_\w+|CLANG_CRASH_DIAGNOSTICS_DIR)=`)

func (r *Runner) environment(inherited []string) []string {
	return append(slices.DeleteFunc(inherited, namesOutput().MatchString),
		// A compiler that is killed or crashes leaves its own temporary files.
		"TMPDIR="+r.directory, "TMP="+r.directory, "TEMP="+r.directory,
		// ccache may stand in for the compiler under the compiler's name.
		"CCACHE_DISABLE=1",
		// clang crashes at some limits, and takes seconds to put names in its backtrace.
		"LLVM_DISABLE_SYMBOLIZATION=1")
}
