package elfdw

import (
	"cmp"
	"errors"
	"slices"

	"github.com/dwloc/dwloc/internal/wire"
	"github.com/dwloc/dwloc/loclist"
)

// The opcodes of a line program that change what is kept here (DWARF 5, 6.2.5).
const (
	lineExtended       = 0
	lineCopy           = 1
	lineAdvancePC      = 2
	lineAdvanceLine    = 3
	lineSetFile        = 4
	lineNegateStmt     = 6
	lineConstAddPC     = 8
	lineFixedAdvancePC = 9

	lineEndSequence = 1
	lineSetAddress  = 2
)

// row is a row of the line table, other than the end of a sequence.
type row struct {
	pc         uint64
	file, line uint32
	statement  bool
}

// lineMachine runs a line program. It does not track the operations inside a VLIW instruction.
type lineMachine struct {
	program            wire.Cursor
	instructionSize    uint64
	startsAsStatement  bool
	lineBase           int8
	lineRange, opcodes uint8
	operandCounts      []byte

	state    row
	rows     []row
	sequence int // where the current one starts in rows
}

func (m *lineMachine) readParameters(c *wire.Cursor, version int) {
	if m.instructionSize = uint64(c.Byte()); version >= 4 {
		c.Byte() // operations in an instruction
	}
	m.startsAsStatement, m.lineBase, m.lineRange, m.opcodes = c.Byte() != 0, int8(c.Byte()), c.Byte(), c.Byte()
	if m.lineRange == 0 || m.opcodes == 0 {
		c.Fail(errors.New("the line range or the opcode base is zero"))
	}
	m.operandCounts = c.Bytes(uint64(m.opcodes) - 1)
}

// lineRows returns the rows of the code that the linker kept, sorted by address.
func (v *view) lineRows() []row {
	t := v.lineHeader()
	if !t.hasRows && t.err == nil && v.lines.store != nil {
		t.rows = t.machine.run(v.Unit)
		if c := &t.machine.program; c.Err != nil {
			t.err = v.lines.store.errorAt(&v.lines.store.line, c.Pos, "line program: %w", c.Err)
			v.reader.fail(t.err)
		}
	}
	t.hasRows = true
	return t.rows
}

func (m *lineMachine) run(u *Unit) []row {
	c := &m.program
	const usualRowBytes, mostRowsAhead = 5, 1 << 20
	m.rows = make([]row, 0, min(len(c.Data[min(c.Pos, uint64(len(c.Data))):])/usualRowBytes, mostRowsAhead))
	m.startSequence()
	for c.Pos < uint64(len(c.Data)) {
		switch op := c.Byte(); {
		case op >= m.opcodes:
			m.state.pc += m.instructionSize * uint64((op-m.opcodes)/m.lineRange)
			m.state.line += uint32(int(m.lineBase) + int((op-m.opcodes)%m.lineRange))
			m.rows = append(m.rows, m.state)
		case op == lineExtended:
			m.extended(c.Bytes(c.ULEB()), u)
		default:
			m.standard(op)
		}
	}
	rows, byPC := m.rows[:m.sequence], func(a, b row) int { return cmp.Compare(a.pc, b.pc) }
	if !slices.IsSortedFunc(rows, byPC) {
		slices.SortStableFunc(rows, byPC)
	}
	return rows
}

func (m *lineMachine) startSequence() {
	m.state, m.sequence = row{file: 1, line: 1, statement: m.startsAsStatement}, len(m.rows)
}

func (m *lineMachine) standard(op byte) {
	switch c := &m.program; op {
	case lineCopy:
		m.rows = append(m.rows, m.state)
	case lineAdvancePC:
		m.state.pc += m.instructionSize * c.ULEB()
	case lineAdvanceLine:
		m.state.line += uint32(c.SLEB())
	case lineSetFile:
		m.state.file = uint32(c.ULEB())
	case lineNegateStmt:
		m.state.statement = !m.state.statement
	case lineConstAddPC:
		m.state.pc += m.instructionSize * uint64((255-m.opcodes)/m.lineRange)
	case lineFixedAdvancePC:
		m.state.pc += c.Uint(2)
	default:
		for range m.operandCounts[op-1] {
			c.ULEB()
		}
	}
}

func (m *lineMachine) extended(operation []byte, u *Unit) {
	switch {
	case len(operation) == 0:
	case operation[0] == lineSetAddress && len(operation) <= 9:
		m.state.pc = wire.Uint(operation[1:], m.program.BigEndian)
	case operation[0] == lineEndSequence:
		if len(m.rows) > m.sequence {
			code := loclist.Range{Start: m.rows[m.sequence].pc, End: m.state.pc}
			if !u.keepsSequence(code) {
				m.rows = m.rows[:m.sequence]
			}
			// A row at the very end describes no instruction of this sequence.
			for len(m.rows) > m.sequence && m.rows[len(m.rows)-1].pc == code.End {
				m.rows = m.rows[:len(m.rows)-1]
			}
		}
		m.startSequence()
	}
}

// keepsSequence differs from keeps at address 0, where a sequence may span several functions.
func (u *Unit) keepsSequence(code loclist.Range) bool {
	if code.Start == 0 && u.File().isCode(0) && code.End > 0 {
		last, ok := u.File().object.SymbolAt(code.End - 1)
		return !ok || u.File().Relocatable || last.Address+last.Size == code.End
	}
	return u.keeps(code)
}
