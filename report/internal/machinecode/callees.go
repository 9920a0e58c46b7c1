package machinecode

import (
	"strings"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/loclist"
)

// calleeKind is what a call does to the caller's control flow and frame.
type calleeKind uint8

const (
	calleeOrdinary calleeKind = iota
	calleeNeverReturns
	calleeReturnsTwice // setjmp
	calleeCopies       // memcpy
	calleeFills        // memset
	calleeTransparent  // the compiler's own helper, which takes no variable and keeps the registers
)

// callee is what the file shows of a function that is called.
type callee struct {
	kind calleeKind
	// elsewhere is its symbol if its code is in another file, so that only a declaration can tell more.
	elsewhere string
}

// calleeOf looks at each target only once.
func (t *Tracer) calleeOf(call int32) calleeKind {
	o := t.operations[call]
	if o.indirect && o.target == 0 && !t.findPointerLoad(call, &o) {
		return calleeOrdinary
	}
	target := t.code.destination(&o)
	c, known := t.callees[target]
	if !known {
		c = t.classify(&o, target)
		t.callees[target] = c
	}
	if c.elsewhere != "" && t.function.DeclaredNoReturn != nil && t.function.DeclaredNoReturn(c.elsewhere) {
		return calleeNeverReturns
	}
	return c.kind
}

// findPointerLoad looks back from a call through a register for a load of it from a fixed address, as
// Rust's calls through the GOT have. It makes o a call through that address, and reports whether it did.
func (t *Tracer) findPointerLoad(call int32, o *operation) bool {
	for i := call - 1; i >= 0 && !t.sites[i+1].label && t.operations[i].flow == arch.FlowNext && o.steps == 0; i-- {
		load := &t.operations[i]
		for _, s := range t.stepsOf(load) {
			if s.data != o.via || s.action == actStore || s.action == actCompare {
				continue
			}
			o.address = load.address
			o.size = load.size
			o.target = load.end() + uint64(s.number)
			return s.action == actLoad && s.base == pcRegister
		}
	}
	return false
}

func (t *Tracer) classify(o *operation, destination uint64) callee {
	target := t.targetOf(o, destination)
	switch name := target.Name; {
	case name == "setjmp", name == "_setjmp", name == "sigsetjmp", name == "__sigsetjmp":
		return callee{kind: calleeReturnsTwice}
	case name == "memcpy", name == "memmove":
		return callee{kind: calleeCopies}
	case name == "memset":
		return callee{kind: calleeFills}
	case strings.HasSuffix(name, "__rust_probestack"), hasPrefix(name, "runtime.gcWriteBarrier", "gcWriteBarrier"):
		return callee{kind: calleeTransparent}
	case target.Reach == Local && !strings.HasPrefix(name, "runtime."):
		// The code decides, since a program may give a function of its own a name such as "panic".
		if t.lacksReturn(target.Address) {
			return callee{kind: calleeNeverReturns}
		}
		return callee{}
	case t.code.program.NeverReturns(target) && !strings.HasPrefix(name, "runtime.panicCheck"):
		return callee{kind: calleeNeverReturns}
	}
	return callee{elsewhere: target.Name}
}

// targetOf is [Program.TargetOf], which also follows the PLT, the GOT and the relocations of an object file into the code.
func (t *Tracer) targetOf(o *operation, destination uint64) Target {
	f := t.code.program.File
	call := arch.Instruction{Address: o.address, Size: int(o.size), Flow: o.flow, Indirect: o.indirect, Target: o.target}
	target := t.code.program.TargetOf(&call)
	if target.Reach == External && !f.Relocatable {
		// A shared library calls its own functions through the PLT.
		if address := t.code.symbols()[target.Name].address; address != 0 {
			return Target{Reach: Local, Address: address, Name: target.Name}
		}
	}
	if target.Reach == Pointer && !f.Relocatable {
		section, _ := f.SectionAt(destination)
		if !strings.HasPrefix(section.Name, ".got") {
			return target
		}
		destination, _ = t.code.entry(destination, f.AddressSize, false)
	} else if target.Reach != Unlinked {
		return target
	}
	if symbol, ok := f.SymbolAt(destination); ok && symbol.Function && symbol.Address == destination {
		return Target{Reach: Local, Address: destination, Name: symbol.Name}
	}
	return target
}

// lacksReturn reports whether the function at an address is certain to have no way back to its caller.
// A compiler gives no epilogue to one that it knows does not return.
func (t *Tracer) lacksReturn(address uint64) bool {
	f := t.code.program.File
	symbol, ok := f.SymbolAt(address)
	if !ok || !symbol.Function || symbol.Address != address {
		return false
	}
	body := loclist.Range{Start: address, End: address + symbol.Size}
	if size := uint64(len(t.epilogueEnd)); symbol.Size < size || string(f.Code(loclist.Range{Start: body.End - size, End: body.End})) == t.epilogueEnd {
		return false
	}
	code := f.Code(body)
	var o operation
	for offset := 0; offset < len(code); offset += int(o.size) {
		o = operation{address: address + uint64(offset)}
		t.decodeAt(code[offset:], &o)
		jumps := o.flow == arch.FlowJump || o.flow == arch.FlowBranch
		if o.unknown || o.flow == arch.FlowReturn || jumps && (o.indirect || !body.Contains(t.code.destination(&o))) {
			return false
		}
	}
	// Assembly may run on into the next function.
	return len(code) > 0 && (o.flow != arch.FlowNext || o.steps == 0)
}
