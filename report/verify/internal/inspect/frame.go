package inspect

import (
	"encoding/binary"
	"slices"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/report/verify/internal/tracer"
)

// Frame is the innermost frame of a stopped thread. One serves all the stops of a run, and
// remembers the registers with which functions were entered. It implements [eval.Process].
type Frame struct {
	stop *tracer.Stop
	body *Body
	pc   uint64 // as linked

	// Most of a stop's reads fall in a few blocks of the stack, and each read is a system call.
	blocks     [8]block
	blocksUsed int
	entries    map[*Body]map[activation][]savedRegister
}

const blockSize = 512

type block struct {
	address uint64
	data    [blockSize]byte
}

// activation tells apart the calls of a function that have not returned.
type activation struct {
	thread int
	cfa    uint64
}

type savedRegister struct {
	number arch.Register
	bytes  []byte
}

// MoveTo makes the frame that of a stop at pc, which is an address in body as it was linked.
func (f *Frame) MoveTo(stop *tracer.Stop, body *Body, pc uint64) {
	f.stop = stop
	f.body = body
	f.pc = pc
	f.blocksUsed = 0
}

// SaveEntry remembers some registers at the first instruction of a call.
func (f *Frame) SaveEntry(registers []arch.Register) {
	call, known := f.activation()
	if !known {
		return
	}
	if f.entries == nil {
		f.entries = map[*Body]map[activation][]savedRegister{}
	}
	if f.entries[f.body] == nil {
		f.entries[f.body] = map[activation][]savedRegister{}
	}
	saved := make([]savedRegister, len(registers))
	for i, r := range registers {
		saved[i] = savedRegister{r, slices.Clone(f.stop.Register(r))}
	}
	f.entries[f.body][call] = saved
}

// ForgetEntries is for a function whose later calls will not be seen, and could pass for earlier ones.
func (f *Frame) ForgetEntries() { delete(f.entries, f.body) }

func (f *Frame) activation() (activation, bool) {
	cfa, known := f.CFA()
	return activation{f.stop.ID(), cfa}, known
}

// Register implements [eval.Process].
func (f *Frame) Register(r arch.Register, atEntry bool) []byte {
	if !atEntry {
		return f.stop.Register(r)
	}
	call, _ := f.activation() // No call is saved without a CFA.
	for _, saved := range f.entries[f.body][call] {
		if saved.number == r {
			return saved.bytes
		}
	}
	return nil
}

// CFA implements [eval.Process].
func (f *Frame) CFA() (uint64, bool) {
	rule := f.body.cfaRule(f.pc)
	if rule == nil {
		return 0, false
	}
	if rule.Expression != nil {
		return f.computedCFA(rule.Expression)
	}
	register := f.stop.Register(rule.Register)
	if len(register) < 8 {
		return 0, false
	}
	return binary.LittleEndian.Uint64(register) + uint64(rule.Offset), true
}

func (f *Frame) computedCFA(expression []byte) (uint64, bool) {
	m, err := eval.Evaluate(expression, &eval.Context{Arch: f.body.Build.Code.Arch})
	if err != nil || len(m) == 0 || m[0].Inputs().CFA || m[0].EntryValue {
		return 0, false
	}
	return m[0].AddressIn(f)
}

// ReadMemory implements [eval.Process].
func (f *Frame) ReadMemory(address uint64, data []byte) bool {
	start := address &^ (blockSize - 1) // A block lies in one page, so all of it can be read or none.
	if address-start+uint64(len(data)) > blockSize {
		return f.stop.ReadMemory(address, data)
	}
	for i := range f.blocksUsed {
		if b := &f.blocks[i]; b.address == start {
			copy(data, b.data[address-start:])
			return true
		}
	}
	if f.blocksUsed == len(f.blocks) {
		return f.stop.ReadMemory(address, data)
	}
	b := &f.blocks[f.blocksUsed]
	b.address = start
	if !f.stop.ReadMemory(start, b.data[:]) {
		return false
	}
	f.blocksUsed++
	copy(data, b.data[address-start:])
	return true
}
