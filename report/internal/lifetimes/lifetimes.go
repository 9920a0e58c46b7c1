// Package lifetimes works out where each variable of an unoptimised build is set and still needed.
// Such a build keeps a variable in one stack slot, so a data-flow analysis of the reads and writes of
// that slot tells what the source does. docs/lifetimes.md has the definitions.
package lifetimes

import "sort"

// State says whether a variable holds a value that the program needs. The values are those of the report.
type State string

// The states.
const (
	Unset State = "unset"
	Maybe State = "maybe"
	Live  State = "live"
	Dead  State = "dead"
)

// Reason is why there is no state. The values are those of the report.
type Reason string

// The reasons.
const (
	Optimised   Reason = "optimised"
	NoCode      Reason = "no_code"
	NoSlot      Reason = "no_slot"
	ControlFlow Reason = "control_flow"
	Unreachable Reason = "unreachable"
)

// Fact is what is known of a variable before an instruction. It has either a State or a Reason.
type Fact struct {
	State  State
	Reason Reason
	// Assigned tells that on every path instructions have stored all of its data bits, or the caller has.
	Assigned bool
	// AddressTaken tells that its address has been taken on some path.
	AddressTaken bool
}

// Lifetime is what is known of one variable throughout its scope.
type Lifetime struct {
	// Reason is "" if the variable was followed.
	Reason Reason
	// OptimisedBecause is the evidence, if the Reason is Optimised.
	OptimisedBecause string

	changes []change // sorted
	writes  []uint64
	exposed bool
}

// change gives the conditions that hold from an address on.
type change struct {
	pc uint64
	conditions
}

// conditions is a set of things that are true on some path to a point, or from it.
type conditions uint8

const (
	mayBeUnset conditions = 1 << iota
	mayBeSet
	mayBeIncomplete // not all of it has been stored
	mayHaveEscaped
	mayBeRead // before it is overwritten
	// mayBeForwarded tells that the code may use a value that it has just stored without loading it again.
	mayBeForwarded
)

// At returns what is known before the instruction at pc, which is in the variable's scope.
func (l *Lifetime) At(pc uint64) Fact {
	if l.Reason != "" {
		return Fact{Reason: l.Reason}
	}
	c := l.conditionsAt(pc)
	f := Fact{Assigned: c != 0 && c&mayBeIncomplete == 0, AddressTaken: c&mayHaveEscaped != 0}
	f.State, f.Reason = c.state()
	return f
}

func (l *Lifetime) conditionsAt(pc uint64) conditions {
	i := sort.Search(len(l.changes), func(i int) bool { return l.changes[i].pc > pc })
	if i == 0 {
		return 0
	}
	return l.changes[i-1].conditions
}

func (c conditions) state() (State, Reason) {
	switch {
	case c&(mayBeUnset|mayBeSet) == 0:
		return "", Unreachable
	case c&mayBeSet == 0:
		return Unset, ""
	case c&mayBeUnset != 0:
		return Maybe, ""
	case c&(mayHaveEscaped|mayBeRead) != 0:
		return Live, ""
	case c&mayBeForwarded != 0:
		return "", NoSlot
	}
	return Dead, ""
}

// precedence ranks the answers for a statement. A line has the highest that any of its statements has.
func (c conditions) precedence() int {
	switch state, reason := c.state(); {
	case state == Unset:
		return 5
	case state == Maybe:
		return 4
	case state == Dead:
		return 3
	case reason == NoSlot: // It is live or dead.
		return 2
	case state == Live:
		return 1
	}
	return 0
}

// OnLine returns the state of a line from the addresses of its statements: the first of Unset, Maybe,
// Dead and Live that any has.
func OnLine[PC ~uint64](l *Lifetime, statements []PC) (State, Reason) {
	if l.Reason != "" {
		return "", l.Reason
	}
	var found conditions
	for _, pc := range statements {
		if c := l.conditionsAt(uint64(pc)); found == 0 || c != found && c.precedence() > found.precedence() {
			found = c
		}
	}
	return found.state()
}

// Writes returns the sorted addresses of the instructions that store to any part of the variable. They
// include the prologue's store of a parameter, and the calls of memcpy and memset that are followed.
func (l *Lifetime) Writes() []uint64 { return l.writes }

// Exposed reports whether something other than [Lifetime.Writes] may change the variable.
func (l *Lifetime) Exposed() bool { return l.exposed || l.Reason != "" }
