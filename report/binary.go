package report

import (
	"cmp"
	"fmt"
	"iter"
	"sync"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/arch/machines"
	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report/internal/lifetimes"
	"github.com/dwloc/dwloc/report/internal/locate"
)

// binarySource works the variables out from debug information.
type binarySource struct {
	path    string
	input   *elfdw.Input
	options *Options
	pc      *pcFilter          // nil without Options.PC
	frames  locate.FrameTables // nil without Options.CFA
	// binary needs every unit's root, so a pass that wants no file names never waits for it.
	binary func() *Binary
	units  func() *unitIndex // built on the first lookup

	lifetimes    *lifetimes.Analyzer
	counterparts Counterparts // nil without Options.Reference
}

// openBinary takes over the input, and closes it if it fails.
func openBinary(path string, input *elfdw.Input, options *Options) (*Report, error) {
	s := &binarySource{path: path, input: input, options: options, lifetimes: lifetimes.NewAnalyzer()}
	s.binary = sync.OnceValue(func() *Binary { return new(survey(path, input)) })
	s.units = sync.OnceValue(func() *unitIndex { return newUnitIndex(s) })
	if err := s.prepare(); err != nil {
		_ = input.Close() // the other error says more
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return withReference(newReport(path, s, options))
}

func (s *binarySource) prepare() error {
	if s.options.Detail != CoverageOnly || s.options.Lines {
		for _, f := range s.input.Files {
			f.ExpectPositions()
		}
	}
	err := s.checkReadable()
	if err == nil && s.options.PC != "" {
		s.pc, err = newPCFilter(s.options.PC, s.input)
	}
	if err == nil && s.options.CFA {
		s.frames, err = locate.NewFrameTables(s.input)
	}
	return err
}

func (s *binarySource) checkReadable() error {
	var first error
	for _, f := range s.input.Files {
		for u := range f.Units() {
			if u.Err == nil {
				return nil
			}
			first = cmp.Or(first, u.Err)
		}
	}
	if first != nil {
		return fmt.Errorf("no unit can be read: %w", first)
	}
	return fmt.Errorf("%w: .debug_info has no compilation unit; if this is a dwz supplement, give a binary that uses it", elfdw.ErrNoDebugInfo)
}

func machineOf(f *elfdw.File) *arch.Arch {
	return machines.ByELF(f.Machine, f.AddressSize, f.BigEndian)
}

func (s *binarySource) header() Header {
	return Header{Schema: Schema, MetricVersion: MetricVersion, Binary: *s.binary(), Options: s.options.settings()}
}

func (s *binarySource) finish(a *account) error {
	if s.counterparts != nil {
		a.addReference(s.counterparts, s.options)
	}
	return nil
}

func (s *binarySource) close() error {
	s.binary() // The header may be asked for later.
	s.units = nil
	return s.input.Close()
}

func (s *binarySource) tasks() iter.Seq[task] {
	return func(yield func(task) bool) {
		for i, f := range s.input.Files {
			for u := range f.Units() {
				read := func(w *worker, b *batch) error {
					b.progress = (float64(i) + u.Progress()) / float64(len(s.input.Files))
					s.readUnit(u, w, b)
					return nil
				}
				if !yield(read) {
					return
				}
			}
		}
		yield(func(_ *worker, b *batch) error {
			b.progress = 1
			for _, err := range s.input.Skipped {
				b.account.LeftOut.UnreadableUnits++
				b.account.note(Problem{Message: text.Valid(err.Error())})
			}
			return nil
		})
	}
}

func (s *binarySource) readUnit(u *elfdw.Unit, w *worker, b *batch) {
	if w.builder == nil {
		w.builder = newBuilder(s, w.stream)
	}
	defer func() {
		// A mistake of dwloc's own costs one unit, and is reported as loudly as damage.
		if cause := recover(); cause != nil {
			w.builder.unitProblem(fmt.Errorf("%s: %v", internalError, cause))
			w.builder = nil
		}
	}()
	w.builder.build(u, b)
}

const internalError = "internal error in dwloc; please report it"
