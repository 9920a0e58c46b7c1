package machinecode

import (
	"sync"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/elfdw"
)

// Calls says what the calls in a file do to registers. It is safe for concurrent use. The first
// question reads all the file's call sites.
type Calls struct {
	*Program
	conventions *conventions
	index       func() *callIndex
	symbols     func() map[string]linkSymbol
	searched    sync.Map // from codeQuestion to change
}

// NewCalls returns the calls in a file's code.
func NewCalls(p *Program) *Calls {
	c := &Calls{Program: p, conventions: conventionsOf(p)}
	c.index = sync.OnceValue(c.readIndex)
	c.symbols = sync.OnceValue(c.readLinkSymbols)
	return c
}

// Call is a call or a tail call, with what is known of its two sides.
type Call struct {
	*arch.Instruction
	// Named is what the instruction names. Callee may know more: the function behind a register or a PLT entry.
	Named, Callee Target
	// Declared is what the call site says of the callee, or nil.
	Declared *elfdw.Callee

	site      describedCall
	described bool
	caller    *body // nil if no debug information covers the call
}

// Resolve finds the callee of a call or a jump.
func (c *Calls) Resolve(i *arch.Instruction) *Call {
	index := c.index()
	call := &Call{Instruction: i, Named: c.TargetOf(i), caller: index.bodyAt(i.Address)}
	call.site, call.described = index.siteOf(i)
	call.Declared = call.site.callee
	call.Callee = call.Named
	if isIndirectThunk(call.Callee.Name) {
		call.Callee = Target{Reach: Pointer, Name: call.Callee.Name}
	}
	if call.Callee.Reach == Pointer && call.Declared != nil {
		call.Callee = c.targetDeclared(call.Declared)
	}
	if call.Callee.Reach == External {
		if address := c.symbols()[call.Callee.Name].address; address != 0 && len(c.bytesAt(address)) > 0 {
			call.Callee.Reach, call.Callee.Address = Local, address
		}
	}
	return call
}

// targetDeclared finds a function that is called through a register, as all are in the large code model.
func (c *Calls) targetDeclared(callee *elfdw.Callee) Target {
	switch {
	case callee.EntryPC != 0:
		return Target{Reach: Local, Address: callee.EntryPC, Name: callee.Symbol}
	case callee.Symbol == "":
		return Target{Reach: Unlinked}
	}
	if _, linked := c.symbols()[callee.Symbol]; linked && !c.File.Relocatable {
		return Target{Reach: External, Name: callee.Symbol}
	}
	return c.targetNamed(callee.Symbol)
}

// inAssembly reports whether a call is in inline assembly, which follows a convention of its own. GCC
// describes all other calls, where it describes any.
func (call *Call) inAssembly() bool {
	b := call.caller
	return b != nil && !call.described && b.unit.producer == FromGCC && (b.unit.describesCalls || b.describesAllCalls)
}

// mayBeInAssembly reports whether a call is in optimised code from GCC that has no call sites to tell.
func (call *Call) mayBeInAssembly() bool {
	b := call.caller
	return b != nil && !call.described && b.unit.producer == FromGCC && b.unit.mayOptimise
}

// isSystem reports whether a callee is known to be from a system library, and so to follow the usual convention.
func (c *Calls) isSystem(callee Target) bool {
	return c.symbols()[callee.Name].system || isCommonInC(callee.Name)
}

// MayReturn reports whether the instruction after a call can be reached from it.
func (c *Calls) MayReturn(call *Call) bool {
	if c.declaredNoReturn(call) {
		return false
	}
	return call.Callee.Reach != Local || hasOwnConvention(call.Callee.Name) || c.searchCode(call.Callee.Address, question{Storage: Storage{Register: anyRegister}}).found
}

func (c *Calls) declaredNoReturn(call *Call) bool {
	return call.Declared != nil && call.Declared.NoReturn || c.NeverReturns(call.Callee)
}

// GoResults returns the registers that may carry the results of a Go function, if it is described.
func (c *Calls) GoResults(call *Call) (arch.RegisterSet, bool) {
	callee := c.calleeBody(call)
	if callee == nil || callee.unit.producer != FromGo {
		return arch.RegisterSet{}, false
	}
	integers, floats := c.conventions.goIntegers, c.conventions.goFloats
	results := arch.SetOf(integers[:min(callee.goResults, len(integers))]...)
	return results.Union(arch.SetOf(floats[:min(callee.goResults, len(floats))]...)), true
}

func (c *Calls) calleeBody(call *Call) *body {
	if call.Callee.Reach != Local {
		return nil
	}
	return c.index().bodyAt(call.Callee.Address)
}
