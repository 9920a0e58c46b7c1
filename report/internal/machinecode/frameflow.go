package machinecode

import (
	"slices"

	"github.com/dwloc/dwloc/arch"
)

// interpreter is the state with which a [Tracer] works out which registers point into the frame.
type interpreter struct {
	registers [registerCount]frameValue
	compared  step // the block's last comparison
	block     int32
	pc        uint64
	probe     uint64 // the address of an instruction that may only touch a new page of the stack

	atStart   [][]registerValue // for each block
	kept      []registerValue   // the memory of atStart
	pending   []int32           // the blocks to run again
	isPending []bool
	slots     map[int64]*spillSlot

	recording bool // the values are final
	lost      bool
	allocates bool // the stack pointer moves by an amount that is known only at run time
	blindRead bool // something is read through a stack pointer that is not known
}

// interpret runs the blocks until the values settle, and then once more to record the accesses.
// It reports whether it could follow all that is reached.
func (t *Tracer) interpret() bool {
	count := len(t.frame.Blocks)
	t.interpreter = interpreter{
		atStart: slices.Grow(t.atStart[:0], count)[:count], isPending: slices.Grow(t.isPending[:0], count)[:count],
		kept: slices.Grow(t.kept[:0], 2*count), pending: t.pending[:0],
	}
	if t.function.Producer.UsesLLVM() {
		t.slots = make(map[int64]*spillSlot, len(t.operations)/16)
	}
	t.registers[t.sp()] = frameValue{kind: valueAddress, number: t.entrySP}
	t.flowTo(t.frame.Entry)
	for len(t.pending) > 0 {
		block := t.pending[len(t.pending)-1]
		t.pending = t.pending[:len(t.pending)-1]
		t.isPending[block] = false
		t.runBlock(block)
	}
	t.recording = true
	t.frame.Accesses = slices.Grow(t.frame.Accesses[:0], len(t.operations)/2)
	t.frame.Calls, t.frame.baseRegisters = t.frame.Calls[:0], t.bases
	for i := range t.frame.bases {
		t.frame.bases[i] = t.frame.bases[i][:0]
	}
	for block := range int32(count) {
		if t.frame.Blocks[block].Reached {
			t.runBlock(block)
		}
	}
	return !t.lost && (!t.blindRead || t.allocates)
}

func (t *Tracer) runAgain(block int32) {
	if !t.isPending[block] && !t.recording {
		t.isPending[block] = true
		t.pending = append(t.pending, block)
	}
}

func (t *Tracer) runBlock(block int32) {
	b := &t.frame.Blocks[block]
	t.block = block
	t.pc = b.Start
	t.compared = step{}
	t.registers = [registerCount]frameValue{zeroRegister: {kind: valueConstant}}
	for _, r := range t.atStart[block] {
		t.registers[r.register] = r.frameValue
	}
	for _, base := range t.bases {
		t.noteBase(base, b.Start)
	}
	for i := b.first; i < b.end; i++ {
		t.runOperation(&t.operations[i], &t.sites[i])
	}
	last, sp := &t.operations[b.end-1], t.registers[t.sp()]
	for i, next := range b.Successors {
		// A loop that probes the stack ends when the stack pointer equals a register that is known.
		goesOn := i == 0 && t.goesOn(b.end-1)
		if c := t.compared; c.action == actCompare && (last.condition == ifNotEqual && goesOn || last.condition == ifEqual && !goesOn) {
			if c.base == t.sp() && t.registers[c.index].kind == valueAddress {
				t.registers[t.sp()] = frameValue{kind: valueAddress, number: t.registers[c.index].number}
			} else if c.index == t.sp() && t.registers[c.base].kind == valueAddress {
				t.registers[t.sp()] = frameValue{kind: valueAddress, number: t.registers[c.base].number}
			}
		}
		t.flowTo(next)
		t.registers[t.sp()] = sp
	}
}

func (t *Tracer) runOperation(o *operation, s *site) {
	t.pc = o.address
	steps := t.stepsOf(o)
	for i := range steps {
		t.runStep(&steps[i], o.end())
	}
	switch {
	case s.lost:
		t.lost = true
	case s.leaves: // a tail call, if the frame is gone
		t.lost = t.lost || !t.registers[t.sp()].sameAs(frameValue{kind: valueAddress, number: t.entrySP})
	case o.flow == arch.FlowReturn && !t.registers[t.result].used:
		t.use(t.result)
	case o.system:
		t.passAll()
	case o.flow == arch.FlowCall:
		t.call(s.callee)
	}
}

// flowTo joins the registers with those that a block has from other paths.
func (t *Tracer) flowTo(block int32) {
	switch b := &t.frame.Blocks[block]; {
	case !b.Reached:
		b.Reached = true
		start := len(t.kept)
		for r := range zeroRegister {
			if t.registers[r].inFrame() {
				t.kept = append(t.kept, registerValue{r, t.registers[r]})
			}
		}
		t.atStart[block] = t.kept[start:]
		t.runAgain(block)
	case t.recording:
		t.escapeAtJoin(t.atStart[block])
	default:
		t.join(block)
	}
}

func (t *Tracer) join(block int32) {
	known := t.atStart[block]
	agreed := known[:0]
	for _, r := range known {
		v := t.registers[r.register]
		if !v.sameAs(r.frameValue) || r.used && !v.used {
			t.runAgain(block)
		}
		if v.sameAs(r.frameValue) {
			r.used = r.used && v.used
			agreed = append(agreed, r)
		}
	}
	t.atStart[block] = agreed
}

// escapeAtJoin records the addresses that have yet to be used, and are lost since other paths bring others.
func (t *Tracer) escapeAtJoin(known []registerValue) {
	for r := range zeroRegister {
		v := &t.registers[r]
		if !v.inFrame() || v.used || v.spilled || r == t.sp() || r == t.fp() {
			continue
		}
		if !slices.ContainsFunc(known, func(k registerValue) bool { return k.register == r }) {
			t.escape(*v)
		}
	}
}

// noteBase records the value that a register has from pc on, if variables may be addressed by it.
func (t *Tracer) noteBase(r register, pc uint64) {
	if !t.recording {
		return
	}
	which := slices.Index(t.bases[:], r)
	if which < 0 {
		return
	}
	now := baseValue{pc: pc}
	if v := t.registers[r]; v.kind == valueAddress {
		now.offset, now.known = v.number, true
	}
	changes := t.frame.bases[which]
	if n := len(changes); n == 0 || changes[n-1].offset != now.offset || changes[n-1].known != now.known {
		t.frame.bases[which] = append(changes, now)
	}
}
