package report

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/internal/text"
)

// savedSource reads the variables back from what [Report.Write] wrote.
type savedSource struct {
	path    string
	input   *savedInput
	syntax  syntax
	options *Options
	head    Header   // with the options that apply now
	saved   Settings // as in the file
}

func openSaved(path string, input *savedInput, form syntax, options *Options) (*savedSource, error) {
	s := &savedSource{path: path, input: input, syntax: form, options: options}
	err := s.readHeader()
	if err != nil && s.isForeign(err) {
		err = foreignError{err}
	} else if err == nil {
		s.saved, s.head.Binary.Producers = s.head.Options, append([]string{}, s.head.Binary.Producers...)
		s.head.Options, err = s.saved.narrowed(options.settings())
	}
	if err != nil {
		_ = input.close() // the other error says more
		return nil, s.named(err)
	}
	return s, nil
}

// foreignError says that a document is no report at all, rather than a damaged one. Like the error
// for any other stray file, it is an [elfdw.ErrNotELF].
type foreignError struct{ error }

func (foreignError) Is(target error) bool { return target == elfdw.ErrNotELF }

func (s *savedSource) isForeign(err error) bool {
	if s.head.Schema != "" {
		return !strings.HasPrefix(s.head.Schema, "dwloc.report/")
	}
	return s.head.Binary.Path == "" && !errors.Is(s.named(err), errCutOff)
}

func (s *savedSource) header() Header { return s.head }
func (s *savedSource) close() error   { return s.input.close() }

func (s *savedSource) named(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errCutOff
	}
	return fmt.Errorf("%s: %w", s.path, err)
}

// split passes over the whole document.
func (s *savedSource) split(emit func(part) error) error {
	raw, err := s.input.rewind()
	if err != nil {
		return err
	}
	plain, release, err := plainText(raw)
	if err != nil {
		return err
	}
	defer release()
	if err := s.syntax.split(plain, emit); !errors.Is(err, errEnough) {
		return err
	}
	return nil
}

// readHeader stops at the variables if the header is before them, as it is when keys are sorted too.
func (s *savedSource) readHeader() error {
	var misfit error // which means nothing until the schema is known
	err := s.split(func(p part) error {
		if p.role == recordsPart || p.role == listPart && s.head.Schema != "" && s.head.Binary.Arch != "" {
			return errEnough
		} else if p.role == listPart {
			return nil
		}
		if err := s.syntax.decodeKeys(p, &s.head); misfit == nil {
			misfit = err
		}
		if s.head.Schema != "" {
			return checkSchema(s.head.Schema)
		}
		return nil
	})
	switch {
	case err != nil:
		return err
	case s.head.Schema == "" && s.head.Binary.Path == "" && misfit != nil && !errors.Is(misfit, errCutOff):
		return fmt.Errorf("neither an ELF file nor a dwloc report: %w", misfit)
	case misfit != nil:
		return misfit
	case s.head.Schema == "":
		return fmt.Errorf(`neither an ELF file nor a whole dwloc report: it has no "schema: %s"`, Schema)
	}
	return nil
}

func checkSchema(schema string) error {
	name, version, _ := strings.Cut(schema, "/")
	command, ours := strings.CutPrefix(name, "dwloc.")
	number, _ := strconv.Atoi(version)
	switch {
	case schema == Schema:
		return nil
	case ours && command == "report" && number > 1:
		return fmt.Errorf("the schema %s is newer than %s, which this release reads; upgrade dwloc", schema, Schema)
	case ours && command != "report":
		return fmt.Errorf("this is the output of 'dwloc %s' (%s), not a report; save one with 'dwloc report --lines'", command, schema)
	}
	return fmt.Errorf("not a dwloc report: its schema is %q, not %s", text.Truncate(schema, 60), Schema)
}

func (s *savedSource) tasks() iter.Seq[task] {
	return func(yield func(task) bool) {
		err := s.split(func(p part) error {
			progress := s.input.progress()
			if !yield(func(_ *worker, b *batch) error {
				b.progress = progress
				if err := s.read(p, b); err != nil {
					return s.named(err)
				}
				return nil
			}) {
				return errEnough
			}
			return nil
		})
		if err != nil {
			yield(func(*worker, *batch) error { return s.named(err) })
		}
	}
}

var errJoined = errors.New("it holds more than one report; give one at a time")

func (s *savedSource) read(p part, b *batch) error {
	records, err := s.decode(p)
	if err != nil {
		return err
	}
	seen := &b.account.saved
	for i := range records {
		switch r := &records[i]; {
		case r.Schema != "":
			return errJoined
		case r.Summary != nil:
			seen.add(savedCounts{summaries: 1, summary: r.Summary})
		default:
			if err := checkSaved(&r.Variable); err != nil {
				return fmt.Errorf("variable %q, at or after line %d: %w", text.Truncate(r.Name, 60), p.line, err)
			}
			if seen.add(savedCounts{variables: 1}); s.options.keeps(&r.Variable) {
				b.variables = append(b.variables, r.Variable)
				b.account.count(&r.Variable)
			}
		}
	}
	return nil
}

func (s *savedSource) decode(p part) ([]record, error) {
	if p.role != keysPart {
		return s.syntax.decodeRecords(p)
	}
	var keys struct {
		Options   *Settings     `json:"options" yaml:"options"`
		Variables []record      `json:"variables" yaml:"variables"` // if they could not be split
		Summary   *savedSummary `json:"summary" yaml:"summary"`
	}
	if err := s.syntax.decodeKeys(p, &keys); err != nil {
		return nil, err
	}
	if keys.Options != nil && *keys.Options != s.saved {
		return nil, errors.New(`"options" must come before "variables"`)
	}
	if keys.Summary != nil {
		keys.Variables = append(keys.Variables, record{Summary: keys.Summary})
	}
	return keys.Variables, nil
}

// savedCounts is what a pass has met in a saved report, before any filter.
type savedCounts struct {
	variables, summaries uint64
	summary              *savedSummary
	afterSummary         bool // a variable came after it
}

func (c *savedCounts) add(later savedCounts) {
	c.afterSummary = c.afterSummary || later.afterSummary || c.summary != nil && later.variables > 0
	c.variables += later.variables
	if c.summaries += later.summaries; later.summary != nil {
		c.summary = later.summary
	}
}

// finish checks that the report is all there, and carries over what only its summary knows.
func (s *savedSource) finish(a *account) error {
	seen, summary := a.saved, a.saved.summary
	switch {
	case seen.summaries > 1:
		return s.named(errJoined)
	case summary == nil || !summary.whole():
		return fmt.Errorf("%s: the report is cut off: it does not end in a whole summary; save it again", s.path)
	case seen.variables < *summary.Variables && (seen.afterSummary || seen.variables == 0):
		return fmt.Errorf("%s: the report is cut off: it has %s of its %s; save it again",
			s.path, text.Thousands(seen.variables), text.Count(*summary.Variables, "variable"))
	case seen.variables != *summary.Variables:
		a.note(Problem{Message: fmt.Sprintf("%s: the report was edited: it has %s, and its summary counts %s",
			text.Valid(s.path), text.Count(seen.variables, "variable"), text.Thousands(*summary.Variables))})
	}
	if s.options.Opcodes != nil && summary.UnknownMappings > 0 {
		a.note(Problem{Message: text.Valid(s.path) + ": --opcodes cannot change a saved report; give the binary"})
	}
	left := summary.LeftOut
	a.merge(&account{Summary: Summary{
		UnknownMappings: summary.UnknownMappings, Problems: summary.Problems, MoreProblems: summary.MoreProblems,
		BareFunctions: slices.DeleteFunc(summary.BareFunctions, s.options.dropsBare),
		LeftOut:       LeftOut{Discarded: left.Discarded, NoScope: left.NoScope, UnreadableUnits: *left.UnreadableUnits},
	}})
	return nil
}
