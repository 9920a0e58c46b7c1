package machinecode

import (
	"slices"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/loclist"
)

// CallValue is a DW_AT_call_value that reads a register which its call may take away.
type CallValue struct {
	Unit *elfdw.Unit
	// Caller and Argument are the offsets of the entries of the out-of-line function and of the argument.
	Caller, Argument uint64
	// Function is the code of the caller.
	Function loclist.Ranges
	// PC is an address inside the call instruction.
	PC   uint64
	Tail bool
	// Location is the expression that says where the argument is passed.
	Location []byte
	// Reads holds the registers that the value needs as they are at the call.
	Reads arch.RegisterSet
}

// Values returns, in file order, the call values that read an exposed register, or any register at a tail call.
func (c *Calls) Values() []CallValue { return c.index().values }

// valueReader finds the registers in call values. Most expressions occur many times.
type valueReader struct {
	program *Program
	known   map[string]arch.RegisterSet
}

func newValueReader(p *Program) *valueReader {
	return &valueReader{p, map[string]arch.RegisterSet{}}
}

func (r *valueReader) appendExposed(values []CallValue, site *elfdw.CallSite, exposed arch.RegisterSet) []CallValue {
	if site.Body == nil || r.program.Arch.Instructions == nil {
		return values
	}
	for argument := range site.Arguments() {
		reads := r.registersIn(argument.Value, argument.Entry.Unit())
		if !site.Tail {
			reads = reads.Intersect(exposed)
		}
		if reads.Empty() {
			continue
		}
		pc := site.PC
		if site.ReturnPC != 0 {
			pc = site.ReturnPC - 1
		}
		values = append(values, CallValue{
			Unit: argument.Entry.Unit(), Caller: site.Body.Entry.Offset(), Argument: argument.Entry.Offset(),
			Function: site.Body.Ranges, PC: pc, Tail: site.Tail, Location: argument.Location, Reads: reads,
		})
	}
	return values
}

func mayNameRegister(op byte) bool {
	return op >= opReg0 && op <= opRegx || op == opBregx || op == opRegvalType || op == opGNURegvalType
}

// registersIn returns no register for an expression that cannot be evaluated.
func (r *valueReader) registersIn(expression []byte, u *elfdw.Unit) arch.RegisterSet {
	isAddress := len(expression) == 1+u.AddressSize && expression[0] == opAddr
	if isAddress || !slices.ContainsFunc(expression, mayNameRegister) {
		return arch.RegisterSet{}
	}
	registers, known := r.known[string(expression)]
	if known {
		return registers
	}
	context := eval.Context{
		Arch:     r.program.Arch,
		Encoding: eval.Encoding{AddressSize: u.AddressSize, OffsetSize: u.OffsetSize, Version: u.Version, BigEndian: u.File().BigEndian},
	}
	value, _ := eval.Evaluate(append(slices.Clone(expression), opStackValue), &context)
	for i := range value {
		registers = registers.Union(arch.SetOf(value[i].Inputs().Registers...))
	}
	const kept = 1 << 14
	if len(r.known) >= kept {
		clear(r.known)
	}
	r.known[string(expression)] = registers
	return registers
}
