package machinecode

// Literals calls visit for each number that an instruction of code puts in a register or in memory
// as it stands. Of one that takes several instructions to build, it gives the first part.
func (p *Program) Literals(code Code, visit func(address, number uint64)) {
	d := newStepDecoder(p)
	if d == nil {
		return
	}
	for i := range code {
		o := operation{address: code[i].Address}
		d.decodeAt(p.bytesAt(o.address), &o)
		for _, s := range d.stepsOf(&o) {
			if s.action == actSum && s.base == zeroRegister && s.index == zeroRegister {
				visit(o.address, uint64(s.number))
			}
		}
	}
}
