package machinecode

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
		if t.function.Producer == FromGCC { // LLVM never uses the result.
			result = r[t.arguments[0]]
		}
	default:
		t.passArguments()
	}
	if t.recording {
		t.frame.Calls = append(t.frame.Calls, t.pc)
	}
	preserved := t.preserved
	if t.function.Producer == FromGo {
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
	return size.kind == valueConstant && size.number > 0 && (t.function.Producer != FromGCC || size.number > t.maxInlineCopy)
}

// passArguments lets the addresses in argument registers escape. The code does not say how many
// arguments there are, so a register that has served another purpose is taken to be left over.
func (t *Tracer) passArguments() {
	if t.function.Producer == FromGo {
		t.passAll()
		return
	}
	for i, argument := range t.arguments {
		if v := t.registers[argument]; !v.used || t.function.Producer.UsesLLVM() && i < t.firstArguments {
			t.escape(t.use(argument))
		}
	}
	if chain := t.registers[t.staticChain]; chain.kind == valueAddress && !chain.used && t.function.Producer == FromGCC {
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
