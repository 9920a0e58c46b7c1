package report

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// match is [binarySource.match] for a saved report. One that was saved with a reference keeps its own.
func (s *savedSource) match() error {
	switch w := s.written; {
	case w.Reference:
		return nil
	case !w.Lines || w.picksVariables():
		return fmt.Errorf("%s: %s needs the binary, or a report that was saved with %s and all variables of its functions",
			s.path, s.options.nameOf("Options.Reference"), s.options.nameOf("Options.Lines"))
	}
	options := s.options.forMatching()
	whole := borrow(s.path, &savedSource{path: s.path, input: s.input, options: options, head: s.head, written: s.written}, options)
	counterparts, err := s.options.Reference.Match(whole)
	if err != nil {
		return fmt.Errorf("%s: %w", s.path, err)
	}
	copies := savedCopies{reference: counterparts, options: s.options, open: map[copyKey]*savedCopy{}}
	if err := Each(whole, slices.Clone, copies.add); err != nil {
		return err
	}
	s.counterparts = counterparts
	s.referenceOnly = copies.referenceOnly()
	s.head.Options.Reference, s.head.Options.Lifetimes = true, false
	return nil
}

func (s *savedSource) giveStates(v *Variable) {
	if s.counterparts != nil {
		v.takeStates(s.counterparts.Of(v))
	}
}

func (s *Settings) picksVariables() bool {
	return s.Variable != "" || s.File != "" || s.Kind != "" || s.PC != "" || s.AtEntry
}

// savedCopies puts the instances of functions together again from their variables, which are all
// that a saved report has of them.
type savedCopies struct {
	reference Counterparts
	options   *Options
	inOrder   []*savedCopy
	open      map[copyKey]*savedCopy // the last of each key
}

// copyKey is the same for the clones of a function, and for its calls from one line.
type copyKey struct {
	function      BareFunction
	member, calls string
}

type savedCopy struct {
	functionCopy
	statements []Line // sorted
}

func (s *savedCopies) add(variables []Variable) error {
	for i := range variables {
		v := &variables[i]
		if len(v.Lines) == 0 {
			continue
		}
		key := copyKey{BareFunction{v.Function, v.LinkageName, v.FunctionDecl, v.Unit}, v.Member, fmt.Sprint(v.InlinedInto)}
		c, counterpart := s.open[key], s.reference.Of(v)
		if c == nil || counterpart != nil && c.has[counterpart] { // a variable comes once in each copy
			c = &savedCopy{functionCopy: functionCopy{function: key.function, member: v.Member, inlinedInto: v.InlinedInto}}
			c.lines = func() []Line { return c.statements }
			s.open[key] = c
			s.inOrder = append(s.inOrder, c)
		}
		c.note(counterpart)
		c.addLines(v)
	}
	return nil
}

func (c *savedCopy) addLines(v *Variable) {
	for _, l := range v.Lines {
		l.File = cmp.Or(l.File, v.Decl.File)
		at, known := slices.BinarySearchFunc(c.statements, l, compareLines)
		if !known {
			c.statements = slices.Insert(c.statements, at, l)
		} else if len(l.PCs) > len(c.statements[at].PCs) {
			c.statements[at] = l
		}
	}
}

func (s *savedCopies) referenceOnly() []Variable {
	var variables []Variable
	for _, c := range s.inOrder {
		variables = append(variables, c.referenceOnly(s.reference, s.options)...)
	}
	return variables
}

// finishReference carries over what a saved summary says of functions and of a reference, or else
// adds what the reference of the options says.
func (s *savedSource) finishReference(a *account, summary *savedSummary) error {
	switch {
	case s.counterparts != nil:
		a.addReference(s.counterparts, s.options)
	case s.written.Reference && summary.Reference == nil:
		return fmt.Errorf("%s: the report is cut off: its summary has no \"reference\"; save it again", s.path)
	case s.written.Reference:
		if slices.ContainsFunc(summary.Reference.Stepping, func(f FunctionStepping) bool { return f.SteppedLines > f.ReferenceLines }) {
			return s.named(errors.New("a function in its summary has more stepped_lines than reference_lines"))
		}
		a.setReference(*summary.Reference, s.options)
	default:
		a.Functions = slices.DeleteFunc(summary.Functions, func(f FunctionLines) bool { return s.options.dropsBare(f.BareFunction) })
	}
	return nil
}
