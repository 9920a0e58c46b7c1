package machinecode

import (
	"strings"

	"github.com/dwloc/dwloc/arch"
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

// calleeOf looks at each target only once.
func (t *Tracer) calleeOf(o *operation) calleeKind {
	target := t.code.destination(o)
	kind, known := t.callees[target]
	if o.indirect && target == 0 {
		return calleeOrdinary
	}
	if !known {
		kind = t.classify(o)
		t.callees[target] = kind
	}
	return kind
}

func (t *Tracer) classify(o *operation) calleeKind {
	p := t.code.program
	call := arch.Instruction{Address: o.address, Size: int(o.size), Flow: o.flow, Indirect: o.indirect, Target: o.target}
	target := p.TargetOf(&call)
	name, _, _ := strings.Cut(target.Name, "@")
	switch name {
	case "setjmp", "_setjmp", "sigsetjmp", "__sigsetjmp":
		return calleeReturnsTwice
	case "memcpy", "memmove":
		return calleeCopies
	case "memset":
		return calleeFills
	}
	switch {
	case strings.HasSuffix(name, "__rust_probestack"), strings.HasPrefix(name, "runtime.gcWriteBarrier"):
		return calleeTransparent
	case p.NeverReturns(target):
		return calleeNeverReturns
	}
	return calleeOrdinary
}

// call applies a call to the registers, and records what it does with the addresses that it is given.
func (t *Tracer) call(kind calleeKind) {
	r := &t.registers
	result := frameValue{}
	switch {
	case kind == calleeTransparent:
		return
	case (kind == calleeCopies || kind == calleeFills) && t.mayBeAssignment(r[t.arguments[2]]):
		source := t.arguments[1]
		if kind == calleeFills {
			source = zeroRegister
		}
		t.transfer(t.arguments[0], source, r[t.arguments[2]].number)
		result = r[t.arguments[0]]
	default:
		t.passArguments()
	}
	preserved := t.preserved
	if t.function.Compiler == Go {
		preserved = 1<<t.sp() | 1<<t.fp()
	}
	for i := range zeroRegister {
		if preserved>>i&1 == 0 {
			r[i] = frameValue{}
		}
	}
	r[t.result] = result
}

// mayBeAssignment reports whether the compiler would itself call memcpy or memset for so many bytes.
func (t *Tracer) mayBeAssignment(size frameValue) bool {
	return size.kind == valueConstant && size.number > 0 && (t.function.Compiler != GCC || size.number > t.maxInlineCopy)
}

// passArguments lets the addresses in argument registers escape. The code does not say how many
// arguments there are, so a register that has served another purpose is taken to be left over.
func (t *Tracer) passArguments() {
	if t.function.Compiler == Go {
		t.passAll()
		return
	}
	for i, argument := range t.arguments {
		if v := t.registers[argument]; !v.used || t.function.Compiler == LLVM && i < t.firstArguments {
			t.escape(v)
		}
	}
	if chain := t.registers[t.staticChain]; chain.kind == valueAddress && !chain.used && t.function.Compiler == GCC {
		t.record(StaticChain, chain, 0)
	}
}

// passAll lets every address escape that is in a register for no other purpose.
func (t *Tracer) passAll() {
	for i := range zeroRegister {
		if v := t.registers[i]; !v.used && i != t.sp() && i != t.fp() {
			t.escape(v)
		}
	}
}

// transfer records that size bytes are written at one register's address, and read at another's.
// The size is 0 if it is not known.
func (t *Tracer) transfer(to, from register, size int64) {
	t.access(Read, t.use(from), size)
	t.access(Write, t.use(to), size)
}
