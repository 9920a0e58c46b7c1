package bisect

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/bisect/internal/command"
	"github.com/dwloc/dwloc/report/bisect/internal/compiler"
	"github.com/dwloc/dwloc/report/bisect/internal/measure"
	"github.com/dwloc/dwloc/report/bisect/internal/search"
	"github.com/dwloc/dwloc/report/reference"
)

// bisection is the state of one [Run].
type bisection struct {
	options  *Options
	runner   *compiler.Runner
	command  *command.Command
	identity compiler.Identity
	source   string
	pipeline *compiler.Pipeline
	// reading opens each build. It has a Reference if the metric is LivePercent.
	reading report.Options
	// detector is nil unless a finding is sought.
	detector *detector

	// unoptimised has no figures if the source does not compile at -O0.
	unoptimised, finished *trial
	compilesUnoptimised   bool
	// variables are those that are followed, and shares their parts of the whole, which add up to 1.
	variables []measure.Variable
	shares    []float64
	functions []string // that hold their code

	samples *search.Search
	notes   []string

	lock   sync.Mutex        // for trials and Options.Progress
	trials map[string]*trial // by their options
}

// noOptimisation overrides the command's own level.
var noOptimisation = []string{"-O0"}

func (b *bisection) note(format string, args ...any) {
	b.notes = append(b.notes, fmt.Sprintf(format, args...))
}

func (b *bisection) close() {
	if b.detector != nil {
		b.detector.close()
	}
}

// prepare finds out what there is to search: the compiler, its steps, and the two ends.
func (b *bisection) prepare(ctx context.Context) error {
	var err error
	b.identity, err = b.runner.Identify(ctx, b.command)
	if err != nil {
		return err
	}
	if !b.command.Optimises && !b.identity.Optimises {
		return errors.New("the command does not optimise, so it has no passes to search; it needs an option such as -O2")
	}
	if runsProgram(b.options.Until) && !b.command.Links {
		return fmt.Errorf("the rule %s runs the program, so the command must link one; it only compiles", b.options.Until)
	}
	b.notes, b.reading = slices.Clone(b.command.Notes), b.options.reading()
	if err := b.chooseSource(ctx); err != nil {
		return err
	}
	if b.options.Until == "" {
		b.command = b.command.Object(b.source)
	}
	if b.command.Links && b.reading.Unit == nil { // The other units of a program are not searched.
		stem := strings.TrimSuffix(filepath.Base(b.source), filepath.Ext(b.source))
		b.options.Report.Unit = regexp.MustCompile(`(^|/)` + regexp.QuoteMeta(text.Valid(stem)) + `\.[^./]*$`)
		b.reading = b.options.reading()
	}
	if err := b.measureEnds(ctx); err != nil {
		return err
	}
	b.pipeline, err = b.runner.ListPasses(ctx, b.identity.Family, b.command.Object(b.source))
	return err
}

// chooseSource picks the one source whose passes are searched.
func (b *bisection) chooseSource(ctx context.Context) error {
	sources := b.command.Sources()
	if len(sources) == 1 {
		b.source = sources[0]
		return nil
	}
	var matching []string
	for _, source := range sources {
		if unit := b.reading.Unit; unit != nil && !unit.MatchString(source) {
			continue
		}
		output, err := b.runner.Compile(ctx, b.command.Object(source))
		if err != nil {
			return err
		}
		build, err := measureFile(output.Path, b.reading)
		if err != nil {
			return err
		}
		if len(build.Figures) > 0 {
			matching = append(matching, source)
		}
	}
	switch len(matching) {
	case 0:
		return fmt.Errorf("no variable in %s matches the filters", strings.Join(sources, ", "))
	case 1:
		b.source = matching[0]
		return nil
	}
	return fmt.Errorf("the command compiles several sources; choose one of %s with %s", strings.Join(matching, ", "), b.options.nameOf("Options.Unit"))
}

// measureFile is [measure.Read] with errors that name no temporary file.
func measureFile(path string, options report.Options) (*measure.Build, error) {
	build, err := measure.Read(path, options)
	if err != nil {
		return nil, withoutPath(err, path)
	}
	for i := range build.Summary.Problems {
		problem := &build.Summary.Problems[i]
		problem.Message = strings.ReplaceAll(problem.Message, path, buildName)
	}
	return build, nil
}

// buildName stands in messages for the path of a temporary file, which means nothing to the user.
const buildName = "the compiler's output"

func withoutPath(err error, path string) error {
	if !strings.Contains(err.Error(), path) {
		return err
	}
	return errors.New(strings.ReplaceAll(err.Error(), path, buildName))
}

// timeLimit is the time after which a step is taken to hang, given what the finished build took.
func timeLimit(usual time.Duration) time.Duration { return time.Minute + 20*usual }

// measureEnds compiles the command as it is and at -O0, and settles the metric and the variables.
func (b *bisection) measureEnds(ctx context.Context) error {
	began := time.Now()
	finished, err := b.runner.Compile(ctx, b.command)
	if err != nil {
		return err
	}
	b.runner.Timeout = timeLimit(time.Since(began))
	last, err := measureFile(finished.Path, b.reading)
	if err != nil {
		return err
	}
	unoptimised, whyNone := b.runner.Compile(ctx, b.command, noOptimisation...)
	if _, failed := errors.AsType[*compiler.Failure](whyNone); failed {
		whyNone = fmt.Errorf("the source does not compile at -O0: %s", firstError(whyNone))
	} else if whyNone != nil {
		return whyNone
	}
	if runsProgram(b.options.Until) && whyNone != nil {
		return whyNone
	}
	if b.options.Metric != BitPercent {
		live, whyNot := last, whyNone
		if whyNone == nil {
			live, whyNot = b.measureLive(unoptimised.Path, finished.Path)
		}
		switch {
		case whyNot == nil:
			last = live
		case b.options.Metric == LivePercent:
			return fmt.Errorf("there is no %s: %w", LivePercent, whyNot)
		default:
			b.note("the figure is %s, since %v", BitPercent, whyNot)
		}
	}
	first := &measure.Build{}
	b.compilesUnoptimised = unoptimised != nil
	if b.compilesUnoptimised {
		first, err = measureFile(unoptimised.Path, b.reading)
		if err != nil {
			return err
		}
	}
	if err := b.follow(first, last); err != nil {
		return err
	}
	b.unoptimised, b.finished = b.trialOf(first), b.trialOf(last)
	b.trials[""] = b.finished
	b.finished.build = last
	if b.options.Until == "" {
		return nil
	}
	return b.startDetector(ctx, unoptimised, finished)
}

// measureLive makes the unoptimised build the reference, and measures the finished one. An error says why it cannot.
func (b *bisection) measureLive(unoptimised, finished string) (*measure.Build, error) {
	options := b.reading
	var err error
	options.Reference, err = reference.Open(unoptimised, options)
	if err != nil {
		return nil, withoutPath(err, unoptimised)
	}
	build, err := measureFile(finished, options)
	if err != nil {
		return nil, err
	}
	if len(build.Figures) == 0 {
		return nil, errors.New("the finished build has no line on which the variables are known to be live")
	}
	b.reading = options
	return build, nil
}

// follow chooses the variables. Each weighs what it does in the finished build, so that the costs of
// the passes add up to what that build lacks.
func (b *bisection) follow(first, last *measure.Build) error {
	weighed := last
	if len(last.Figures) == 0 {
		weighed = first
		b.note("the finished build has no entry with a scope for these variables, which counts as 0%%")
	}
	b.variables = weighed.Variables()
	if len(b.variables) == 0 && b.options.Until == "" {
		return fmt.Errorf("no variable in %s matches the filters", b.source)
	}
	var total float64
	for _, v := range b.variables {
		total += weighed.Figures[v].Weight
	}
	for _, v := range b.variables {
		b.shares = append(b.shares, weighed.Figures[v].Weight/total)
	}
	for _, build := range []*measure.Build{first, last} {
		for function := range build.Functions {
			b.functions = append(b.functions, function)
		}
	}
	return nil
}

// firstError picks the line of a failure that says most.
func firstError(err error) string {
	lines := strings.Split(err.Error(), "\n")
	index := slices.IndexFunc(lines, func(line string) bool { return strings.Contains(line, "error") })
	return strings.TrimSuffix(lines[max(index, 0)], ":")
}
