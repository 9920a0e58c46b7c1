package machinecode

// runStep applies a step to the registers. next is the address after its instruction.
func (t *Tracer) runStep(s *step, next uint64) {
	var result frameValue
	switch s.action {
	case actSum:
		result = t.sum(s)
		if s.base == t.sp() && result.sameAs(t.registers[s.base]) && t.function.Producer == FromGCC {
			result.hasOrigin, result.origin = true, result.number // of the lowest variable; LLVM may want a base
		}
	case actSubtract:
		result = t.subtract(s)
	case actAlign:
		result = t.align(s)
	case actInsert:
		if old := t.registers[s.data]; old.kind == valueConstant {
			result = frameValue{kind: valueConstant, number: old.number&^(0xffff<<s.shift) | s.number<<s.shift}
		}
	case actExtend:
		if v := t.registers[s.base]; v.kind == valueConstant && v.number >= 0 && v.number < 1<<31 {
			result = v
		}
	case actCompute:
		t.escape(t.use(s.base))
		t.escape(t.use(s.index))
	case actLoad:
		result = t.load(s)
	case actStore:
		t.store(s)
		return
	case actCompare:
		t.compare(s)
		return
	case actFill, actCopy:
		t.repeat(s)
		return
	}
	t.set(s.data, result, next)
}

func (t *Tracer) set(r register, v frameValue, next uint64) {
	if r >= zeroRegister {
		return
	}
	if r == t.sp() {
		t.notePage(t.registers[r].number-v.number, next)
	}
	if r == t.sp() && v.kind != valueAddress {
		t.allocates = t.allocates || t.registers[r].kind == valueAddress
		v = frameValue{}
	}
	if r == t.sp() || r == t.fp() {
		v.hasOrigin = false
	}
	t.registers[r] = v
	t.noteBase(r, next)
}

// notePage records where a probe of the stack may follow, if the stack pointer has just moved down by one page.
func (t *Tracer) notePage(moved int64, next uint64) {
	if moved == 4<<10 || moved == 64<<10 {
		t.probe = next
	}
}

// use returns a register's value, and marks it as used.
func (t *Tracer) use(r register) frameValue {
	v := t.registers[r]
	t.registers[r].used = true
	if v.kind == valueLoaded {
		t.reuse(v)
		return frameValue{}
	}
	return v
}

func (t *Tracer) sum(s *step) frameValue {
	if s.index == zeroRegister && t.registers[s.base].inFrame() {
		return t.use(s.base).plus(frameValue{kind: valueConstant, number: s.number})
	}
	if s.action == actSum && s.index == zeroRegister && s.number == 0 && t.registers[s.base].kind == valueLoaded {
		return t.registers[s.base]
	}
	a := t.use(s.base)
	b := t.use(s.index)
	if s.shift != 0 {
		t.escape(b)
		b = frameValue{}
	}
	if b.inFrame() {
		a, b = b, a
	}
	switch {
	case b.inFrame():
		t.escape(a)
		t.escape(b)
		return frameValue{}
	case a.inFrame() && b.kind == valueConstant:
		return a.plus(frameValue{kind: valueConstant, number: b.number + s.number})
	case a.inFrame():
		return a.plus(frameValue{kind: valueConstant, number: s.number}).plus(b)
	case a.kind == valueConstant && b.kind == valueConstant:
		return frameValue{kind: valueConstant, number: a.number + b.number + s.number}
	}
	return frameValue{number: a.number + b.number + s.number}
}

// compare takes the addresses that it compares, unless it is a check on the stack pointer.
func (t *Tracer) compare(s *step) {
	t.compared = *s
	a := t.use(s.base)
	b := t.use(s.index)
	if s.index != zeroRegister && s.base != t.sp() && s.index != t.sp() {
		t.escape(a)
		t.escape(b)
	}
}

func (t *Tracer) subtract(s *step) frameValue {
	a := t.use(s.base)
	b := t.use(s.index)
	switch {
	case a.inFrame() && b.kind == valueConstant:
		b.number = -b.number
		return a.plus(b)
	case a.kind == valueConstant && b.kind == valueConstant:
		return frameValue{kind: valueConstant, number: a.number - b.number}
	case !a.sameAs(t.registers[t.sp()]): // or else it is alloca
		t.escape(a)
	}
	t.escape(b)
	return frameValue{}
}

func (t *Tracer) align(s *step) frameValue {
	const realigned = -1 << 48
	v := t.use(s.base)
	if s.data == t.sp() && v.kind == valueAddress && v.number > realigned/2 {
		return frameValue{kind: valueAddress, number: realigned}
	}
	t.escape(v)
	return frameValue{}
}

func (t *Tracer) load(s *step) frameValue {
	before := t.registers[s.base]
	at := t.sum(s)
	if t.function.Producer == FromGo && s.size == 1 {
		t.registers[s.base] = before // It may only be a check for nil.
	}
	t.blindRead = t.blindRead || s.base == t.sp() && !at.inFrame()
	t.access(Read, at, int64(s.size))
	if t.slots == nil || at.kind != valueAddress || s.size != 8 || s.data >= zeroRegister {
		return frameValue{}
	}
	return t.reload(at.number)
}

// reload returns what is known of the eight bytes at an offset.
func (t *Tracer) reload(offset int64) frameValue {
	slot := t.slots[offset]
	if slot == nil {
		t.putInSlot(offset, frameValue{}) // Something else has filled it.
	}
	if slot == nil || slot == spoiledSlot {
		if t.block == t.frame.Entry && t.function.ReusesLoads {
			return frameValue{kind: valueLoaded, number: offset}
		}
		return frameValue{}
	}
	if n := len(slot.readers); n == 0 || slot.readers[n-1] != t.block {
		slot.readers = append(slot.readers, t.block)
	}
	v := slot.value
	if v.kind == valueLoaded {
		v.spilled, v.origin = true, offset
		t.reuse(v)
	}
	return v
}

func (t *Tracer) reuse(v frameValue) {
	if a := t.record(Reuse, v, 8); a != nil {
		a.Slot, a.Stored = v.origin, v.spilled
	}
}

func (t *Tracer) store(s *step) {
	v := t.registers[s.data]
	const arm64Probe = 1024 // GCC's distance from the stack pointer
	if t.pc == t.probe && s.base == t.sp() && (s.number == 0 || s.number == arm64Probe) && v.sameAs(t.registers[zeroRegister]) {
		return
	}
	at := t.sum(s)
	t.access(Write, at, int64(s.size))
	if at.kind == valueAddress && s.size == 8 {
		t.putInSlot(at.number, v)
	} else if at.kind == valueAddress {
		for offset := at.number &^ 7; offset < at.number+int64(s.size); offset += 8 {
			t.spoilSlot(offset)
		}
	}
	if v.kind == valueLoaded {
		t.reuse(v)
	}
	if !v.inFrame() {
		return
	}
	t.registers[s.data].spilled = true
	if !t.function.Producer.UsesLLVM() {
		t.use(s.data)
	}
	kind := Escape
	if slot := t.slots[at.number]; at.kind == valueAddress && slot != nil && slot.value.sameAs(v) && len(slot.readers) > 0 {
		kind = Spill
	}
	if a := t.record(kind, v, 0); a != nil && at.kind == valueAddress {
		a.Slot, a.Stored = at.number, true
	}
}

// putInSlot joins a value with the others that are stored at an offset.
func (t *Tracer) putInSlot(offset int64, v frameValue) {
	if t.slots == nil {
		return
	}
	switch slot := t.slots[offset]; {
	case slot == nil && v.kind == valueUnknown:
		t.slots[offset] = spoiledSlot
	case slot == nil:
		v.used, v.spilled = false, false
		t.slots[offset] = &spillSlot{value: v}
	case slot != spoiledSlot && !slot.value.sameAs(v):
		t.slots[offset] = spoiledSlot
		for _, reader := range slot.readers {
			t.runAgain(reader)
		}
	}
}

// spoiledSlot stands for every slot whose contents are not known. It never changes.
var spoiledSlot = &spillSlot{}

// spoilSlot forgets what is at an offset, if anything is known.
func (t *Tracer) spoilSlot(offset int64) {
	if t.slots[offset] != nil {
		t.putInSlot(offset, frameValue{})
	}
}

// repeat runs a string instruction, which leaves its registers past what it has moved.
func (t *Tracer) repeat(s *step) {
	var size int64
	if count := t.registers[s.data]; count.kind == valueConstant && count.number > 0 {
		size = count.number * int64(s.size)
	}
	t.transfer(s.base, s.index, size)
	for _, r := range []register{s.base, s.index} {
		if v := &t.registers[r]; v.inFrame() {
			v.number += size
			if size == 0 {
				v.kind = valueIndexed
			}
		} else if r != zeroRegister {
			*v = frameValue{}
		}
	}
	t.registers[s.data] = frameValue{}
}

// access records a read or a write, if it is of the frame.
func (t *Tracer) access(kind AccessKind, at frameValue, size int64) {
	if at.kind == valueIndexed {
		size = 0
	}
	if at.inFrame() {
		t.record(kind, at, size)
	}
}

func (t *Tracer) escape(v frameValue) {
	if v.inFrame() {
		t.record(Escape, v, 0)
		t.putInSlot(v.number, frameValue{})
	}
}

// record returns the new access, or nil while the values have yet to settle.
func (t *Tracer) record(kind AccessKind, at frameValue, size int64) *Access {
	if !t.recording {
		return nil
	}
	a := Access{PC: t.pc, Kind: kind, Offset: at.number, Size: size, Origin: at.number}
	if at.hasOrigin {
		a.Origin = at.origin
	}
	t.frame.Accesses = append(t.frame.Accesses, a)
	return &t.frame.Accesses[len(t.frame.Accesses)-1]
}
