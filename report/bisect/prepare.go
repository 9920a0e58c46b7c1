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

	// unoptimised is taken to have every variable everywhere if the source does not compile at -O0.
	unoptimised, finished *trial
	compilesUnoptimised   bool
	// noOptimisation are the options that override the command's own level.
	noOptimisation []string
	// variables are those that are followed, and shares their parts of the whole, which add up to 1.
	variables []measure.Variable
	shares    []float64
	functions []string // that hold their code

	samples *search.Search
	notes   []string

	lock   sync.Mutex        // for trials and Options.Progress
	trials map[string]*trial // by their options
}

func (b *bisection) note(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(b.notes, note) {
		b.notes = append(b.notes, note)
	}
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
	b.notes = slices.Clone(b.command.Notes)
	b.reading = b.options.reading()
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
