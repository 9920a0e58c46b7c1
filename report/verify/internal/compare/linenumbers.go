package compare

import "slices"

// LineNumbers holds the constants of the reference that may come from __LINE__, each with the lines
// that another compiler may give instead. In a macro call of several lines, GCC gives the first and
// clang the last. Only the low 16 bits count, since programs pack other things above them.
type LineNumbers map[uint16][]LineSpan

// LineSpan is the lines from Before lines above a line to After lines below it.
type LineSpan struct{ Before, After uint64 }

// Add notes that the constant for a line may be that of any other from first to last.
func (n LineNumbers) Add(line, first, last int) {
	span := LineSpan{uint64(line - first), uint64(last - line)}
	if key := uint16(line); !slices.Contains(n[key], span) {
		n[key] = append(n[key], span)
	}
}

// noteLineNumber marks the values that another compiler may have in place of one of the reference.
func (a *Account) noteLineNumber(v Value) {
	spans := a.ledger.LineNumbers[uint16(v.Low)]
	if len(spans) == 0 || a.field.Class != Integer {
		return
	}
	if a.lineNumbers == nil {
		a.lineNumbers = map[Value][]LineSpan{}
	}
	a.lineNumbers[v] = spans
}

// mayBeLineNumber reports whether the value may differ from the reference's only in what __LINE__ gave.
func (q *Question) mayBeLineNumber() bool {
	for held, spans := range q.account.lineNumbers {
		covers := func(s LineSpan) bool { return q.Shown.Low-(held.Low-s.Before) <= s.Before+s.After }
		if held.High == q.Shown.High && slices.ContainsFunc(spans, covers) {
			return true
		}
	}
	return false
}
