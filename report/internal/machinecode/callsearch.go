package machinecode

import "github.com/dwloc/dwloc/arch"

// anyRegister stands in for a register to ask only whether a function returns.
const anyRegister = ^arch.Register(0)

// codeQuestion asks whether the code at an address can return with a register changed.
type codeQuestion struct {
	address uint64
	question
}

// change is an instruction that changes a register on a path that then returns.
type change struct {
	at                    uint64
	found, byCall, opaque bool
}

// searchCode follows a function and its callees, and looks for a change.
func (c *Calls) searchCode(address uint64, q question) change {
	key := codeQuestion{address, q}
	if known, ok := c.searched.Load(key); ok {
		return known.(change)
	}
	// Only whole searches are remembered, so that no answer depends on the order of the questions.
	const maxInstructions = 20000
	s := codeSearch{Calls: c, question: q, answers: map[uint64]change{}, budget: maxInstructions}
	answer := s.function(address)
	c.searched.Store(key, answer)
	return answer
}

// codeSearch looks for a path that changes one register and then returns. What it cannot decode, or has
// no budget for, counts as no such path.
type codeSearch struct {
	*Calls
	question question
	answers  map[uint64]change // by function; none is found while its search is under way, which ends recursion
	budget   int
}

// path is a PC, with what the way to it has done: changed the register, or saved its value on entry.
type path struct {
	pc uint64
	// end is that of the function, or 0 if unknown. Code that the compiler takes to be unreachable may run into it.
	end    uint64
	change change
	saved  bool
}

// visit is a path without what cannot alter the outcome.
type visit struct {
	pc             uint64
	changed, saved bool
}

func (s *codeSearch) function(address uint64) change {
	if _, asked := s.answers[address]; !asked {
		s.answers[address] = change{}
		s.answers[address] = s.follow(path{pc: address, end: s.endOf(address), change: change{found: s.question.Register == anyRegister}})
	}
	return s.answers[address]
}

func (s *codeSearch) follow(start path) change {
	seen := map[visit]bool{}
	for pending := []path{start}; len(pending) > 0 && s.budget > 0; {
		p := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		key := visit{p.pc, p.change.found, p.saved}
		if seen[key] || p.pc == p.end {
			continue
		}
		seen[key] = true
		s.budget--
		i, ok := s.At(p.pc)
		if !ok {
			continue
		}
		p = p.after(&i, s.question.Storage)
		if s.seenAtOnce(p) {
			return p.change
		}
		var atReturn change
		pending, atReturn = s.step(&i, p, pending)
		if atReturn.found {
			return atReturn
		}
	}
	return change{}
}

// seenAtOnce reports whether a path has made a change that counts before the function returns. A debugger reads
// a call value while the callee runs, and can undo only what was saved. A push of the result register
// saves nothing: it aligns the stack.
func (s *codeSearch) seenAtOnce(p path) bool {
	if !s.question.duringCall || !p.change.found {
		return false
	}
	return !p.saved || s.conventions.platform.FirstResults.Has(s.question.Register)
}

func (p path) after(i *arch.Instruction, s Storage) path {
	p.pc = i.End()
	movesAll := !s.UpperHalf || !i.LowHalf
	p.saved = p.saved || !p.change.found && i.Saves.Has(s.Register) && movesAll
	switch {
	case !i.Writes.Has(s.Register):
	case p.saved && i.Restores.Has(s.Register) && movesAll:
		p.change = change{}
	case !p.change.found:
		p.change = change{at: i.Address, found: true, opaque: i.Opaque}
	}
	return p
}

// step adds the paths that go on from an instruction, and returns the change if it leaves the function with one.
func (s *codeSearch) step(i *arch.Instruction, p path, pending []path) ([]path, change) {
	switch i.Flow {
	case arch.FlowNext:
		return append(pending, p), change{}
	case arch.FlowReturn:
		return pending, p.change
	case arch.FlowCall:
		call := s.Resolve(new(*i))
		returns := !s.declaredNoReturn(call)
		if !p.change.found && (returns || s.question.duringCall) {
			p.change = s.changeBy(call)
		}
		if s.seenAtOnce(p) {
			return pending, p.change
		}
		if returns {
			pending = append(pending, p)
		}
	case arch.FlowJump, arch.FlowBranch:
		return s.jump(s.Resolve(new(*i)), p, pending)
	}
	return pending, change{}
}

// changeBy returns the change that a call or a tail call makes.
func (s *codeSearch) changeBy(call *Call) change {
	switch {
	case !s.byConvention(call, s.question).Changed:
		return change{}
	case call.Callee.Reach == Local:
		return s.function(call.Callee.Address)
	case call.mayBeInAssembly() && !s.isSystem(call.Callee): // whose list of clobbers -fipa-ra trusts
		return change{}
	}
	return change{at: call.Address, found: true, byCall: true}
}

// endOf returns the end of the function, or of the part of one, that has an address. It returns 0 if nothing says.
func (s *codeSearch) endOf(address uint64) uint64 {
	if b := s.index().bodyAt(address); b != nil {
		return b.ranges.From(address)[0].End
	}
	if symbol, ok := s.File.SymbolAt(address); ok && symbol.Size > 0 {
		return symbol.Address + symbol.Size
	}
	return 0
}

// jump is step for a jump or a branch, which may be a tail call.
func (s *codeSearch) jump(jump *Call, p path, pending []path) ([]path, change) {
	target := jump.Callee
	// The cases of a switch mostly follow its jump through a register, which may also be a tail call.
	viaRegister := jump.Named.Reach == Pointer && jump.Target == 0
	if jump.Flow == arch.FlowBranch || viaRegister {
		pending = append(pending, p)
	}
	switch {
	case s.NeverReturns(target), target.Reach == Unlinked:
		return pending, change{}
	case hasOwnConvention(target.Name) && s.question.Register != anyRegister: // it may be what restores the register
		return pending, change{}
	case viaRegister && !jump.described && p.saved: // a switch, whose cases restore the register
		return pending, change{}
	case viaRegister || target.Name == returnThunk:
		return pending, p.change
	case target.Reach == Local && target.Address == p.end && !jump.described: // a branch that is never taken
		return pending, change{}
	case target.Reach == Local:
		p.pc = target.Address
		p.end = s.endOf(target.Address)
		return append(pending, p), change{}
	case p.change.found:
		return pending, p.change
	}
	return pending, s.changeBy(jump)
}
