package report

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report/internal/lifetimes"
)

// State says whether a variable holds a value that the program needs, at the start of a statement.
// The zero value is no state.
type State string

// The states. A line with several statements has the first of Unset, Maybe, Dead and Live that any has.
const (
	Unset State = "unset" // no path from the start of its scope has written it
	Maybe State = "maybe" // some paths have, and some have not
	Live  State = "live"  // every path has, and some path reads it before writing it again
	Dead  State = "dead"  // every path has, and none reads it again
)

// NoState is the reason why [Options.Lifetimes] gives a line no [State].
type NoState string

// The reasons for having no state.
const (
	Optimised   NoState = "optimised"    // the function was optimised
	NoCode      NoState = "no_code"      // the file lacks the code, or its machine has no decoder
	NoSlot      NoState = "no_slot"      // the variable is not in one stack slot
	ControlFlow NoState = "control_flow" // an instruction, a jump or the frame of the function cannot be followed
	Unreachable NoState = "unreachable"  // no path leads to the line
)

// LifetimeCounts counts the pairs of a parameter or local variable and a line of its scope, by state.
type LifetimeCounts struct {
	Unset   uint64        `json:"unset" yaml:"unset"`
	Maybe   uint64        `json:"maybe" yaml:"maybe"`
	Live    uint64        `json:"live" yaml:"live"`
	Dead    uint64        `json:"dead" yaml:"dead"`
	NoState NoStateCounts `json:"no_state" yaml:"no_state"`
	// OptimisedBecause is the evidence against the first unit or function that was found to be optimised.
	// The optimised packages of a Go program that has unoptimised ones give none, since its runtime always is.
	OptimisedBecause string `json:"optimised_because,omitempty" yaml:"optimised_because,omitempty"`
}

// NoStateCounts counts the pairs that have no state, by their [NoState].
type NoStateCounts struct {
	Optimised   uint64 `json:"optimised" yaml:"optimised"`
	NoCode      uint64 `json:"no_code" yaml:"no_code"`
	NoSlot      uint64 `json:"no_slot" yaml:"no_slot"`
	ControlFlow uint64 `json:"control_flow" yaml:"control_flow"`
	Unreachable uint64 `json:"unreachable" yaml:"unreachable"`
}

// Total returns the number of pairs that have no state.
func (c NoStateCounts) Total() uint64 {
	return c.Optimised + c.NoCode + c.NoSlot + c.ControlFlow + c.Unreachable
}

// Err says why the build cannot tell the lifetimes of its source, or is nil. It cannot if over nine
// pairs in ten are in optimised code, which leaves room for optimised libraries, or if no pair has a state.
func (c LifetimeCounts) Err() error {
	known, unknown := c.Unset+c.Maybe+c.Live+c.Dead, c.NoState.Total()
	switch {
	case c.OptimisedBecause != "" && c.NoState.Optimised > 9*(known+unknown-c.NoState.Optimised):
		return fmt.Errorf("the build is optimised: %s", c.OptimisedBecause)
	case known > 0 || unknown == 0:
		return nil
	case c.NoState.NoCode > 0:
		return errors.New("its code cannot be read: lifetimes need the binary itself, not only its debug file, for amd64 or arm64")
	}
	return fmt.Errorf("no variable's lifetime can be followed, on any of %s", text.Count(unknown, "line"))
}

// counter returns the count that a line belongs to, or nil if it has neither a known state nor a known reason.
func (c *LifetimeCounts) counter(l *Line) *uint64 {
	switch l.State {
	case Unset:
		return &c.Unset
	case Maybe:
		return &c.Maybe
	case Live:
		return &c.Live
	case Dead:
		return &c.Dead
	}
	switch l.NoState {
	case Optimised:
		return &c.NoState.Optimised
	case NoCode:
		return &c.NoState.NoCode
	case NoSlot:
		return &c.NoState.NoSlot
	case ControlFlow:
		return &c.NoState.ControlFlow
	case Unreachable:
		return &c.NoState.Unreachable
	}
	return nil
}

func (c *LifetimeCounts) count(lines []Line) {
	for i := range lines {
		if counter := c.counter(&lines[i]); counter != nil {
			*counter++
		}
	}
}

func (c *LifetimeCounts) add(other *LifetimeCounts) {
	c.Unset += other.Unset
	c.Maybe += other.Maybe
	c.Live += other.Live
	c.Dead += other.Dead
	c.NoState.Optimised += other.NoState.Optimised
	c.NoState.NoCode += other.NoState.NoCode
	c.NoState.NoSlot += other.NoState.NoSlot
	c.NoState.ControlFlow += other.NoState.ControlFlow
	c.NoState.Unreachable += other.NoState.Unreachable
	c.OptimisedBecause = cmp.Or(c.OptimisedBecause, other.OptimisedBecause)
}

// setStates gives each of a variable's Lines a state, or the reason why it has none.
func (b *builder) setStates(out *Variable, v *elfdw.Variable) {
	if !out.Counts() || len(out.Lines) == 0 {
		for i := range out.Lines { // They may be those of the variable before.
			out.Lines[i].State, out.Lines[i].NoState = "", ""
		}
		return
	}
	if b.lines.lifetimes == nil {
		b.lines.lifetimes = b.source.lifetimes.Unit(b.unit)
	}
	life := b.lines.lifetimes.Variable(v.Offset())
	counts := &b.batch.account.Lifetimes
	counts.OptimisedBecause = cmp.Or(counts.OptimisedBecause, life.OptimisedBecause)
	for i := range out.Lines {
		line := &out.Lines[i]
		state, reason := lifetimes.OnLine(life, line.PCs)
		line.State = State(state)
		line.NoState = NoState(reason)
	}
}

// checkStates checks the lines of a variable from a saved report.
func checkStates(lines []Line) error {
	for i := range lines {
		l := &lines[i]
		if !slices.Contains([]State{"", Unset, Maybe, Live, Dead}, l.State) {
			return fmt.Errorf("%q is not a state", l.State)
		}
	}
	return nil
}
