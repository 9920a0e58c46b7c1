// Package eval says what a DWARF expression means without running the program: which bits of an
// object are in which register, at which address, or computed how.
//
// It evaluates every operation of DWARF 2 to 5, the GNU and LLVM extensions, and the DWARF 6
// proposals, all into one model: compound storage (DWARF issue 251017.1), of which a [Map] is the
// canonical form. What only a running program knows stays symbolic, as in "entry(rdi)+8".
//
// Everything here is safe for concurrent use, provided that the [Resolver] is.
package eval

import (
	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/eval/internal/sym"
)

// Ref names a debugging entry.
type Ref struct {
	// Offset counts from the start of the unit if InUnit is set, and otherwise of .debug_info.
	Offset uint64
	InUnit bool
}

// BaseType is the type of a typed operation.
type BaseType struct {
	Bits uint64
	// Encoding is a DW_ATE_* value.
	Encoding uint8
}

// Resolver answers what an expression asks about the debug information around it.
type Resolver interface {
	// Address returns an entry of the unit's address table.
	Address(index uint64) (uint64, error)
	// BaseType describes a DW_TAG_base_type entry.
	BaseType(ref Ref) (BaseType, error)
	// Name returns the name of a variable or parameter, or "" if it has none. An error does not
	// fail the evaluation: it marks the [Target] as dangling.
	Name(ref Ref) (string, error)
	// Location returns the expression that DW_OP_call* is to run at the current PC, which may be
	// empty, and the Resolver for its unit.
	Location(ref Ref) ([]byte, Resolver, error)
	// FrameBase returns the function's DW_AT_frame_base expression at the current PC.
	FrameBase() ([]byte, error)
}

// Context is what an expression is evaluated against. Evaluation does not change it.
type Context struct {
	// Arch names and sizes the registers. If it is nil they are numbered.
	Arch     *arch.Arch
	Encoding Encoding
	// Resolver may be nil. Then the frame base is "fb", address indexes and base types stay
	// symbolic, and DW_OP_call* is unsupported.
	Resolver Resolver
	// SizeBits is the size of the object, or 0 if that is unknown.
	SizeBits uint64
	// ThreadLocalImage is the start and end address of the file's .tdata and .tbss, if known. In
	// split DWARF, GCC gives an address there where it means an offset.
	ThreadLocalImage [2]uint64
	// LoadBias is added to the addresses of DW_OP_addr and DW_OP_addrx, for a file that is loaded
	// elsewhere than it was linked.
	LoadBias uint64
	// Object is where the object lives that DW_OP_push_object_address pushes. If it is nil, that is
	// memory at "object".
	Object Map
	// Values binds run-time values by the names that [Mapping.At] gives them: registers, "fb",
	// "cfa", "tls", "lane", "object", and entry values such as "entry(rdi)".
	Values map[string]uint64
	// BaseTypes describes types by their offset in the unit, when there is no Resolver.
	BaseTypes map[uint64]BaseType
	// Trace, if set, is called after each operation.
	Trace func(Step)
}

// Evaluate returns the map of a location expression. A failure is an [*Error].
//
// If ctx.SizeBits is known, the map covers exactly that many bits. Otherwise it ends where its
// storage does, and a mapping that has no end, such as plain memory, has an End of 0.
func Evaluate(expr []byte, ctx *Context) (Map, error) {
	if result := shortcut(expr, ctx); result != nil {
		return result, nil
	}
	m := newMachine(ctx)
	defer m.release()
	return m.evaluate(expr)
}

// EvaluateSequence runs expressions one after another on one stack, and returns the map of the
// last location. That applies a DW_AT_mapping expression to a DW_AT_location (DWARF issue
// 250408.1), or builds a location from the entries of an incremental list (251017.2). If the first
// is empty, the others start from an undefined location.
func EvaluateSequence(exprs [][]byte, ctx *Context) (Map, error) {
	m := newMachine(ctx)
	if len(exprs) > 0 && len(exprs[0]) == 0 {
		m.pushLocation(undefinedLocation())
	}
	return m.evaluate(exprs...)
}

// EvaluateMember evaluates a DW_AT_data_member_location expression against ctx.Object, which may
// be in registers or in pieces. ctx.SizeBits is the size of the member.
func EvaluateMember(expr []byte, ctx *Context) (Map, error) {
	m := newMachine(ctx)
	m.member = true
	m.pushObject()
	return m.evaluate(expr)
}

// EvaluateUse evaluates the DW_AT_use_location expression of a pointer-to-member type against
// ctx.Object, given the value of the pointer. ctx.SizeBits is the size of the member.
func EvaluateUse(expr []byte, pointer uint64, ctx *Context) (Map, error) {
	m := newMachine(ctx)
	m.member = true
	m.pushWord(sym.Word(pointer))
	m.pushObject()
	return m.evaluate(expr)
}

// Constant returns the map of a DW_AT_const_value, given as the object's image in the target's byte order.
func Constant(bytes []byte, ctx *Context) Map {
	m := newMachine(ctx)
	defer m.release()
	if len(bytes) == 0 {
		return m.finish(undefinedLocation())
	}
	return m.finish(m.imageLocation(bytes))
}
