package report

import (
	"slices"

	"github.com/dwloc/dwloc/internal/lazy"
)

// InvalidExpressions counts and names the expressions that were read whole and have no meaning. They
// are faults of the compiler: their mappings are [Unknown], and they leave a report complete.
type InvalidExpressions struct {
	// Variables have at least one such expression. Mappings are among [Summary.UnknownMappings].
	Variables uint64 `json:"variables" yaml:"variables"`
	Mappings  uint64 `json:"mappings" yaml:"mappings"`
	// Listed gives the first fault of each of the first thousand variables.
	Listed []Problem `json:"listed,omitempty" yaml:"listed,omitempty"`
}

// IsZero reports whether there are none.
func (x InvalidExpressions) IsZero() bool { return x.Variables == 0 && x.Mappings == 0 }

func (x *InvalidExpressions) add(other InvalidExpressions) {
	x.Variables += other.Variables
	x.Mappings += other.Mappings
	x.Listed = append(x.Listed, other.Listed[:min(len(other.Listed), maxProblems-len(x.Listed))]...)
}

// invalidReason matches how metric version 1 words the fault of an expression that was decoded
// and found invalid. Its reports list those among the problems, and only the words tell them apart.
var invalidReason = lazy.Regexp(`at byte \d+: (` +
	`needs (a composite|a mask of|an integer,|a value,|\d+ on the stack)|the size and the count must not be 0|` +
	`has \d+ bytes for a type|divides by zero|its operands have different types|cannot reinterpret|` +
	`cannot read \d+ bytes into|reads \d+ bits, but|reads bits \[\d+, \d+\) of the location|jumps to byte|` +
	`the width is (negative|\d+ bits, but)|the overlay starts|bit -?\d+ is outside the storage|` +
	`the offset leaves the address space|there is no register|its expression gives no value|` +
	`the function has no frame base|the variable is in no function's code|the frame base refers to itself|` +
	`the result is a value of type|.*\.debug_info[^:]*: (not a base type|reference to \w+, where there is no entry))`)

// savedFaults counts the unknown mappings of a saved report by their reasons.
type savedFaults struct {
	invalid InvalidExpressions
	others  uint64
}

func (f *savedFaults) count(v *Variable) {
	before := f.invalid.Mappings
	for i := range v.Ranges {
		switch m := v.Ranges[i].Map; {
		case len(m) == 0 || m[0].Kind != Unknown:
		case invalidReason().MatchString(m[0].Reason):
			f.invalid.Mappings++
		default:
			f.others++
		}
	}
	if f.invalid.Mappings > before {
		f.invalid.Variables++
	}
}

func (f *savedFaults) add(other savedFaults) {
	f.invalid.add(other.invalid)
	f.others += other.others
}

// separateInvalid moves the invalid expressions out of the problems, where metric version 1
// lists them. A report with other unknown mappings is incomplete either way, and stays as it is.
func (s *savedSummary) separateInvalid(seen savedFaults) {
	if !s.InvalidExpressions.IsZero() || seen.others > 0 {
		return
	}
	found := seen.invalid
	s.Problems = slices.DeleteFunc(s.Problems, func(p Problem) bool {
		invalid := p.DIE != 0 && invalidReason().MatchString(p.Message)
		if invalid {
			found.Listed = append(found.Listed, p)
		}
		return invalid
	})
	listed := uint64(len(found.Listed))
	if listed == 0 {
		return
	}
	// A report that was slimmed down, or saved for one PC, has fewer ranges than its summary counts.
	found.Variables = max(found.Variables, listed)
	s.MoreProblems -= min(s.MoreProblems, found.Variables-listed)
	if len(s.Problems) == 0 && s.MoreProblems == 0 {
		found.Mappings = s.UnknownMappings
	}
	s.InvalidExpressions = found
}
