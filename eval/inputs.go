package eval

import (
	"slices"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/eval/internal/sym"
)

// Target is a debugging entry that an expression names.
type Target struct {
	Ref Ref
	// Name is "" if the entry has none, or there is no [Resolver].
	Name string
	// Dangling tells that the Resolver could not find the entry.
	Dangling bool
}

// Inputs is what a debugger needs in order to follow a mapping. Each is listed once.
type Inputs struct {
	// Registers are read at the current PC: the mapping's own, or those in its address, value,
	// condition or start.
	Registers []arch.Register
	// EntryRegisters are needed as they were on entry to the function.
	EntryRegisters []arch.Register
	// Parameters are the operands of DW_OP_GNU_parameter_ref.
	Parameters []Target
	// Variables are the operands of DW_OP_GNU_variable_value.
	Variables []Target
	// Pointees are the targets of implicit pointers.
	Pointees []Target
	// CFA tells whether the canonical frame address is needed.
	CFA bool
}

// Inputs returns what the mapping depends on.
func (m Mapping) Inputs() Inputs {
	var in Inputs
	switch p := &m.part; p.kind {
	case inRegister:
		in.Registers = []arch.Register{arch.Register(p.number)}
	case inMemory:
		in.collect(p.expr)
		in.collect(p.space)
	case implicit:
		in.collect(m.value())
	}
	in.collect(m.part.condition)
	if m.part.runtime != nil {
		in.collect(m.part.runtime.start)
		in.collect(m.part.runtime.width)
	}
	return in
}

func (in *Inputs) collect(e *sym.Expr) {
	sym.Leaves(e, func(leaf *sym.Expr, atEntry bool) {
		switch {
		case leaf.Op == sym.Register && atEntry:
			addOnce(&in.EntryRegisters, arch.Register(leaf.K))
		case leaf.Op == sym.Register:
			addOnce(&in.Registers, arch.Register(leaf.K))
		case leaf.Op == sym.Parameter:
			addOnce(&in.Parameters, targetOf(leaf))
		case leaf.Op == sym.Variable:
			addOnce(&in.Variables, targetOf(leaf))
		case leaf.Op == sym.Pointer:
			addOnce(&in.Pointees, targetOf(leaf))
		case sym.Equal(leaf, cfa):
			in.CFA = true
		}
	})
}

func addOnce[T comparable](list *[]T, item T) {
	if !slices.Contains(*list, item) {
		*list = append(*list, item)
	}
}

func targetOf(leaf *sym.Expr) Target {
	t := leaf.Target()
	return Target{Ref{t.Offset, t.InUnit}, t.Name, t.Dangling}
}
