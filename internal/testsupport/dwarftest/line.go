package dwarftest

import "slices"

// Row is a row of the line table. It may be a part of any entry of its unit; rows are written in the order of the tree.
type Row struct {
	Address      uint64
	File         string
	Line, Column uint64
	NotStatement bool
	PrologueEnd  bool
	EndSequence  bool // needs only Address
}

func (r Row) addTo(e *Entry) { e.rows = append(e.rows, r) }

// Lines is one sequence of statements in a file: addresses and lines in turn, then the address at which it ends.
func Lines(file string, numbers ...uint64) Part {
	var rows Parts
	for ; len(numbers) > 1; numbers = numbers[2:] {
		rows = append(rows, Row{Address: numbers[0], File: file, Line: numbers[1]})
	}
	return append(rows, Row{Address: numbers[0], EndSequence: true})
}

// fileNumber counts from 1 in every version. DWARF 5's file 0 repeats file 1, as it does with GCC.
func (w *unitWriter) fileNumber(file string) uint64 {
	if !slices.Contains(w.files, file) {
		w.files = append(w.files, file)
	}
	return uint64(slices.Index(w.files, file) + 1)
}

func (w *unitWriter) lineTable() {
	program := w.lineProgram()
	b := w.section(".debug_line")
	defer b.initialLength(w.OffsetSize)()
	b.uint(2, uint64(w.Version))
	if w.Version >= 5 {
		b.bytes(byte(w.AddressSize), 0)
	}
	endHeader := b.counted(w.OffsetSize)
	b.bytes(1) // minimum_instruction_length
	if w.Version >= 4 {
		b.bytes(1) // maximum_operations_per_instruction
	}
	b.bytes(1, 0, 1, 13)                        // default_is_stmt, line_base, line_range, opcode_base
	b.bytes(0, 1, 1, 1, 1, 0, 0, 0, 1, 0, 0, 1) // standard_opcode_lengths
	w.fileTable(b)
	endHeader()
	b.bytes(program...)
}

func (w *unitWriter) fileTable(b *buffer) {
	if w.Version < 5 {
		b.bytes(0) // no directories
		for _, file := range w.files {
			b.string(file)
			b.bytes(0, 0, 0) // directory, time, size
		}
		b.bytes(0)
		return
	}
	const lnctPath, lnctDirectory = 1, 2
	b.bytes(1, lnctPath, formString, 1, 0) // one directory, with an empty name
	b.bytes(2, lnctPath, formString, lnctDirectory, formUdata)
	files := slices.Concat(w.files[:min(len(w.files), 1)], w.files)
	b.uleb(uint64(len(files)))
	for _, file := range files {
		b.string(file)
		b.uleb(0)
	}
}

func (w *unitWriter) lineProgram() []byte {
	const (
		lneEndSequence, lneSetAddress                     = 1, 2
		lnsCopy, lnsAdvanceLine, lnsSetFile, lnsSetColumn = 1, 3, 4, 5
		lnsNegateStmt, lnsSetPrologueEnd                  = 6, 10
	)
	b := buffer{bigEndian: w.BigEndian}
	last := Row{Line: 1}
	for _, row := range w.rows {
		b.bytes(0, byte(1+w.AddressSize), lneSetAddress)
		b.uint(w.AddressSize, row.Address)
		if row.EndSequence {
			b.bytes(0, 1, lneEndSequence)
			last = Row{Line: 1}
			continue
		}
		b.bytes(lnsSetFile)
		b.uleb(w.fileNumber(row.File))
		b.bytes(lnsAdvanceLine)
		b.sleb(int64(row.Line - last.Line))
		b.bytes(lnsSetColumn)
		b.uleb(row.Column)
		if row.NotStatement != last.NotStatement {
			b.bytes(lnsNegateStmt)
		}
		if row.PrologueEnd {
			b.bytes(lnsSetPrologueEnd)
		}
		b.bytes(lnsCopy)
		last = row
	}
	return b.data
}
