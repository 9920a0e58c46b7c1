package experiment

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/dwloc/dwloc/report/verify/internal/streams"
	"github.com/dwloc/dwloc/report/verify/internal/tracer"
)

// Ending is how a run ended.
type Ending struct {
	tracer.Outcome
	stdout, stderr streams.Written
}

// String describes the ending, as in "exits with 1".
func (e *Ending) String() string {
	switch {
	case e.TimedOut:
		return "runs out of time"
	case e.Signal != "":
		return "is killed by " + e.Signal
	}
	return fmt.Sprintf("exits with %d", e.ExitCode)
}

// launcher runs the builds, and remembers how each run ended.
type launcher struct {
	Config
	input                  *streams.Input
	pairs                  []*Pair
	references, optimiseds []Ending
	stops                  uint64
}

func (l *launcher) runOptimised(ctx context.Context, round *round, run *shownRun) error {
	var echo io.Writer
	if len(l.optimiseds) == 0 && l.Output != nil {
		echo = &lockedWriter{to: l.Output}
	}
	program := &tracer.Program{Path: l.Optimised, Images: run.images(), Stopped: run.stopped, FixedAddresses: true}
	program.Env = l.environment(program, round, 0)
	ending, err := l.launch(ctx, program, echo)
	l.optimiseds = append(l.optimiseds, ending)
	return err
}

func (l *launcher) runReference(ctx context.Context, round *round, run *expectedRun) error {
	program := &tracer.Program{Path: l.Reference, Images: run.images(), Stopped: run.stopped}
	program.Env = l.environment(program, round, ^round.poison)
	ending, err := l.launch(ctx, program, nil)
	if err == nil {
		run.finish(&ending.Outcome)
	}
	l.references = append(l.references, ending)
	return err
}

// environment is as alike as can be for the two runs of a round, since a program may look at all of it.
func (l *launcher) environment(p *tracer.Program, round *round, heapFiller byte) []string {
	env := slices.Clone(l.Env)
	if round.disturbed {
		// glibc fills new blocks with the complement of the number, unless that is 0. The padding moves
		// the stack where addresses are not randomised.
		env = withVariable(env, "MALLOC_PERTURB_", fmt.Sprintf("0x%02x", heapFiller))
		env = withVariable(env, "DWLOC_PADDING", strings.Repeat("x", int(round.poison)))
	}
	const libraryPath = "LD_LIBRARY_PATH"
	var directories []string
	for _, image := range p.Images {
		if directory, err := filepath.Abs(filepath.Dir(image.Path)); err == nil && image.Path != p.Path {
			directories = append(directories, directory)
		}
	}
	if len(directories) == 0 {
		return env
	}
	for _, setting := range env {
		if value, found := strings.CutPrefix(setting, libraryPath+"="); found && value != "" {
			directories = append(directories, value)
		}
	}
	return withVariable(env, libraryPath, strings.Join(directories, ":"))
}

func withVariable(env []string, name, value string) []string {
	env = slices.DeleteFunc(env, func(setting string) bool { return strings.HasPrefix(setting, name+"=") })
	return append(env, name+"="+value)
}

func (l *launcher) launch(ctx context.Context, p *tracer.Program, echo io.Writer) (ending Ending, err error) {
	p.Args = append([]string{l.Reference}, l.Args...) // Both see one name, of one length.
	p.Timeout = l.Timeout
	stopsBefore := l.stops
	l.trackProgress(p)
	p.Stdin, err = l.input.Open()
	if err != nil {
		return ending, fmt.Errorf("standard input: %w", err)
	}
	defer func() { _ = p.Stdin.Close() }() // It was only read.
	stdout, err := streams.NewOutput(echo)
	if err != nil {
		return ending, err
	}
	stderr, err := streams.NewOutput(echo)
	if err != nil {
		stdout.Finish()
		return ending, err
	}
	p.Stdout, p.Stderr = stdout.File, stderr.File
	outcome, err := tracer.Run(ctx, p)
	ending.stdout = stdout.Finish()
	ending.stderr = stderr.Finish()
	if err != nil {
		return ending, err
	}
	ending.Outcome = *outcome
	return ending, ending.checkStarted(p, l.stops > stopsBefore)
}

// checkStarted fails for a run that never came to the code that it was to be stopped in.
func (e *Ending) checkStarted(p *tracer.Program, stopped bool) error {
	const loaderFailed = 127
	words := ""
	if e.stderr.LastLine != "" {
		words = "; its last message: " + e.stderr.LastLine
	}
	if !stopped && e.ExitCode == loaderFailed {
		return fmt.Errorf("%s could not start%s", p.Path, words)
	}
	if i := slices.Index(e.Loaded, false); i >= 0 {
		return fmt.Errorf("%s %s without loading %s%s", p.Path, e, p.Images[i].Path, words)
	}
	return nil
}

// trackProgress counts a run's stops. Its progress is the share of breakpoints that are done with.
func (l *launcher) trackProgress(p *tracer.Program) {
	const stopsPerUpdate = 1 << 10
	breakpoints, retired := 1, 0
	for _, image := range p.Images {
		breakpoints += len(image.Breakpoints)
	}
	runs := float64(len(l.references) + len(l.optimiseds))
	update := func() {
		if l.Progress != nil {
			l.Progress((runs + float64(retired)/float64(breakpoints)) / float64(2*len(rounds)))
		}
	}
	update()
	stopped := p.Stopped
	p.Stopped = func(stop *tracer.Stop) bool {
		again := stopped(stop)
		if !again {
			retired++
		}
		l.stops++
		if l.stops%stopsPerUpdate == 0 {
			update()
		}
		return again
	}
}

func (l *launcher) timedOut() bool {
	return worst(l.references).TimedOut || worst(l.optimiseds).TimedOut
}

// worst returns a run that ran out of time, or else the first.
func worst(endings []Ending) Ending {
	return endings[max(slices.IndexFunc(endings, func(e Ending) bool { return e.TimedOut }), 0)]
}

// difference says in what the optimised build always departs from a reference that always does the same.
func (l *launcher) difference() string {
	if l.timedOut() {
		return ""
	}
	alwaysDiffer := func(same func(a, b *Ending) bool) bool {
		for i := range l.references {
			if !same(&l.references[i], &l.references[0]) || same(&l.optimiseds[i], &l.references[0]) {
				return false
			}
		}
		return true
	}
	switch {
	case alwaysDiffer(func(a, b *Ending) bool { return a.String() == b.String() }):
		return fmt.Sprintf("the reference %s, and the optimised build %s", &l.references[0], &l.optimiseds[0])
	case len(l.references) > 1 && alwaysDiffer(func(a, b *Ending) bool { return a.stdout.Digest == b.stdout.Digest }):
		return "they write different things to standard output"
	}
	return ""
}

// lockedWriter takes both of a program's streams.
type lockedWriter struct {
	mutex sync.Mutex
	to    io.Writer
}

func (w *lockedWriter) Write(data []byte) (int, error) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return w.to.Write(data)
}
