package elfdw

import (
	"cmp"
	"slices"
	"sort"
	"strings"

	"github.com/dwloc/dwloc/loclist"
)

// Statement is an address at which a debugger stops for a source line.
type Statement struct {
	PC   uint64
	Path string
	Line int
}

// Statements returns the statements in the instance's code, sorted by address. Those inside a
// call that is inlined into it have the line of that call.
func (in *Instance) Statements() []Statement {
	if in.hasStatements {
		return in.statements
	}
	v := in.view()
	rows := v.lineRows()
	calls := in.inlinedCalls()
	statements := v.reader.statements[:0]
	for _, r := range in.Ranges {
		for _, row := range rowsIn(rows, r) {
			if !row.statement {
				continue
			}
			for len(calls) > 0 && calls[0].End <= row.pc {
				calls = calls[1:]
			}
			s := Statement{PC: row.pc, Line: int(row.line)}
			if len(calls) > 0 && calls[0].Start <= row.pc {
				s.Path, s.Line = calls[0].position.Path, calls[0].position.Line
			} else {
				s.Path = v.lineTable.path(uint64(row.file))
			}
			if s.Line != 0 && !repeats(statements, s) {
				statements = append(statements, s)
			}
		}
	}
	v.reader.statements = statements
	in.statements = slices.Clone(statements)
	in.hasStatements = v.reader.err == nil
	return in.statements
}

// sourcePath returns the file that the instance's own code is in.
func (in *Instance) sourcePath() string {
	if path := in.Entry.Declaration().Path; path != "" || len(in.Ranges) == 0 {
		return path
	}
	if in.firstCall != nil {
		return in.firstCall.CallPosition().Path
	}
	v := in.Entry.view
	rows := rowsIn(v.lineRows(), loclist.Range{End: in.Ranges[0].Start + 1})
	if len(rows) == 0 {
		return ""
	}
	return v.lineTable.path(uint64(rows[len(rows)-1].file))
}

// repeats reports whether s is among the last statements, which have its address.
func repeats(statements []Statement, s Statement) bool {
	const lookBack = 256
	for i := len(statements) - 1; i >= max(0, len(statements)-lookBack) && statements[i].PC == s.PC; i-- {
		if statements[i] == s {
			return true
		}
	}
	return false
}

func rowsIn(rows []row, r loclist.Range) []row {
	rows = rows[sort.Search(len(rows), func(i int) bool { return rows[i].pc >= r.Start }):]
	return rows[:sort.Search(len(rows), func(i int) bool { return rows[i].pc >= r.End })]
}

type inlinedRange struct {
	loclist.Range
	position Position
}

// inlinedCalls returns a list that lasts until the next call.
func (in *Instance) inlinedCalls() []inlinedRange {
	r := in.Entry.view.reader
	calls := r.calls[:0]
	for call := in.firstCall; call != nil; call = call.nextCall {
		if call.Entry.hasRanges() {
			position := call.CallPosition()
			for _, code := range call.Ranges {
				calls = append(calls, inlinedRange{code, position})
			}
		}
	}
	slices.SortStableFunc(calls, func(a, b inlinedRange) int { return cmp.Compare(a.Start, b.Start) })
	r.calls = calls
	return calls
}

// LineAddresses returns the sorted addresses of a line's statements in a unit. The file is named
// by a path that ends like its own, and may be shorter or, if its own is relative, longer.
func (r *Reader) LineAddresses(u *Unit, file string, line int) []uint64 {
	if u.Err != nil {
		return nil
	}
	v := r.viewOf(u)
	if v.failIfClosed() {
		return nil
	}
	defer r.forget(v)
	table, base := v.lineHeader(), file[strings.LastIndexByte(file, '/')+1:]
	matching := map[uint32]bool{}
	for i, entry := range table.files {
		if name := entry.name.text(); len(name) >= len(base) && string(name[len(name)-len(base):]) == base {
			if path := table.path(uint64(i)); strings.HasSuffix("/"+path, "/"+file) || strings.HasSuffix(file, "/"+path) {
				matching[uint32(i)] = true
			}
		}
	}
	if len(matching) == 0 {
		return nil
	}
	var addresses []uint64
	for _, row := range v.lineRows() {
		if row.statement && int(row.line) == line && matching[row.file] {
			addresses = append(addresses, row.pc)
		}
	}
	return slices.Compact(addresses)
}
