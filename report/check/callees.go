package check

import (
	"slices"
	"strings"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/report/internal/machinecode"
)

func hasPrefix(name string, prefixes ...string) bool {
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(name, prefix) })
}

// preservesRegisters recognises the helpers that compilers and the kernel call outside the usual convention.
func preservesRegisters(name string) bool {
	return hasPrefix(name, "__fentry__", "mcount", "_mcount", "__morestack", "__rust_probestack", "__chkstk", "__x86.get_pc_thunk.",
		"__asan_check_", "__hwasan_check_", "__xray_", "__get_user_", "__put_user_", "__sw_hweight", "__SCT__preempt_schedule",
		"__aarch64_cas", "__aarch64_swp", "__aarch64_ld", "__arm_tpidr2_", "__arm_sme_state",
		"runtime.morestack", "runtime.gcWriteBarrier", "gcWriteBarrier")
}

// neverReturns recognises the library functions that compilers call without describing them.
func neverReturns(name string) bool {
	return slices.Contains([]string{
		"abort", "exit", "_exit", "_Exit", "quick_exit", "pthread_exit", "longjmp", "_longjmp", "siglongjmp", "__longjmp_chk",
		"err", "errx", "verr", "verrx", "__assert_fail", "__stack_chk_fail", "__chk_fail", "__fortify_fail", "panic",
		"_Unwind_Resume", "__cxa_throw", "__cxa_rethrow", "__cxa_bad_cast", "__cxa_bad_typeid", "__cxa_call_unexpected",
		"__cxa_throw_bad_array_new_length", "_ZSt9terminatev", "runtime.gopanic", "runtime.throw", "runtime.fatal", "runtime.Goexit",
	}, name) || hasPrefix(name, "runtime.panic", "runtime.goPanic", "_gfortran_stop_", "_gfortran_runtime_error") ||
		strings.HasPrefix(name, "_ZSt") && strings.Contains(name, "__throw_") ||
		strings.HasPrefix(name, "__asan_report_") && !strings.HasSuffix(name, "_noabort")
}

// isIndirectThunk recognises the thunks through which hardened code calls a pointer.
func isIndirectThunk(name string) bool {
	return hasPrefix(name, "__x86_indirect_", "__llvm_retpoline_", "__llvm_slsblr_thunk_", "__SCT__")
}

const returnThunk = "__x86_return_thunk"

// anyRegister stands in for a register to ask only whether a function returns.
const anyRegister = ^arch.Register(0)

// effectQuestion asks whether the code at an address can return with a register changed.
type effectQuestion struct {
	address  uint64
	register arch.Register
}

// changes reports whether a callee may return with a scratch register changed. A callee in another
// file is assumed to change all of them. For one in this file, an instruction that does so must be
// found, because with -fipa-ra GCC keeps values in the registers that a callee leaves alone.
func (b *binary) changes(target machinecode.Target, register arch.Register) bool {
	question := effectQuestion{target.Address, register}
	if known, ok := b.effects.Load(question); ok && target.Reach == machinecode.Local {
		return known.(bool)
	}
	// Only whole searches are remembered, so that no answer depends on the order of the questions.
	const maxInstructions = 20000
	s := effectSearch{binary: b, answers: map[effectQuestion]bool{}, budget: maxInstructions}
	answer := s.changes(target, register)
	if target.Reach == machinecode.Local {
		b.effects.Store(question, answer)
	}
	return answer
}

func (b *binary) mayReturn(call *arch.Instruction, target machinecode.Target) bool {
	return !b.declaredNoReturn(call, target) && b.changes(target, anyRegister)
}

func (b *binary) declaredNoReturn(call *arch.Instruction, target machinecode.Target) bool {
	callee := b.callSites().callees[call.End()]
	return callee != nil && callee.NoReturn || neverReturns(target.Name)
}

// effectSearch looks for a path through a function that changes a register and then returns. What
// it cannot decode, or has no budget for, counts as no such path.
type effectSearch struct {
	*binary
	answers map[effectQuestion]bool // false while a search is under way, which ends recursion
	budget  int
}

// pathState is a PC on a path through a function, and whether the path so far has changed the register
// or saved its value on entry.
type pathState struct {
	pc             uint64
	changed, saved bool
}

func (s *effectSearch) changes(target machinecode.Target, register arch.Register) bool {
	switch {
	case preservesRegisters(target.Name), target.Reach == machinecode.Unlinked:
		return register == anyRegister
	case target.Reach != machinecode.Local || isIndirectThunk(target.Name):
		return !neverReturns(target.Name)
	}
	question := effectQuestion{target.Address, register}
	if _, asked := s.answers[question]; !asked {
		s.answers[question] = false
		s.answers[question] = s.search(pathState{pc: target.Address, changed: register == anyRegister}, register)
	}
	return s.answers[question]
}

func (s *effectSearch) search(start pathState, register arch.Register) bool {
	seen := map[pathState]bool{}
	for pending := []pathState{start}; len(pending) > 0 && s.budget > 0; {
		state := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		if seen[state] {
			continue
		}
		seen[state] = true
		s.budget--
		i, ok := s.At(state.pc)
		if !ok {
			continue
		}
		state = state.after(&i, register)
		switch i.Flow {
		case arch.FlowNext:
			pending = append(pending, state)
		case arch.FlowReturn:
			if state.changed {
				return true
			}
		case arch.FlowCall:
			if target := s.TargetOf(&i); s.continuesAfter(&i, target) {
				state.changed = state.changed || s.changes(target, register)
				pending = append(pending, state)
			}
		case arch.FlowJump, arch.FlowBranch:
			var returnsChanged bool
			pending, returnsChanged = s.jump(&i, state, register, pending)
			if returnsChanged {
				return true
			}
		}
	}
	return false
}

func (state pathState) after(i *arch.Instruction, register arch.Register) pathState {
	state.pc = i.End()
	state.saved = state.saved || !state.changed && i.Saves.Has(register)
	if i.Writes.Has(register) {
		state.changed = !state.saved || !i.Restores.Has(register)
	}
	return state
}

// continuesAfter reports whether the instruction after a call is reached from it.
func (s *effectSearch) continuesAfter(call *arch.Instruction, target machinecode.Target) bool {
	return !s.declaredNoReturn(call, target) && s.inSameFunction(call)
}

// inSameFunction reports whether the next instruction is not known to be outside the function of this one.
func (s *effectSearch) inSameFunction(i *arch.Instruction) bool {
	symbol, ok := s.File.SymbolAt(i.Address)
	return !ok || symbol.Size == 0 || i.End() < symbol.Address+symbol.Size
}

// jump adds the places that a jump or a branch leads to, and reports whether it is a tail call that
// returns with the register changed.
func (s *effectSearch) jump(i *arch.Instruction, state pathState, register arch.Register, pending []pathState) ([]pathState, bool) {
	target := s.TargetOf(i)
	// The cases of a switch mostly follow its jump through a register, which may also be a tail call.
	viaRegister := target.Reach == machinecode.Pointer && i.Target == 0
	if i.Flow == arch.FlowBranch || viaRegister && s.inSameFunction(i) {
		pending = append(pending, state)
	}
	switch {
	case viaRegister || target.Name == returnThunk:
		return pending, state.changed
	case target.Reach == machinecode.Local && !isIndirectThunk(target.Name) && !neverReturns(target.Name):
		state.pc = target.Address
		return append(pending, state), false
	case state.changed:
		return pending, !neverReturns(target.Name) && target.Reach != machinecode.Unlinked
	}
	return pending, s.changes(target, register)
}
