package machinecode

import (
	"slices"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/internal/wire"
	"github.com/dwloc/dwloc/loclist"
)

// unitLocations is what the locations of a unit's variables tell about its calls. It is read only when
// other evidence leaves a call in doubt. It covers the whole unit, so no filter changes a verdict.
type unitLocations struct {
	// givenUp has the registers in which the compiler ends a location because of a call, by the return address.
	givenUp map[uint64]arch.RegisterSet
	// pointers has the places of the variables that point to functions.
	pointers []functionPointer
}

type functionPointer struct {
	pcs        loclist.Range
	register   arch.Register
	convention uint8
}

// Operations of DWARF 5, table 7.9, and GCC's forms of two.
const (
	opAddr, opReg0, opBreg0, opRegx, opBregx = 0x03, 0x50, 0x70, 0x90, 0x92
	opStackValue, opEntryValue               = 0x9f, 0xa3
	opGNUEntryValue                          = 0xf3
	opRegvalType, opGNURegvalType            = 0xa5, 0xf5
)

// RegisterAlone returns the register that an expression names, if it does nothing else.
func RegisterAlone(expression []byte) (arch.Register, bool) {
	c := wire.Cursor{Data: expression}
	var register arch.Register
	switch op := c.Byte(); {
	case op >= opReg0 && op < opBreg0:
		register = arch.Register(op - opReg0)
	case op == opRegx:
		register = arch.Register(c.ULEB())
	default:
		return 0, false
	}
	return register, c.Err == nil && c.Pos == uint64(len(expression))
}

func readLocations(u *elfdw.Unit) *unitLocations {
	l := &unitLocations{givenUp: map[uint64]arch.RegisterSet{}}
	var entries []loclist.Entry
	for v, err := range elfdw.NewReader().Variables(u) {
		if err != nil || len(v.Scope) == 0 {
			continue
		}
		location := v.Location()
		entries = entries[:0]
		if location.Kind == elfdw.ListLocation {
			entries = location.AppendEntries(entries)
			l.addEnds(entries, ProducerOf(u))
		}
		if code, ok := v.Type().Pointee().CallingConvention(); ok {
			l.addPointer(v, location, entries, code)
		}
	}
	return l
}

// addEnds records where a variable loses a register. GCC marks a call as the cause by ending the range
// a byte early. LLVM ends it at the return address, as it does for other causes; only an entry value
// that takes over shows that the variable has lost the register and kept its value.
func (l *unitLocations) addEnds(entries []loclist.Entry, producer Producer) {
	for i := range entries {
		register, ok := RegisterAlone(entries[i].Expression)
		if !ok || entries[i].Range.Empty() {
			continue
		}
		end := entries[i].Range.End
		switch {
		case producer == FromGCC:
			end++
		case i+1 == len(entries) || !startsEntryValueAt(&entries[i+1], end):
			continue
		}
		l.givenUp[end] = l.givenUp[end].Union(arch.SetOf(register))
	}
}

func startsEntryValueAt(e *loclist.Entry, pc uint64) bool {
	return e.Range.Start == pc && len(e.Expression) > 0 && (e.Expression[0] == opEntryValue || e.Expression[0] == opGNUEntryValue)
}

// givenUpAt returns the registers that the compiler shows it takes a call to change.
func (c *Calls) givenUpAt(call *Call) arch.RegisterSet {
	here := call.caller.unit.locations().givenUp[call.End()]
	if call.caller.unit.producer == FromGCC {
		return here
	}
	// Where paths join, LLVM also ends a location that only the other path has lost.
	joins := func(i arch.Instruction) bool {
		return i.Flow != arch.FlowCall && i.Target == call.End() || i.Flow == arch.FlowJump && i.Indirect
	}
	if here.Empty() || slices.ContainsFunc(c.Decode(nil, call.caller.ranges), joins) {
		return arch.RegisterSet{}
	}
	return here
}

func (l *unitLocations) addPointer(v *elfdw.Variable, location elfdw.Location, entries []loclist.Entry, convention uint8) {
	if register, ok := RegisterAlone(location.Bytes); ok && location.Kind == elfdw.SingleLocation {
		for _, r := range v.Scope {
			l.pointers = append(l.pointers, functionPointer{r, register, convention})
		}
	}
	for i := range entries {
		if register, ok := RegisterAlone(entries[i].Expression); ok {
			l.pointers = append(l.pointers, functionPointer{entries[i].Range, register, convention})
		}
	}
}

// pointerCalledBy returns the DW_AT_calling_convention of the variable that an instruction calls, if it calls one.
func (l *unitLocations) pointerCalledBy(i *arch.Instruction) (uint8, bool) {
	for _, p := range l.pointers {
		if p.pcs.Contains(i.Address) && i.Reads == arch.SetOf(p.register) {
			return p.convention, true
		}
	}
	return 0, false
}
