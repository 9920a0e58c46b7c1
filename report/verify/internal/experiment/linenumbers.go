package experiment

import (
	"sort"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/report/internal/machinecode"
	"github.com/dwloc/dwloc/report/verify/internal/compare"
	"github.com/dwloc/dwloc/report/verify/internal/inspect"
)

// longestCall is the number of lines that a macro call is taken to have at most.
const longestCall = 50

// lineNumbersFor returns nil if one compiler made both an instance and its counterpart, since __LINE__ is then the same.
func (r *Reference) lineNumbersFor(in *instance) compare.LineNumbers {
	if producerOf(in.Variable) == producerOf(in.subject.counterparts[0]) {
		return nil
	}
	if r.lineNumbers == nil {
		r.lineNumbers = compare.LineNumbers{}
		for _, body := range r.Bodies {
			r.addLineNumbers(body)
		}
	}
	return r.lineNumbers
}

func producerOf(v *inspect.Variable) machinecode.Producer {
	return machinecode.ProducerOf(v.Instance().Entry.Unit())
}

// addLineNumbers finds the constants of a function that equal their own line, or one soon after it.
func (r *Reference) addLineNumbers(body *inspect.Body) {
	rows, _ := body.Instance.Rows() // A damaged line table is among the report's problems.
	r.Code.Literals(body.Code(), func(pc, number uint64) {
		after := sort.Search(len(rows), func(i int) bool { return rows[i].PC > pc })
		if after == 0 {
			return
		}
		row := rows[after-1]
		if distance := uint16(number) - uint16(row.Line); distance <= longestCall {
			line := row.Line + int(distance)
			first, last := linesAround(rows, row.Path, line)
			// clang gives the arguments their own lines, and the constant the call's first.
			r.lineNumbers.Add(line, min(first, row.Line), last)
		}
	})
}

// linesAround returns the nearest lines with code on each side of one. GCC gives all the code of a
// macro call its first line, so the call ends before the next.
func linesAround(rows []elfdw.Statement, path string, line int) (first, last int) {
	first = max(line-longestCall, 1)
	last = line + longestCall
	for _, row := range rows {
		switch {
		case row.Path != path:
		case row.Line < line:
			first = max(first, row.Line)
		case row.Line > line:
			last = min(last, row.Line)
		}
	}
	return first, last
}
