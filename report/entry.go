package report

import (
	"slices"
	"strings"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/internal/lazy"
	"github.com/dwloc/dwloc/report/internal/locate"
	"github.com/dwloc/dwloc/report/internal/machinecode"
)

// entryPoints keeps the entry point of the last instance, which all its parameters share.
type entryPoints struct {
	instance *elfdw.Instance
	point    locate.EntryPoint
	program  *machinecode.Program
	steps    []locate.Step // of the current variable
}

func (e *entryPoints) of(in *elfdw.Instance, f *elfdw.File) locate.EntryPoint {
	if in == e.instance {
		return e.point
	}
	e.instance, e.point = in, locate.EntryPoint{PC: in.EntryPC()}
	if in.Caller == nil {
		if e.program == nil || e.program.File != f {
			e.program = machinecode.NewProgram(f)
		}
		e.point.Later = e.program.AfterEntryHooks(e.point.PC, in.Ranges)
	}
	return e.point
}

// fillEntry sets a parameter's Entry, and its Ranges to the one that holds there.
func (b *builder) fillEntry(out *Variable, v *elfdw.Variable) {
	l := b.locator
	point := b.entries.of(v.Instance, b.unit.File())
	out.Entry = new(Address(point.PC))
	steps := l.AtEntry(point)
	b.entries.steps = steps
	out.Ranges = b.ranges(steps)
	if len(steps) == 0 {
		return
	}
	// One location for the whole of a function is that of its body, after the prologue.
	inFrame := v.Instance.Caller == nil && l.Location.Attribute.Kind == elfdw.SingleLocation &&
		slices.ContainsFunc(out.Ranges[0].Map, b.needsFrame)
	if !inFrame {
		if b.options.CFA {
			out.Ranges = b.ranges(l.ResolveCFA(b.source.frames, steps))
		}
		return
	}
	mappings := slices.Clone(out.Ranges[0].Map) // Other variables share them.
	for i, m := range mappings {
		mappings[i].Uncertain = m.Uncertain || b.needsFrame(m)
	}
	out.Ranges[0].Map = mappings
}

// frameAddress finds what a prologue sets up: room below the CFA, and the stack and frame pointers of amd64 and arm64.
var frameAddress = lazy.Regexp(`\b(cfa-|(rsp|rbp|sp|x29)\b)`)

// needsFrame reports whether a mapping of the current variable is in the function's own frame.
// The arguments that the caller put on the stack lie above the CFA, and are there from the start.
func (b *builder) needsFrame(m Mapping) bool {
	const opFbreg = 0x91
	if m.Kind == Register || m.Kind == Constant || m.Kind == Undefined || m.Kind == Unknown {
		return false
	}
	expression := b.locator.Location.Attribute.Bytes
	return frameAddress().MatchString(m.At) || expression[0] == opFbreg && !strings.Contains(m.At, "cfa")
}
