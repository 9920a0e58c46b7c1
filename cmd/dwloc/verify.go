package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/console"
	"github.com/dwloc/dwloc/cmd/dwloc/internal/findingview"
	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/internal/document"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/reference"
	"github.com/dwloc/dwloc/report/verify"
)

// verifyFlags are the flags of dwloc verify.
type verifyFlags struct {
	checkFlags
	options       verify.Options
	libraries     []string
	programOutput string
}

func newVerifyCommand(a *app) *cobra.Command {
	var f verifyFlags
	cmd := &cobra.Command{
		Use:   "verify REFERENCE OPTIMISED [-- ARGS]",
		Short: "Run two builds, and find the variables that a debugger would show wrongly",
		Long: `Find the variables for which a debugger would show a wrong value. REFERENCE is an unoptimised
build of the same source as OPTIMISED. The exit code is 1 if there are errors.

THIS COMMAND RUNS BOTH BINARIES, up to five times each, with your rights and no sandbox. Each run
gets ARGS and the same standard input. It needs ptrace, on Linux for amd64 or arm64.

Rules:
` + ruleTable(verify.Rules()),
		Example: `  dwloc verify app-O0 app-O2
  dwloc verify gzip-O0 gzip-O2 -- -9 < input.txt
  dwloc verify app-O0 app-O2 --function parse --max-stops 1000 --max-reference-stops 1000000
  dwloc verify python3 python3 --library O0/libz.so.1=O2/libz.so.1 -- test.py
  dwloc verify app-O0 app-O2 --baseline known.json      # fail only on new errors`,
		Args: func(cmd *cobra.Command, args []string) error {
			if dash := cmd.ArgsLenAtDash(); dash >= 0 {
				args = args[:dash]
			}
			return arguments("REFERENCE", "OPTIMISED")(cmd, args)
		},
		RunE: func(_ *cobra.Command, args []string) error {
			f.options.Args = args[2:]
			return a.verify(args[0], args[1], &f)
		},
	}
	f.register(cmd, verify.Rules())
	flags, o := cmd.Flags(), &f.options
	flags.StringArrayVar(&f.libraries, "library", nil, "verify a shared library too, given as `REFERENCE=OPTIMISED` (repeatable)")
	flags.IntVar(&o.MaxStops, "max-stops", verify.DefaultMaxStops, "stop at most `N` times at each statement of the optimised build")
	flags.IntVar(&o.MaxReferenceStops, "max-reference-stops", verify.DefaultMaxReferenceStops,
		"stop at most `N` times at each place in the reference, to look for a value in doubt")
	flags.DurationVar(&o.Timeout, "timeout", 5*time.Minute, "end a run after `TIME`, such as 30s; 0 never does")
	flags.StringVar(&f.programOutput, "program-output", "", "save what the optimised build writes in `FILE`")
	return cmd
}

func (f *verifyFlags) checkLimits() error {
	switch o := &f.options; {
	case o.MaxStops < 1:
		return fmt.Errorf("--max-stops is %d, and must be at least 1", o.MaxStops)
	case o.MaxReferenceStops < 1:
		return fmt.Errorf("--max-reference-stops is %d, and must be at least 1", o.MaxReferenceStops)
	case o.Timeout < 0:
		return fmt.Errorf("--timeout is %v, and cannot be negative", o.Timeout)
	}
	return nil
}

func (a *app) verify(reference, optimised string, f *verifyFlags) error {
	if err := f.checkLimits(); err != nil {
		return err
	}
	var err error
	f.options.Rules, err = f.selectRules(verify.Rules())
	if err != nil {
		return err
	}
	baseline, err := loadBaseline(f.baseline, verify.LoadBaseline, "verify REFERENCE OPTIMISED")
	if err != nil {
		return err
	}
	builds := verifiedBuilds{app: a, in: &f.in}
	defer builds.close()
	if err := builds.openAll(reference, optimised, f.libraries); err != nil {
		return err
	}
	f.options.ReferenceProgram, f.options.OptimisedProgram = reference, optimised
	result, err := a.runBuilds(builds.pairs, f)
	if err != nil {
		return err
	}
	if baseline != nil {
		result.Subtract(baseline)
	}
	if err := a.write(f.out, func(w io.Writer, style console.Style) error { return f.write(w, style, result) }); err != nil {
		return err
	}
	a.concludeVerify(optimised, f, result)
	return nil
}

// verifiedBuilds holds the reports that a run needs open.
type verifiedBuilds struct {
	app    *app
	in     *inputFlags
	pairs  []verify.Pair
	opened []*report.Report
}

func (b *verifiedBuilds) openAll(reference, optimised string, libraries []string) error {
	// A program that only drives the libraries may be the same file twice, or have no debug information.
	if len(libraries) == 0 || reference != optimised {
		err := b.openPair(reference, optimised)
		if err != nil && (len(libraries) == 0 || !errors.Is(err, elfdw.ErrNoDebugInfo)) {
			return err
		}
	}
	b.app.inputs = append(b.app.inputs, reference, optimised)
	for _, library := range libraries {
		reference, optimised, found := strings.Cut(library, "=")
		if !found {
			return fmt.Errorf("--library %s names one file; give both builds, as in --library O0/libz.so=O2/libz.so", library)
		}
		if err := b.openPair(reference, optimised); err != nil {
			return err
		}
	}
	return nil
}

func (b *verifiedBuilds) openPair(referencePath, optimisedPath string) error {
	unfiltered := *b.in
	unfiltered.options = report.Options{DebugDirs: b.in.options.DebugDirs, Jobs: b.in.options.Jobs, OptionName: flagName}
	r, err := b.open(referencePath, &unfiltered)
	if err != nil {
		return err
	}
	optimised, err := b.open(optimisedPath, b.in)
	if err != nil {
		return err
	}
	unoptimised, err := verify.NewReference(r)
	if err != nil {
		return err
	}
	if err := checkSource(referencePath, optimisedPath, unfiltered.options); err != nil {
		return err
	}
	b.pairs = append(b.pairs, verify.Pair{Reference: unoptimised, Optimised: optimised})
	return nil
}

// checkSource refuses a reference that is optimised or from other source, as --reference does.
func checkSource(referencePath, optimisedPath string, options report.Options) error {
	var err error
	options.Reference, err = reference.Open(referencePath, options)
	if err != nil {
		return err
	}
	r, err := report.Open(optimisedPath, options)
	if err != nil {
		return err
	}
	return r.Close()
}

func (b *verifiedBuilds) open(path string, in *inputFlags) (*report.Report, error) {
	r, err := b.app.openWithEvidence(path, in)
	if err == nil {
		b.opened = append(b.opened, r)
	}
	return r, err
}

func (b *verifiedBuilds) close() {
	for _, r := range b.opened {
		_ = r.Close() // nothing was written
	}
}

// runBuilds runs the programs until they end or the user interrupts.
func (a *app) runBuilds(pairs []verify.Pair, f *verifyFlags) (result *verify.Result, err error) {
	options := f.options
	options.Progress = func(share float64) {
		a.progress.Update("running "+options.OptimisedProgram+" and its reference", share)
	}
	if file, ok := a.stdin.(*os.File); !ok || !term.IsTerminal(int(file.Fd())) {
		options.Stdin = a.stdin
	}
	if f.in.opcodes != "" {
		options.Opcodes, err = eval.LoadOpcodes(f.in.opcodes)
		if err != nil {
			return nil, err
		}
	}
	if f.programOutput != "" {
		if a.isInput(f.programOutput) {
			return nil, fmt.Errorf("%s is an input too; give --program-output another name", f.programOutput)
		}
		file, createErr := os.Create(f.programOutput)
		if createErr != nil {
			return nil, createErr
		}
		defer func() { err = errors.Join(err, file.Close()) }()
		options.Output = file
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	result, err = verify.Run(ctx, pairs, options)
	if errors.Is(err, context.Canceled) {
		return nil, errors.New("interrupted")
	}
	return result, err
}

func (f *verifyFlags) write(w io.Writer, style console.Style, result *verify.Result) error {
	list := findingview.OfVerify(result, f.options.OptimisedProgram)
	switch f.out.format.value {
	case "yaml":
		return document.YAML(w, result)
	case "json":
		return document.JSON(w, result)
	case "sarif":
		return list.WriteSARIF(w, f.checkout())
	}
	list.WriteText(w, style, f.top)
	findingview.WriteVerifySummary(w, style, result)
	return nil
}

func (a *app) concludeVerify(path string, f *verifyFlags, result *verify.Result) {
	s := &result.Summary
	if f.out.format.value != "text" || f.out.path != "" { // otherwise the reader has just seen them
		for _, notice := range findingview.VerifyNotices(s) {
			a.warn("%s: %s", path, notice)
		}
	}
	allRead := len(s.Problems) == 0
	a.conclude(path, &f.in, report.Summary{Complete: allRead, Variables: s.Variables, Problems: s.Problems, MoreProblems: s.MoreProblems})
	if !s.Complete {
		a.outcome = exitIncomplete
	}
	a.gateFindings(path, &f.checkFlags, s.Baseline != nil, result.Count)
}
