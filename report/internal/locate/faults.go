package locate

import (
	"errors"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/internal/wire"
)

// Faults sums up what is wrong with a variable's location.
type Faults struct {
	// Unknown counts the ranges that could not be evaluated. Invalid counts those among them whose
	// expression was read whole and has no meaning, which is the compiler's fault.
	Unknown, Invalid uint64
	// FirstInvalid is the first such fault, and Unreadable the first of any other kind.
	FirstInvalid, Unreadable error
}

// Faults describes the variable that has been traced. entry is nil, or what [Locator.AtEntry] returned for it.
func (l *Locator) Faults(entry []Step) Faults {
	var f Faults
	l.addFaults(&f, l.Steps)
	if entry != nil && f.Unknown == 0 {
		l.addFaults(&f, entry) // Its expression may hold at no PC of the scope.
	}
	if f.Unreadable == nil {
		f.Unreadable = l.fault
	}
	return f
}

func (l *Locator) addFaults(f *Faults, steps []Step) {
	var last *Step
	for i := range steps {
		s := &steps[i]
		o := s.Outcome
		if o.Err == nil {
			continue
		}
		if last == nil || last.End != s.Start || last.Outcome.Err.Error() != o.Err.Error() {
			f.Unknown++
			if o.meaningless {
				f.Invalid++
			}
		}
		last = s
		switch {
		case o.meaningless && f.FirstInvalid == nil:
			f.FirstInvalid = l.placed(o)
		case !o.meaningless && f.Unreadable == nil:
			f.Unreadable = l.placed(o)
		}
	}
}

// placed returns the outcome's error with a section and an offset.
func (l *Locator) placed(o *Outcome) error {
	if o.invalid {
		return l.Variable.Errorf("%w", o.Err)
	}
	return o.Err
}

// isMeaningless reports whether the last evaluation failed although all that it needed could be read.
func (e *evaluator) isMeaningless(err error, expressions, then [][]byte) bool {
	if !errors.Is(err, eval.ErrInvalid) {
		return false
	}
	// A reference to the wrong entry is a fault of the expression. One in an address table or a list is damage.
	if read, ok := errors.AsType[*wire.Error](err); ok && !strings.HasPrefix(read.Section, ".debug_info") {
		return false
	}
	return !slices.ContainsFunc(slices.Concat(expressions, then, [][]byte{e.frame.usedBase}), func(expression []byte) bool {
		return !eval.Decodes(expression, e.context.Encoding)
	})
}
