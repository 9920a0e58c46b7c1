package report

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/report/internal/saved"
)

// ErrNotReport is in the error for opening a document that another command of dwloc wrote.
var ErrNotReport = errors.New("not a report")

// Report is a stream of variables. It serves one pass at a time. [Report.At], [Report.Header] and
// [Report.Close] may be called from any goroutine.
type Report struct {
	source  source
	options *Options
	account account
	users   users
}

func newReport(name string, from source, options *Options) *Report {
	return &Report{source: from, options: options, users: users{name: name, release: from.close}}
}

// source is where the variables of a report come from.
type source interface {
	header() Header
	// tasks yields, in order, the parts of the input that can be worked on independently.
	tasks() iter.Seq[task]
	// finish checks and completes the account of a whole pass.
	finish(*account) error
	// match pairs the variables with those of Options.Reference.
	match() error
	close() error
}

// task fills a batch. No other task uses the worker while it runs. An error ends the report.
type task func(w *worker, b *batch) error

// worker holds what one goroutine keeps from task to task.
type worker struct {
	stream  stream
	builder *builder
}

// batch is the result of a task.
type batch struct {
	variables []Variable
	account   account
	progress  float64
	collector Collector      // takes the variables instead, if there is a stream
	lookup    *unitVariables // set if the batch is for [Report.At]
}

// Open starts the report of a binary: an executable, a shared object, a debug file, an object file
// or an archive. It fails if nothing can be read. What cannot be read later is in the [Summary].
//
// It also reads a saved report, in any [Format], plain or compressed with gzip or zstd. Filters
// then narrow what was saved, and options that need the binary are refused. Lines and Raw are there
// only if they were saved, which [Header.Options] tells.
func Open(path string, options Options) (*Report, error) {
	if err := options.complete(); err != nil {
		return nil, err
	}
	search := options.search()
	// If the path cannot be opened, elfdw.Open says why.
	if input, err := saved.Open(path); err == nil {
		if input.Syntax != saved.None {
			return openSaved(path, input, &options)
		}
		defer func() { _ = input.Close() }() // It was only read.
		search.Stream = input.Pipe()
	}
	input, err := elfdw.Open(path, search)
	if err != nil {
		return nil, err
	}
	return openBinary(path, input, &options)
}

// OpenReaderAt is like [Open] for the first size bytes of r, which must stay readable and unchanged
// until the report is closed. The name stands for the path: in the header, in messages, and in the
// search for detached, supplementary and split debug files.
func OpenReaderAt(r io.ReaderAt, size int64, name string, options Options) (*Report, error) {
	if size < 0 {
		return nil, fmt.Errorf("%s: the size %d is negative", name, size)
	}
	if err := options.complete(); err != nil {
		return nil, err
	}
	if input := saved.New(r, size); input.Syntax != saved.None {
		return openSaved(name, input, &options)
	}
	input, err := elfdw.OpenReaderAt(r, size, name, options.search())
	if err != nil {
		return nil, err
	}
	return openBinary(name, input, &options)
}

// Saved reports whether the input is a saved report, and so has no code and no [Range.Storage].
func (r *Report) Saved() bool {
	_, saved := r.source.(*savedSource)
	return saved
}

// Close releases the input. It may be called again. The header, the summary and the variables that
// the report has yielded stay valid, but for the lazy parts of their [Evidence]. A pass that is under
// way, and every later pass or lookup, ends with an error that is [io/fs.ErrClosed].
func (r *Report) Close() error { return r.users.close() }

// Header describes the input.
func (r *Report) Header() Header { return r.source.header() }

// Summary sums up the last pass over the variables.
func (r *Report) Summary() Summary { return r.account.summary() }

// Variables yields the variables in file order. An error comes last, and means that the rest cannot be had.
func (r *Report) Variables() iter.Seq2[*Variable, error] {
	return func(yield func(*Variable, error) bool) {
		stop := errors.New("stop")
		err := Each(r, slices.Clone, func(variables []Variable) error {
			for i := range variables {
				if !yield(&variables[i], nil) {
					return stop
				}
			}
			return nil
		})
		if err != nil && !errors.Is(err, stop) {
			yield(nil, err)
		}
	}
}

// Each passes over the variables in batches, using every processor. It calls work for several
// batches at once, and then use for each result, one at a time and in file order. The slice that
// work gets is reused when it returns. A batch from a binary is one compilation unit. The first
// error from use ends the pass.
func Each[T any](r *Report, work func([]Variable) T, use func(T) error) error {
	return each(r, stream{}, func(b *batch) T { return work(b.variables) }, use)
}
