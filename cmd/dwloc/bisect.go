package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/bisectview"
	"github.com/dwloc/dwloc/cmd/dwloc/internal/console"
	"github.com/dwloc/dwloc/internal/document"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/bisect"
)

// bisectFlags are the flags of dwloc bisect.
type bisectFlags struct {
	in                  inputFlags
	out                 outputFlags
	options             bisect.Options
	metric              choice
	database, directory string
	programInput        string
	top                 int
}

var bisectMetrics = map[string]bisect.Metric{"live": bisect.LivePercent, "bits": bisect.BitPercent}

func newBisectCommand(a *app) *cobra.Command {
	var f bisectFlags
	cmd := &cobra.Command{
		Use:   "bisect [flags] -- COMPILER ARGS...",
		Short: "Name the compiler pass that lost a variable",
		Long: `Compile one source many times with GCC or clang, allowing more and more passes, and name the pass
that lost a variable or brought a finding. Without --variable or --until, rank the passes by the
coverage that they cost. The compiler writes only to a temporary directory.`,
		Example: `  dwloc bisect --variable '^steps$' -- gcc -O2 -c lost.c
  dwloc bisect --function '^trace$' -- clang -O2 -c lost.c      # rank the passes
  dwloc bisect --variable '^len$' --compile-commands build/compile_commands.json src/inflate.c
  dwloc bisect --until wrong-value --variable '^hops$' -- clang -O2 unrolled.c`,
		RunE: func(cmd *cobra.Command, args []string) error { return a.bisect(cmd, args, &f) },
	}
	f.in.register(cmd)
	f.out.register(cmd, "text", "yaml", "json")
	f.metric.register(cmd, "metric", "the figure to follow", "auto", "live", "bits")
	flags := cmd.Flags()
	flags.Lookup("jobs").Usage = "run `N` compilations at once (default: one for each processor)"
	flags.StringVar(&f.database, "compile-commands", "", "take the command for the named source from `FILE`, a compile_commands.json")
	flags.StringVarP(&f.directory, "directory", "C", "", "run the compiler in `DIR`")
	flags.StringVar(&f.options.Until, "until", "", "find the pass that first brings a finding of this `RULE` of check or verify")
	flags.StringArrayVar(&f.options.ProgramArgs, "arg", nil, "give `ARG` to the program that a rule of verify runs (repeatable)")
	flags.StringVar(&f.programInput, "stdin", "", "give that program `FILE` as its standard input")
	flags.IntVar(&f.options.Budget, "budget", 0, fmt.Sprintf("stop looking for a better answer after `N` compilations (default: %d, or %d for a ranking)",
		bisect.DefaultBudget, bisect.DefaultRankingBudget))
	flags.BoolVar(&f.options.EveryStep, "every-step", false, "try every step instead of searching")
	flags.IntVar(&f.top, "top", 10, "as text, list `N` passes; 0 lists all")
	completeWith(cmd, "until", ruleNames(bisect.Rules()))
	return cmd
}

func (a *app) bisect(cmd *cobra.Command, args []string, f *bisectFlags) error {
	if f.top < 0 {
		return fmt.Errorf("--top is %d, and cannot be negative", f.top)
	}
	command, err := a.compileCommand(cmd, args, f)
	if err != nil {
		return err
	}
	a.inputs = slices.Concat(a.inputs, command.Args, []string{f.programInput}) // Only files among them matter.
	options := f.options
	options.Report, err = a.reportOptions(&f.in)
	if err != nil {
		return err
	}
	if f.programInput != "" {
		options.ProgramInput, err = os.ReadFile(f.programInput)
		if err != nil {
			return err
		}
	}
	options.Metric = bisectMetrics[f.metric.value]
	options.Progress = func(done, expected int) {
		a.progress.Update(text.Count(done, "compilation"), float64(done)/float64(expected))
	}
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	result, err := bisect.Run(ctx, command, options)
	interrupted := ctx.Err() != nil
	stop()
	if interrupted {
		return errors.New("interrupted")
	}
	if err != nil {
		return err
	}
	if err := a.write(f.out, func(w io.Writer, style console.Style) error { return f.write(w, style, result) }); err != nil {
		return err
	}
	if !result.Complete {
		a.conclude(result.Source, &f.in, report.Summary{Problems: result.Problems, MoreProblems: result.MoreProblems})
	}
	return nil
}

// compileCommand takes the command from the arguments, or from the compilation database.
func (a *app) compileCommand(cmd *cobra.Command, args []string, f *bisectFlags) (bisect.Command, error) {
	switch {
	case f.database == "" && (len(args) == 0 || cmd.ArgsLenAtDash() > 0):
		return bisect.Command{}, fmt.Errorf("give a compile command after --, or a source file with --compile-commands\nusage: %s", cmd.UseLine())
	case f.database == "":
		return bisect.Command{Directory: f.directory, Args: args}, nil
	case len(args) != 1:
		return bisect.Command{}, errors.New("with --compile-commands, give one source file and no command")
	case f.directory != "":
		return bisect.Command{}, errors.New("--compile-commands gives the directory, so --directory cannot")
	}
	commands, err := bisect.FindCommands(f.database, args[0])
	if err != nil {
		return bisect.Command{}, err
	}
	a.inputs = append(a.inputs, f.database, args[0])
	if len(commands) > 1 {
		a.warn("%s has %d commands for %s; taking the first that optimises", f.database, len(commands), args[0])
	}
	return commands[0], nil
}

func (f *bisectFlags) write(w io.Writer, style console.Style, result *bisect.Result) error {
	switch f.out.format.value {
	case "yaml":
		return document.YAML(w, result)
	case "json":
		return document.JSON(w, result)
	}
	bisectview.WriteText(w, style, result, f.top)
	return nil
}
