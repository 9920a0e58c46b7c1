package elfdw

import (
	"bytes"
	"cmp"
	"debug/dwarf"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/dwloc/dwloc/internal/wire"
	"github.com/dwloc/dwloc/loclist"
)

// row is a row of the line table, other than the end of a sequence.
type row struct {
	pc         uint64
	file, line uint32
	statement  bool
}

// lineProgram is a line number program (DWARF 5, 6.2.5), with what debug/dwarf needs to run it.
type lineProgram struct {
	code               []byte
	offset             uint64 // of code in the section
	addressSize        byte
	instructionLength  byte
	opcodeParameters   []byte // the header from default_is_stmt to standard_opcode_lengths
	directories, files int
}

// endMarker follows the program that debug/dwarf is given: DW_LNE_set_discriminator, then
// DW_LNS_copy. debug/dwarf takes a truncated LEB128 number for 0, after a search for its end that it
// may repeat at every byte. The marker ends any number, and its row comes out only if none was open.
var endMarker = []byte{0, 2, 4, endDiscriminator, 1}

const endDiscriminator = 0x7f

// lineRows returns the rows of the code that the linker kept, sorted by address.
func (v *view) lineRows() []row {
	t := v.lineHeader()
	if t.hasRows || t.err != nil || v.lines.store == nil || v.failIfClosed() {
		return t.rows
	}
	t.hasRows = true
	rows, err := t.program.run(v.Unit)
	byPC := func(a, b row) int { return cmp.Compare(a.pc, b.pc) }
	if !slices.IsSortedFunc(rows, byPC) {
		slices.SortStableFunc(rows, byPC)
	}
	t.rows = rows
	if err != nil {
		offset := t.program.offset
		if fault, ok := errors.AsType[*wire.Error](err); ok {
			offset, err = fault.Offset, fault.Err
		}
		t.err = v.lines.store.errorAt(&v.lines.store.line, offset, "line program: %w", err)
		v.reader.fail(t.err)
	}
	return t.rows
}

// run returns the rows of the sequences that end before any fault.
func (p *lineProgram) run(u *Unit) (rows []row, err error) {
	defer recoverAsError(&err)
	reader, headerSize, err := p.open(u.File().BigEndian)
	if err != nil {
		return nil, err
	}
	const usualRowBytes, mostRowsAhead = 5, 1 << 20
	all := make([]row, 0, min(len(p.code)/usualRowBytes+1, mostRowsAhead)) // rows, then the open sequence
	var entry dwarf.LineEntry
	for err = reader.Next(&entry); err == nil; err = reader.Next(&entry) {
		if entry.EndSequence {
			sequence := u.keptRows(all[len(rows):], entry.Address)
			all = all[:len(rows)+len(sequence)]
			rows = all
		} else {
			all = append(all, row{entry.Address, fileNumber(entry.File), uint32(entry.Line), entry.IsStmt})
		}
	}
	end := p.offset + uint64(len(p.code))
	if fault, ok := errors.AsType[dwarf.DecodeError](err); ok {
		offset := p.offset + uint64(fault.Offset) - headerSize
		return rows, &wire.Error{Offset: min(offset, end), Err: errors.New(fault.Err)}
	}
	if !errors.Is(err, io.EOF) || entry.Discriminator != endDiscriminator {
		return rows, &wire.Error{Offset: end, Err: errors.New("it ends in the middle of an instruction")}
	}
	return rows, nil
}

// open gives debug/dwarf the program under a DWARF 5 header of its own, whose counts are true and
// whose files have no names, only their numbers as timestamps. One empty unit stands for .debug_info.
func (p *lineProgram) open(bigEndian bool) (reader *dwarf.LineReader, headerSize uint64, err error) {
	var order binary.AppendByteOrder = binary.LittleEndian
	if bigEndian {
		order = binary.BigEndian
	}
	const operationsPerInstruction = 1 // Rows are not told apart within a VLIW instruction.
	header := append([]byte{p.instructionLength, operationsPerInstruction}, p.opcodeParameters...)
	header = append(header, 0) // A directory has no fields.
	header = binary.AppendUvarint(header, uint64(p.directories))
	header = append(header, 1, contentTimestamp, byte(formUdata)) // A file has one.
	header = binary.AppendUvarint(header, uint64(p.files))
	for number := range uint64(p.files) {
		header = binary.AppendUvarint(header, number)
	}

	const lengthSize, fixedSize = 4, 8
	code := bytes.TrimRight(p.code, "\x00") // debug/dwarf would take padding for a bad instruction.
	length := uint64(fixedSize + len(header) + len(code) + len(endMarker))
	if length > math.MaxInt32 {
		return nil, 0, errors.New("it is longer than 2 GiB, which is the limit")
	}
	line := order.AppendUint32(make([]byte, 0, lengthSize+length), uint32(length))
	line = order.AppendUint16(line, 5)    // version
	line = append(line, p.addressSize, 0) // and no segment selector
	line = order.AppendUint32(line, uint32(len(header)))
	line = append(line, header...)
	headerSize = uint64(len(line))
	line = append(line, code...)
	line = append(line, endMarker...)

	info := order.AppendUint32(nil, 8)    // unit_length
	info = order.AppendUint16(info, 4)    // version
	info = order.AppendUint32(info, 0)    // debug_abbrev_offset
	info = append(info, p.addressSize, 0) // and a null entry
	data, err := dwarf.New([]byte{0}, nil, nil, info, line, nil, nil, nil)
	if err != nil {
		return nil, 0, err
	}
	root := dwarf.Entry{Offset: dwarf.Offset(len(info) - 1), Field: []dwarf.Field{{Attr: dwarf.AttrStmtList, Val: int64(0)}}}
	reader, err = data.LineReader(&root)
	if fault, ok := errors.AsType[dwarf.DecodeError](err); ok {
		err = errors.New(fault.Err) // Its offset is in the header that was made here.
	}
	return reader, headerSize, err
}

// fileNumber undoes what open did. A file with a name comes from DW_LNE_define_file, and is unknown.
func fileNumber(file *dwarf.LineFile) uint32 {
	if file == nil || file.Name != "" {
		return math.MaxUint32
	}
	return uint32(file.Mtime)
}

// keptRows returns the first rows of a sequence, as many as describe code that the linker kept.
func (u *Unit) keptRows(sequence []row, end uint64) []row {
	if len(sequence) == 0 || !u.keepsSequence(loclist.Range{Start: sequence[0].pc, End: end}) {
		return nil
	}
	// A row at the very end describes no instruction of this sequence.
	for len(sequence) > 0 && sequence[len(sequence)-1].pc == end {
		sequence = sequence[:len(sequence)-1]
	}
	return sequence
}

// keepsSequence differs from keeps at address 0, where a sequence may span several functions.
func (u *Unit) keepsSequence(code loclist.Range) bool {
	if code.Start == 0 && u.File().isCode(0) && code.End > 0 {
		last, ok := u.File().object.SymbolAt(code.End - 1)
		return !ok || u.File().Relocatable || last.Address+last.Size == code.End
	}
	return u.keeps(code) || len(u.sharersAt(code.Start)) > 0 // it may be a folded function's
}
