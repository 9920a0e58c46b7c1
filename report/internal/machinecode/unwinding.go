package machinecode

import (
	"slices"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/internal/wire"
	"github.com/dwloc/dwloc/loclist"
)

// callSite is a row of the call-site table in a function's language-specific data area (LSDA).
type callSite struct {
	loclist.Range
	landingPad uint64
}

// callSites reads the rows that have a landing pad, from the LSDA at an address. Its layout is that of
// GCC's personality routines, which LLVM, Rust and GNAT share. start is that of the frame description.
func (l *Linked) callSites(address, start uint64) (sites []callSite, ok bool) {
	const omitted, maxHeader = 0xff, 32
	f := l.program.File
	section, _ := f.SectionAt(address)
	header := loclist.Range{Start: address, End: min(address+maxHeader, section.Range.End)}
	c := wire.Cursor{Data: f.Code(header), BigEndian: f.BigEndian}
	padBase := start
	if encoding := wire.PointerEncoding(c.Byte()); encoding != omitted {
		field := address + c.Pos
		padBase = c.Pointer(encoding, f.AddressSize)
		if r, relocated := l.relocationIn(field, field+1); relocated {
			padBase = r.Target
		} else if encoding.Base() == wire.PCRel {
			padBase += field
		}
	}
	if c.Byte() != omitted {
		c.ULEB() // the offset of the table of types
	}
	encoding := wire.PointerEncoding(c.Byte())
	size := c.ULEB()
	table := f.Code(loclist.Range{Start: address + c.Pos, End: address + c.Pos + size})
	if c.Err != nil || table == nil && size > 0 {
		return nil, false
	}
	c = wire.Cursor{Data: table, BigEndian: f.BigEndian}
	for c.Err == nil && c.Pos < size {
		from := start + c.Pointer(encoding, f.AddressSize)
		length := c.Pointer(encoding, f.AddressSize)
		pad := c.Pointer(encoding, f.AddressSize)
		c.ULEB() // the action
		if pad != 0 {
			sites = append(sites, callSite{loclist.Range{Start: from, End: from + length}, padBase + pad})
		}
	}
	return sites, c.Err == nil
}

// followExceptions adds the edges to landing pads. It reports whether the tables could be read.
func (t *Tracer) followExceptions() bool {
	frames, err := t.code.frames()
	if err != nil {
		return false
	}
	for _, r := range t.function.Ranges {
		for _, area := range frames.LanguageData(r.Start, r.End) {
			sites, ok := t.code.callSites(area.Address, area.Start)
			if !ok || !t.followCallSites(sites) {
				return false
			}
		}
	}
	return true
}

func (t *Tracer) followCallSites(sites []callSite) bool {
	var reached uint64
	for _, s := range sites {
		pad, found := t.operationAt(s.landingPad)
		if !found || s.Start < reached || s.End < s.Start {
			return false
		}
		reached = s.End
		first := t.operationFrom(s.Start)
		end := t.operationFrom(s.End)
		// A row without a call is for instructions that may trap, as in Ada or with -fnon-call-exceptions.
		hasCall := slices.ContainsFunc(t.operations[first:end], func(o operation) bool { return o.flow == arch.FlowCall })
		for i := first; i < end; i++ {
			if t.operations[i].flow == arch.FlowCall || !hasCall {
				t.addEdge(i, pad)
			}
		}
	}
	return true
}

// followLongJumps adds edges from every call that can come after a setjmp to where that returns again.
func (t *Tracer) followLongJumps() {
	work := 0
	for setjmp := range int32(len(t.sites)) {
		if t.sites[setjmp].callee != calleeReturnsTwice || !t.goesOn(setjmp) {
			continue
		}
		work += len(t.operations) + len(t.edges)
		if work > 16*maxEdges {
			t.sites[setjmp].lost = true
			continue
		}
		again := t.secondReturn(setjmp)
		t.buildBlocks()
		blocks := t.frame.Blocks
		seen := make([]bool, len(blocks))
		for pending := []int32{setjmp + 1}; len(pending) > 0; {
			first := pending[len(pending)-1]
			pending = pending[:len(pending)-1]
			b := &blocks[t.sites[first].block]
			for i := first; i < b.end; i++ {
				if t.operations[i].flow == arch.FlowCall && t.sites[i].callee != calleeReturnsTwice {
					t.addEdge(i, again)
				}
			}
			for _, next := range b.Successors {
				if !seen[next] {
					seen[next] = true
					pending = append(pending, blocks[next].first)
				}
			}
		}
	}
}

// secondReturn returns the operation at which a setjmp goes on when its result is not 0. That is
// the one after it, unless the result is only tested.
func (t *Tracer) secondReturn(setjmp int32) int32 {
	tested := false
	for i := setjmp + 1; t.goesOn(i) && t.operations[i].flow != arch.FlowCall; i++ {
		o := &t.operations[i]
		for _, s := range t.stepsOf(o) {
			tested = s.action == actCompare && s.base == t.result && s.index == zeroRegister && s.number == 0
			if !tested {
				return setjmp + 1
			}
		}
		if o.flow != arch.FlowBranch {
			continue
		}
		taken, found := t.operationAt(o.target)
		switch {
		case tested && o.condition == ifEqual:
			return i + 1
		case tested && o.condition == ifNotEqual && found:
			return taken
		}
		break
	}
	return setjmp + 1
}
