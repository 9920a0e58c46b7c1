// Package bisect names the compiler pass that lost a variable, or that brought a finding. [Run]
// compiles one source many times, with more and more of GCC's or clang's passes allowed, and measures
// each result. docs/bisect.md describes the search.
package bisect

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/bisect/internal/command"
	"github.com/dwloc/dwloc/report/bisect/internal/compiler"
)

// Command is a compile command as a build has it. It is run directly, never by a shell, and with all
// its outputs in a temporary directory.
type Command struct {
	// Directory is where it runs; "" is the current one.
	Directory string
	// Args starts with the compiler, or with a launcher such as ccache. One string alone is a whole command line.
	Args []string
}

// FindCommands returns the commands for a source file in a compile_commands.json. There is at least
// one, and those that optimise come first. The source is a path, or the end of only one.
func FindCommands(database, source string) ([]Command, error) {
	entries, err := command.Lookup(database, source)
	if err != nil {
		return nil, err
	}
	var optimising, others []Command
	for _, entry := range entries {
		found := Command{Directory: entry.Directory, Args: entry.Arguments}
		if parsed, err := command.Parse(found.Directory, found.Args); err == nil && parsed.Optimises {
			optimising = append(optimising, found)
		} else {
			others = append(others, found)
		}
	}
	return slices.Concat(optimising, others), nil
}

// Metric is a figure of [report.Coverage], by its key.
type Metric string

// The metrics.
const (
	LivePercent Metric = "live_percent"
	BitPercent  Metric = "bit_percent"
)

// The numbers of compilations that a search aims to stay within.
const (
	DefaultBudget        = 56  // for a culprit
	DefaultRankingBudget = 500 // for a ranking
)

// Options says what to look for. The zero value ranks the passes by what they cost all variables.
type Options struct {
	// Report has the filters, and says how to read each build. With a Variable filter the result has a
	// culprit. Its Jobs is the number of compilations that run at once.
	Report report.Options
	// Metric is by default LivePercent if that can be had, and otherwise BitPercent.
	Metric Metric
	// Until names one of [Rules]. If it is set, the culprit is the pass that first brings a finding of that rule.
	Until string
	// ProgramArgs and ProgramInput are given to the program that a rule of package verify runs.
	ProgramArgs  []string
	ProgramInput []byte
	// Budget is the number of compilations after which the search stops looking for a better answer. It
	// takes more if it has none yet. 0 means the default.
	Budget int
	// EveryStep tries every step instead of searching.
	EveryStep bool
	// Progress, if set, is told the compilations so far and the number that is expected. Calls do not overlap.
	Progress func(done, expected int)
}

// ranks reports whether the result is to be a ranking, and have no culprit.
func (o *Options) ranks() bool { return o.Until == "" && o.Report.Variable == nil }

func (o *Options) budget() int {
	if o.ranks() {
		return cmp.Or(o.Budget, DefaultRankingBudget)
	}
	return cmp.Or(o.Budget, DefaultBudget)
}

func (o *Options) jobs() int {
	if o.Report.Jobs > 0 {
		return o.Report.Jobs
	}
	return runtime.GOMAXPROCS(0)
}

// reading returns the options with which to open a build.
func (o *Options) reading() report.Options {
	options := o.Report
	options.Jobs = 1 // The builds are read side by side.
	options.Progress = nil
	options.Detail = report.Everything
	options.Reference = nil
	return options
}

func (o *Options) nameOf(goName string) string {
	if o.Report.OptionName == nil {
		return goName
	}
	return o.Report.OptionName(goName)
}

func (o *Options) validate() error {
	switch {
	case o.Metric != "" && o.Metric != LivePercent && o.Metric != BitPercent:
		return fmt.Errorf("unknown metric %q", o.Metric)
	case o.Budget < 0:
		return fmt.Errorf("%s is %d, and cannot be negative", o.nameOf("Options.Budget"), o.Budget)
	case (len(o.ProgramArgs) > 0 || o.ProgramInput != nil) && !runsProgram(o.Until):
		return fmt.Errorf("%s and an input are of use only with a rule that runs the program", o.nameOf("Options.ProgramArgs"))
	}
	return validateRule(o.Until)
}

// Run searches the passes of a command. If the command itself fails, the error has the compiler's
// message. When it returns, even because ctx is done, no process or file of its own is left.
func Run(ctx context.Context, c Command, options Options) (result *Result, err error) {
	if err := options.validate(); err != nil {
		return nil, err
	}
	parsed, err := command.Parse(c.Directory, c.Args)
	if err != nil {
		return nil, err
	}
	runner, err := compiler.NewRunner()
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, runner.Close()) }()
	b := &bisection{options: &options, runner: runner, command: parsed, trials: map[string]*trial{}}
	defer b.close()
	if err := b.prepare(ctx); err != nil {
		return nil, err
	}
	if err := b.search(ctx); err != nil {
		return nil, err
	}
	return b.conclude(ctx)
}
