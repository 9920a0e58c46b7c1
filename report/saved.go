package report

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/internal/lazy"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report/internal/saved"
)

// savedSource reads the variables back from what [Report.Write] wrote.
type savedSource struct {
	path    string
	input   *saved.Input
	options *Options
	head    Header   // with the options that apply now
	written Settings // the options that the file records

	counterparts  Counterparts // nil unless Options.Reference applies
	referenceOnly []Variable
}

func openSaved(path string, input *saved.Input, options *Options) (*Report, error) {
	s := &savedSource{path: path, input: input, options: options}
	err := s.readHeader()
	if err != nil && s.isForeign() {
		_ = input.Close() // the other error says more
		return nil, foreignError{s.named(err)}
	}
	if err == nil {
		s.written = s.head.Options
		s.head.MetricVersion = max(s.head.MetricVersion, 1)                      // which has no key for it
		s.head.Binary.Producers = append([]string{}, s.head.Binary.Producers...) // never nil, which JSON would write as null
		s.head.Options, err = s.written.narrowed(options)
	}
	if err != nil {
		_ = input.Close() // the other error says more
		return nil, s.named(err)
	}
	return withReference(newReport(path, s, options))
}

// foreignError says that a document is no report at all, rather than a damaged one. Like the error
// for any other stray file, it is an [elfdw.ErrNotELF].
type foreignError struct{ error }

func (foreignError) Is(target error) bool { return target == elfdw.ErrNotELF }
func (e foreignError) Unwrap() error      { return e.error }

// reportStart knows a report that is too damaged to parse. Sorted keys put its binary before its schema.
var reportStart = lazy.Regexp(`schema["']?\s*:\s*["']?dwloc\.report/|"producers"\s*:\s*\[`)

func (s *savedSource) isForeign() bool {
	if s.head.Schema != "" {
		return !strings.HasPrefix(s.head.Schema, "dwloc.report/")
	}
	return s.head.Binary.Arch == "" && !s.input.StartMatches(reportStart())
}

func (s *savedSource) header() Header { return s.head }
func (s *savedSource) close() error   { return s.input.Close() }

func (s *savedSource) named(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = saved.ErrCutOff
	}
	return fmt.Errorf("%s: %w", s.path, err)
}

// errEnough ends a split early.
var errEnough = errors.New("no more parts are wanted")

func (s *savedSource) split(emit func(saved.Part) error) error {
	if err := s.input.Split(emit); !errors.Is(err, errEnough) {
		return err
	}
	return nil
}

// readHeader stops at the variables if the header is before them, as it is when keys are sorted too.
func (s *savedSource) readHeader() error {
	var decodeErr error // held back, since a foreign or newer schema explains it better
	err := s.split(func(p saved.Part) error {
		if p.Role == saved.RecordsPart || p.Role == saved.ListPart && s.head.Schema != "" && s.head.Binary.Arch != "" {
			return errEnough
		}
		if p.Role == saved.ListPart {
			return nil
		}
		err := saved.Decode(p, &s.head, nil)
		decodeErr = cmp.Or(decodeErr, err)
		if s.head.Schema != "" {
			return checkSchema(s.head.Schema)
		}
		return nil
	})
	switch {
	case err != nil:
		return err
	case s.head.Schema == "" && s.head.Binary.Path == "" && decodeErr != nil && !errors.Is(decodeErr, saved.ErrCutOff):
		return fmt.Errorf("neither an ELF file nor a dwloc report: %w", decodeErr)
	case decodeErr != nil:
		return decodeErr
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
		return fmt.Errorf("this is the output of 'dwloc %s' (%s), %w", command, schema, ErrNotReport)
	}
	return fmt.Errorf("not a dwloc report: its schema is %q, not %s", text.Truncate(schema, 60), Schema)
}

func (s *savedSource) tasks() iter.Seq[task] {
	return func(yield func(task) bool) {
		err := s.split(func(p saved.Part) error {
			progress := s.input.Progress()
			read := func(_ *worker, b *batch) error {
				b.progress = progress
				if err := s.read(p, b); err != nil {
					return s.named(err)
				}
				return nil
			}
			if !yield(read) {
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

func (s *savedSource) read(p saved.Part, b *batch) error {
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
			b.add(s.referenceOnly)
		default:
			if err := checkSaved(&r.Variable, s.options); err != nil {
				return fmt.Errorf("variable %q, at or after line %d: %w", text.Truncate(r.Name, 60), p.Line, err)
			}
			seen.add(savedCounts{variables: 1})
			seen.faults.count(&r.Variable)
			if s.options.keeps(&r.Variable) {
				s.giveStates(&r.Variable)
				b.variables = append(b.variables, r.Variable)
				b.account.count(&r.Variable)
			}
		}
	}
	return nil
}

func (s *savedSource) decode(p saved.Part) ([]record, error) {
	if p.Role != saved.KeysPart {
		return saved.DecodeRecords[record](p, recordKeys)
	}
	var keys struct {
		Version   int           `json:"metric_version" yaml:"metric_version"`
		Options   *Settings     `json:"options" yaml:"options"`
		Variables []record      `json:"variables" yaml:"variables"` // if they could not be split
		Summary   *savedSummary `json:"summary" yaml:"summary"`
	}
	if err := saved.Decode(p, &keys, documentKeys); err != nil {
		return nil, err
	}
	if keys.Options != nil && *keys.Options != s.written {
		return nil, errors.New(`"options" must come before "variables"`)
	}
	if keys.Version > 0 && keys.Version != s.head.MetricVersion {
		return nil, errors.New(`"metric_version" must come before "variables"`)
	}
	if keys.Summary != nil {
		keys.Variables = append(keys.Variables, record{Summary: keys.Summary})
	}
	return keys.Variables, nil
}

// record is an item of "variables", or a line of JSON Lines after the first.
type record struct {
	Variable `yaml:",inline"`
	Summary  *savedSummary `json:"summary" yaml:"summary"`
	Schema   string        `json:"schema" yaml:"schema"` // only where reports were joined
}

// savedSummary is what of a summary cannot be worked out from the variables. A nil number shows
// that the text ended early, which YAML's syntax does not.
type savedSummary struct {
	Complete           bool               `json:"complete" yaml:"complete"`
	Variables          *uint64            `json:"variables" yaml:"variables"`
	UnknownMappings    uint64             `json:"unknown_mappings" yaml:"unknown_mappings"`
	Lifetimes          LifetimeCounts     `json:"lifetimes" yaml:"lifetimes"`
	InvalidExpressions InvalidExpressions `json:"invalid_expressions" yaml:"invalid_expressions"`
	BareFunctions      []BareFunction     `json:"bare_functions" yaml:"bare_functions"`
	Functions          []FunctionLines    `json:"functions" yaml:"functions"`
	Reference          *ReferenceSummary  `json:"reference" yaml:"reference"`
	LeftOut            struct {
		Discarded       uint64  `json:"discarded" yaml:"discarded"`
		NoScope         uint64  `json:"no_scope" yaml:"no_scope"`
		UnreadableUnits *uint64 `json:"unreadable_units" yaml:"unreadable_units"`
	} `json:"left_out" yaml:"left_out"`
	Problems     []Problem `json:"problems" yaml:"problems"`
	MoreProblems uint64    `json:"more_problems" yaml:"more_problems"`
}

func (s *savedSummary) whole() bool {
	return s.Variables != nil && s.LeftOut.UnreadableUnits != nil && (s.Complete || len(s.Problems) > 0 || s.UnknownMappings > s.InvalidExpressions.Mappings)
}

// savedCounts is what a pass has met in a saved report, before any filter.
type savedCounts struct {
	variables, summaries uint64
	summary              *savedSummary
	faults               savedFaults
	afterSummary         bool // a variable came after it
}

func (c *savedCounts) add(later savedCounts) {
	c.afterSummary = c.afterSummary || later.afterSummary || c.summary != nil && later.variables > 0
	c.variables += later.variables
	c.summaries += later.summaries
	c.faults.add(later.faults)
	if later.summary != nil {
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
	if s.head.MetricVersion == 1 {
		summary.separateInvalid(seen.faults)
	}
	if s.options.Opcodes != nil && summary.UnknownMappings > 0 {
		a.note(Problem{Message: fmt.Sprintf("%s: %s cannot change a saved report; give the binary",
			text.Valid(s.path), s.options.nameOf("Options.Opcodes"))})
	}
	if a.Lifetimes.NoState.Optimised > 0 {
		a.Lifetimes.OptimisedBecause = summary.Lifetimes.OptimisedBecause
	}
	left := summary.LeftOut
	a.merge(&account{Summary: Summary{
		InvalidExpressions: summary.InvalidExpressions,
		UnknownMappings:    summary.UnknownMappings, Problems: summary.Problems, MoreProblems: summary.MoreProblems,
		BareFunctions: slices.DeleteFunc(summary.BareFunctions, s.options.dropsBare),
		LeftOut:       LeftOut{Discarded: left.Discarded, NoScope: left.NoScope, UnreadableUnits: *left.UnreadableUnits},
	}})
	return s.finishReference(a, summary)
}
