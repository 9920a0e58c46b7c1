package cfi

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/internal/wire"
)

// The call frame instructions (DWARF 5, 7.24). The first three carry an operand in their low six bits.
const (
	opAdvanceLoc = 0x40
	opOffset     = 0x80
	opRestore    = 0xc0

	opNop                  = 0x00
	opSetLoc               = 0x01
	opAdvanceLoc1          = 0x02
	opAdvanceLoc2          = 0x03
	opAdvanceLoc4          = 0x04
	opOffsetExtended       = 0x05
	opRestoreExtended      = 0x06
	opUndefined            = 0x07
	opSameValue            = 0x08
	opRegister             = 0x09
	opRememberState        = 0x0a
	opRestoreState         = 0x0b
	opDefCFA               = 0x0c
	opDefCFARegister       = 0x0d
	opDefCFAOffset         = 0x0e
	opDefCFAExpression     = 0x0f
	opExpression           = 0x10
	opOffsetExtendedSigned = 0x11
	opDefCFASigned         = 0x12
	opDefCFAOffsetSigned   = 0x13
	opValOffset            = 0x14
	opValOffsetSigned      = 0x15
	opValExpression        = 0x16
	opMIPSAdvanceLoc8      = 0x1d
	opNegateRAStateWithPC  = 0x2c
	opNegateRAState        = 0x2d // on SPARC, DW_CFA_GNU_window_save
	opGNUArgsSize          = 0x2e
	opGNUNegativeOffset    = 0x2f
)

// state is the rule for the CFA. The rules for registers are read and dropped.
type state struct {
	defined    bool
	register   arch.Register
	offset     int64
	expression []byte
}

type interpreter struct {
	*commonInfo
	state
	remembered []state
	pc, end    uint64
	rows       []Row
}

func (f *frame) rows() ([]Row, error) {
	in := interpreter{commonInfo: f.commonInfo, state: f.initial, pc: f.start, end: f.end}
	instructions := f.instructions
	in.run(&instructions)
	if instructions.Err != nil {
		return nil, wire.Errorf(f.section.Name, f.offset, "%w", instructions.Err)
	}
	in.advanceTo(f.end)
	return in.rows, nil
}

func (in *interpreter) run(c *wire.Cursor) {
	for c.Err == nil && c.Pos < uint64(len(c.Data)) {
		op := c.Byte()
		switch op & 0xc0 {
		case opAdvanceLoc:
			in.advanceBy(uint64(op & 0x3f))
		case opOffset:
			c.ULEB()
		case opRestore:
		default:
			in.step(op, c)
		}
	}
}

func (in *interpreter) step(op byte, c *wire.Cursor) {
	switch op {
	case opSetLoc:
		in.advanceTo(in.readAddress(c))
	case opAdvanceLoc1, opAdvanceLoc2, opAdvanceLoc4:
		in.advanceBy(c.Uint(1 << (op - opAdvanceLoc1)))
	case opMIPSAdvanceLoc8:
		in.advanceBy(c.Uint(8))
	case opDefCFA:
		in.state = state{defined: true, register: arch.Register(c.ULEB()), offset: int64(c.ULEB())}
	case opDefCFASigned:
		in.state = state{defined: true, register: arch.Register(c.ULEB()), offset: c.SLEB() * in.dataAlignment}
	case opDefCFARegister:
		in.state = state{defined: true, register: arch.Register(c.ULEB()), offset: in.offset}
	case opDefCFAOffset:
		in.offset = int64(c.ULEB())
	case opDefCFAOffsetSigned:
		in.offset = c.SLEB() * in.dataAlignment
	case opDefCFAExpression:
		in.expression = c.Bytes(c.ULEB())
		in.defined = len(in.expression) > 0
	case opRememberState: // The standard leaves the CFA out, but compilers and unwinders count on it.
		in.remembered = append(in.remembered, in.state)
	case opRestoreState:
		last := len(in.remembered) - 1
		if last < 0 {
			c.Fail(errors.New("DW_CFA_restore_state with no state remembered"))
			return
		}
		in.state, in.remembered = in.remembered[last], in.remembered[:last]
	default:
		skipOperands(op, c)
	}
}

// skipOperands steps over an instruction that does not bear on the CFA.
func skipOperands(op byte, c *wire.Cursor) {
	switch op {
	case opNop, opNegateRAState, opNegateRAStateWithPC:
	case opRestoreExtended, opUndefined, opSameValue, opGNUArgsSize:
		c.ULEB()
	case opOffsetExtended, opRegister, opValOffset, opGNUNegativeOffset:
		c.ULEB()
		c.ULEB()
	case opOffsetExtendedSigned, opValOffsetSigned:
		c.ULEB()
		c.SLEB()
	case opExpression, opValExpression:
		c.ULEB()
		c.Bytes(c.ULEB())
	default:
		c.Fail(fmt.Errorf("unknown call frame instruction %#x", op))
	}
}

func (in *interpreter) advanceBy(delta uint64) { in.advanceTo(in.pc + delta*in.codeAlignment) }

// advanceTo ends the current row, and joins it to the one before if the CFA has not changed.
func (in *interpreter) advanceTo(pc uint64) {
	pc = min(pc, in.end)
	if pc <= in.pc {
		return
	}
	row := Row{Start: in.pc, End: pc, Expression: in.expression}
	in.pc = pc
	if !in.defined {
		return
	}
	if row.Expression == nil {
		row.Register, row.Offset = in.register, in.offset
	}
	if n := len(in.rows); n > 0 {
		last := &in.rows[n-1]
		if last.End == row.Start && last.Register == row.Register && last.Offset == row.Offset && bytes.Equal(last.Expression, row.Expression) {
			last.End = row.End
			return
		}
	}
	in.rows = append(in.rows, row)
}
