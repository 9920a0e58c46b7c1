package check

import (
	"maps"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/report/disasm"
)

// function is the out-of-line code that variables are in.
type function struct {
	body       *elfdw.Instance
	code       disasm.Code
	calls      []int // indexes in code
	convention *arch.Convention
	labels     map[uint64]bool // the targets of its branches, once they are needed
}

// functionOf returns a function that is valid until the next is asked for.
func (c *checker) functionOf(body *elfdw.Instance) *function {
	f := &c.recent
	if f.body == body {
		return f
	}
	*f = function{body: body, code: f.code[:0], calls: f.calls[:0], convention: &c.binary.Arch.PlatformCalls}
	if body.Entry.Unit().Language == elfdw.LanguageGo {
		f.convention = &c.binary.Arch.GoCalls
	}
	if len(body.Ranges) == 0 || !c.wants(ClobberedByCall) && !c.wants(MidInstruction) {
		return f
	}
	if obstacle := c.binary.Obstacle(body.Ranges[0].Start); obstacle != "" {
		c.cannotRun(obstacle, ClobberedByCall, MidInstruction)
	}
	f.code = c.binary.Decode(f.code, body.Ranges)
	examined := Examined{Bytes: body.Ranges.Size()}
	for index := range f.code {
		i := &f.code[index]
		if examined.Decoded += uint64(i.Size); i.Opaque {
			examined.Opaque += uint64(i.Size)
		} else if i.Flow == arch.FlowCall {
			f.calls = append(f.calls, index)
		}
	}
	if !c.counted[body] { // a nested function interrupts the variables of its parent
		c.counted[body] = true
		c.Code.Merge(examined)
	}
	return f
}

func (f *function) byGCC() bool { return strings.HasPrefix(f.body.Entry.Unit().Producer, "GNU ") }

func (c *checker) noteMachine() {
	if a := c.binary.Arch; len(a.Registers) == 0 {
		c.cannotRun("there is no register table for "+a.Name, PieceExceedsRegister, UnknownRegister)
	}
}

func (c *checker) cannotRun(reason string, rules ...string) {
	for _, rule := range rules {
		if c.wants(rule) {
			c.Code.skip(rule, reason)
		}
	}
}

// Examined says how much of the code the rules could look at. The zero value is empty.
type Examined struct {
	// Bytes is the size of the functions that have variables, of which Decoded bytes are known instructions.
	// Of those, Opaque bytes are instructions of which only the size is known.
	Bytes, Decoded, Opaque uint64

	skipped map[string]string // the reason, by rule
}

// Skipped is a rule that could not run.
type Skipped struct {
	Rule   string `json:"rule" yaml:"rule"`
	Reason string `json:"reason" yaml:"reason"`
}

func (e *Examined) skip(rule, reason string) {
	if e.skipped == nil {
		e.skipped = map[string]string{}
	}
	e.skipped[rule] = reason
}

// Merge adds what another batch examined.
func (e *Examined) Merge(other Examined) {
	e.Bytes += other.Bytes
	e.Decoded += other.Decoded
	e.Opaque += other.Opaque
	for rule, reason := range other.skipped {
		e.skip(rule, reason)
	}
}

// NotRun returns the rules that could not run, by name. One that ran on some of the code is not among them.
func (e *Examined) NotRun() []Skipped {
	var list []Skipped
	for _, rule := range slices.Sorted(maps.Keys(e.skipped)) {
		if e.Decoded == 0 || rule != ClobberedByCall && rule != MidInstruction {
			list = append(list, Skipped{rule, e.skipped[rule]})
		}
	}
	return list
}
