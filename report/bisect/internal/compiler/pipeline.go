package compiler

import (
	"context"
	"slices"
	"strconv"

	"github.com/dwloc/dwloc/report/bisect/internal/command"
)

// Step is one run of a pass that the compiler can be made to leave out.
type Step struct {
	Pass string
	// Function is the symbol of the function that it works on, or "" for the whole unit.
	Function string
	// Required tells that the pass always runs, and that the step switches it from a simple form to its full one.
	Required bool

	off []string // the options that make GCC leave it out
}

// Pipeline is the steps by which a compiler goes from the least that it can do to what the command asks.
type Pipeline struct {
	Steps []Step
	// AlwaysRun names GCC's passes that are no steps. clang does not list its own.
	AlwaysRun []string

	family Family
}

// ListPasses asks the compiler for the steps of a command that compiles one source.
func (r *Runner) ListPasses(ctx context.Context, family Family, c *command.Command) (*Pipeline, error) {
	if family == Clang {
		return r.listClang(ctx, c)
	}
	return r.listGCC(ctx, c)
}

// listing returns what a compilation prints.
func (r *Runner) listing(ctx context.Context, c *command.Command, options ...string) (string, error) {
	output, err := r.Compile(ctx, c, options...)
	if err != nil {
		return "", err
	}
	output.Remove()
	return output.Messages, nil
}

// Allow returns the options that allow only the first count steps. For all of them there are none.
func (p *Pipeline) Allow(count int) []string {
	if p.family == Clang && count < len(p.Steps) {
		return []string{"-mllvm", "-opt-bisect-limit=" + strconv.Itoa(count)}
	}
	var options []string
	for _, step := range p.Steps[count:] {
		options = append(options, step.off...)
	}
	return options
}

// CanKeep reports whether [Pipeline.Keep] works. clang can only stop, and cannot pick passes.
func (p *Pipeline) CanKeep() bool { return p.family == GCC }

// Keep makes the step with an index always run, so that it is a step no more.
func (p *Pipeline) Keep(index int) {
	p.AlwaysRun = append(p.AlwaysRun, p.Steps[index].Pass)
	p.Steps = slices.Delete(p.Steps, index, index+1)
}
