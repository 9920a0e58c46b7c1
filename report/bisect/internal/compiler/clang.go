package compiler

import (
	"context"
	"errors"
	"strconv"
	"strings"

	"github.com/dwloc/dwloc/internal/lazy"
	"github.com/dwloc/dwloc/report/bisect/internal/command"
)

var (
	clangPassLine = lazy.Regexp(`(?m)^BISECT: running pass \((\d+)\) (.+?) on (.*?)\r?$`)
	// The forms are "f", "(f)" and "(f, g)" for a cycle of calls, "function (f)", and "loop %l in function f".
	clangFunction = lazy.Regexp(`^(?:(?:function |SCC )?\(([^,)]+).*|.* in function \(?([^)]+)\)?|([^ \[]+))$`)
	// Instruction selection always runs. Below the limit it takes the fast form of -O0.
	clangSelection = lazy.Regexp(`-isel$|Instruction Selection`)
)

func (r *Runner) listClang(ctx context.Context, c *command.Command) (*Pipeline, error) {
	const noLimit = "-opt-bisect-limit=-1"
	printed, err := r.listing(ctx, c, "-mllvm", noLimit)
	if err != nil {
		return nil, err
	}
	return parseClang(printed)
}

func parseClang(printed string) (*Pipeline, error) {
	p := &Pipeline{family: Clang}
	awaitingFunction := 0 // steps at the end of p.Steps
	for _, line := range clangPassLine().FindAllStringSubmatch(printed, -1) {
		if line[1] != strconv.Itoa(len(p.Steps)+1) {
			return nil, errors.New("the command runs the optimiser more than once, as for several targets; ask for one")
		}
		step, subject := Step{Pass: line[2], Required: clangSelection().MatchString(line[2])}, line[3]
		parts := clangFunction().FindStringSubmatch(subject)
		switch {
		case subject == "loop": // The back end's loop passes come before any that names their function.
			awaitingFunction++
		case strings.HasPrefix(subject, "Loop at depth") && len(p.Steps) > 0:
			step.Function = p.Steps[len(p.Steps)-1].Function
		case parts != nil:
			step.Function = parts[1] + parts[2] + parts[3]
			for ; awaitingFunction > 0; awaitingFunction-- {
				p.Steps[len(p.Steps)-awaitingFunction].Function = step.Function
			}
		}
		p.Steps = append(p.Steps, step)
	}
	if len(p.Steps) == 0 {
		return nil, errors.New("clang listed no pass for -opt-bisect-limit")
	}
	return p, nil
}
