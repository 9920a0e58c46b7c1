package inspect

import (
	"encoding/binary"
	"slices"
	"sort"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/report/internal/cfi"
	"github.com/dwloc/dwloc/report/internal/machinecode"
)

// Body is an out-of-line function, with the variables of the calls that are inlined into it.
type Body struct {
	Build     *Build
	Instance  *elfdw.Instance
	Variables []*Variable
	Entry     uint64
	// Start is the first statement after the entry, by which the frame is set up; or Entry if there is none.
	Start uint64

	// prologueEnd is the first statement after the line that opens the function, or else Start.
	prologueEnd uint64
	code        machinecode.Code
	rows        []cfi.Row // of the call frame information, once they are needed
}

func newBody(in *elfdw.Instance) *Body {
	b := &Body{Instance: in, Entry: in.EntryPC(), Start: in.EntryPC()}
	statements := in.Statements()
	statements = statements[sort.Search(len(statements), func(i int) bool { return statements[i].PC >= b.Entry }):]
	if i := slices.IndexFunc(statements, func(s elfdw.Statement) bool { return s.PC > b.Entry }); i >= 0 {
		b.Start = statements[i].PC
	}
	b.prologueEnd = b.Start
	if i := slices.IndexFunc(statements, func(s elfdw.Statement) bool { return s.Line != statements[0].Line }); i >= 0 {
		b.prologueEnd = max(b.Start, statements[i].PC)
	}
	return b
}

// InPrologue reports whether the frame may not be ready at an address. A debugger stops after that.
func (b *Body) InPrologue(pc uint64) bool { return pc == b.Entry || pc > b.Entry && pc < b.prologueEnd }

// Code returns the function's instructions.
func (b *Body) Code() machinecode.Code {
	if b.code == nil {
		b.code = b.Build.Code.Decode(nil, b.Instance.Ranges)
	}
	return b.code
}

// EntryRegisters returns the registers that some variable needs as they were on entry. It returns
// none if the function jumps to its own entry, since a call could not be told from that.
func (b *Body) EntryRegisters() []arch.Register {
	var registers []arch.Register
	for _, v := range b.Variables {
		for i := range v.Ranges {
			for _, m := range v.Ranges[i].Storage() {
				if m.EntryValue {
					registers = append(registers, m.Inputs().EntryRegisters...)
				}
			}
		}
	}
	loops := func(i arch.Instruction) bool { return b.Build.Code.Branches(&i) && i.Target == b.Entry }
	if len(registers) == 0 || slices.ContainsFunc(b.Code(), loops) {
		return nil
	}
	slices.Sort(registers)
	return slices.Compact(registers)
}

// cfaRule returns how the CFA is found at an address, or nil.
func (b *Body) cfaRule(pc uint64) *cfi.Row {
	if b.rows == nil {
		b.rows = []cfi.Row{}
		for _, r := range b.Instance.Ranges {
			rows, _ := b.Build.frames.Rows(r.Start, r.End) // Without them, values count as unreadable.
			b.rows = append(b.rows, rows...)
		}
	}
	i, found := slices.BinarySearchFunc(b.rows, pc, func(row cfi.Row, pc uint64) int {
		switch {
		case row.End <= pc:
			return -1
		case row.Start > pc:
			return 1
		}
		return 0
	})
	if !found {
		return nil
	}
	return &b.rows[i]
}

// FrameBytes returns how far below the CFA the variables of an unoptimised function reach. Where
// the frame is realigned, that is an estimate.
func (b *Body) FrameBytes() uint64 {
	const alignmentRoom = 64
	rule := b.cfaRule(b.Start)
	var deepest, unplaced uint64
	for _, v := range b.Variables {
		if len(v.Ranges) == 0 || v.SizeBits == nil || !v.Counts() {
			continue
		}
		storage := v.Ranges[0].Storage()
		if len(storage) == 0 || storage[0].Kind != eval.KindMemory {
			continue
		}
		address, placed := storage[0].AddressIn(frameAtZero{rule})
		if !placed {
			unplaced += *v.SizeBits/8 + alignmentRoom
		} else if int64(address) < 0 {
			deepest = max(deepest, -address)
		}
	}
	return deepest + unplaced
}

// frameAtZero is a frame whose CFA is 0, and of which nothing else is known.
type frameAtZero struct{ rule *cfi.Row }

func (frameAtZero) CFA() (uint64, bool)            { return 0, true }
func (frameAtZero) ReadMemory(uint64, []byte) bool { return false }

func (f frameAtZero) Register(r arch.Register, atEntry bool) []byte {
	if atEntry || f.rule == nil || f.rule.Expression != nil || r != f.rule.Register {
		return nil
	}
	return binary.LittleEndian.AppendUint64(nil, uint64(-f.rule.Offset))
}
