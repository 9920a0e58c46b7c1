package compare

import "slices"

// Line is a source line. Builds may come from different directories, so File is a base name.
type Line struct {
	File   string
	Number int
}

// Ledger holds the questions about one source variable in one pair of runs.
type Ledger struct {
	// Piecemeal tells that a part of the variable may be unset though the whole counts as set, as
	// in a structure or when its address is taken. Only a line that is watched to the end shows that.
	Piecemeal bool
	// Incomplete tells that the reference may have given the variable values that were not recorded.
	Incomplete bool
	// LineNumbers is nil unless the builds come from different compilers.
	LineNumbers LineNumbers

	fields map[Field]*Account
	lines  map[Line]*LineWatch
	// unseen counts the questions with no answer anywhere, and unplaced those with none on their line.
	unseen, unplaced int
}

// LineWatch follows one line of a variable through the run of the reference.
type LineWatch struct {
	// Incomplete tells that the reference may have run the line without stopping.
	Incomplete bool
	open       int // questions with no answer on this line
}

// Open reports whether the reference has yet to answer a question on the line, which may be nil.
func (w *LineWatch) Open() bool { return w != nil && w.open > 0 }

// Open reports whether some value has not been seen anywhere in the reference.
func (l *Ledger) Open() bool { return l.unseen > 0 }

// OpenOnSomeLine reports whether some value has not been seen on its own line.
func (l *Ledger) OpenOnSomeLine() bool { return l.unplaced > 0 }

// Line returns nil if there is no question on a line.
func (l *Ledger) Line(line Line) *LineWatch { return l.lines[line] }

// Account returns nil if there is no question about a field.
func (l *Ledger) Account(f Field) *Account { return l.fields[f] }

// Account holds the questions about one field.
type Account struct {
	field     Field
	ledger    *Ledger
	questions []*Question
	waiting   map[placedKey][]*Question
	lines     map[*LineWatch]*history
	written   digest
	// What the reference has held: an address in a symbol of both builds, and any other address.
	namedAddress, otherAddress bool
	rounding                   *bool // once it is known
	// lineNumbers has those of its values that may come from __LINE__.
	lineNumbers map[Value][]LineSpan
}

// placedKey is a key on a line, or anywhere if that is nil.
type placedKey struct {
	key
	line *LineWatch
}

// history is what a field has held on one line of the reference.
type history struct {
	reached  bool
	poisoned bool
	values   digest
	examples []Example
}

// digest sums up values whatever their order, which threads change.
type digest uint64

func (d *digest) add(k key) {
	const odd1, odd2 = 0x9e3779b97f4a7c15, 0xd6e8feb86659fd93
	h := (k.Low ^ k.High*odd2 + uint64(k.form)<<56 + 1) * odd1
	h = (h ^ h>>32) * odd2
	*d += digest(h ^ h>>29)
}

// Example is a value for people to read.
type Example struct {
	Value
	// IsAddress marks a pointer that is neither null nor a small number. Symbol is what it points to, if both builds have that.
	IsAddress bool
	Symbol    string
}

func exampleOf(f *Field, v Value, symbols []sharedSymbol, bias uint64) Example {
	if f.Class != Pointer || isSmall(v.Low) {
		return Example{Value: v}
	}
	return Example{v, true, nameIn(symbols, v.Low-bias)}
}

// MaxExamples is the number of a line's different values that are kept.
const MaxExamples = 6

// Question asks whether the reference has a value that the optimised build showed on a line.
type Question struct {
	Shown            Example
	account          *Account
	line             *LineWatch
	onLine, anywhere answer
}

type answer uint8

const (
	unanswered answer = iota
	approximate
	settled // as far as it can be: one address is like another
	exact
)

// Ask adds a question. All are asked before the reference runs.
func (l *Ledger) Ask(f Field, line Line, v Value, space Space) *Question {
	if l.fields == nil {
		l.fields, l.lines = map[Field]*Account{}, map[Line]*LineWatch{}
	}
	if l.fields[f] == nil {
		l.fields[f] = &Account{field: f, ledger: l, waiting: map[placedKey][]*Question{}, lines: map[*LineWatch]*history{}}
	}
	if l.lines[line] == nil {
		l.lines[line] = &LineWatch{}
	}
	a, w := l.fields[f], l.lines[line]
	if a.lines[w] == nil {
		a.lines[w] = &history{}
	}
	q := &Question{Shown: exampleOf(&f, v, space.Symbols.byOptimised, space.Bias), account: a, line: w}
	for _, k := range f.shownKeys(v, space) {
		for _, placed := range [...]placedKey{{k, w}, {k, nil}} {
			a.waiting[placed] = append(a.waiting[placed], q)
		}
	}
	a.questions = append(a.questions, q)
	w.open++
	l.unseen++
	l.unplaced++
	return q
}

// Sample is a value that a field has in the reference.
type Sample struct {
	Value
	Space Space
	// Line is nil if there is no question on the line that is running.
	Line *LineWatch
	// Written tells that the sample was taken after a write, and not at the start of a statement.
	Written bool
	// Poisoned tells that the value looks like what unset memory was filled with.
	Poisoned bool
}

// Record answers the questions that a sample can.
func (a *Account) Record(s *Sample) {
	var room [3]key
	keys := a.field.referenceKeys(room[:0], s.Value, s.Space)
	for _, k := range keys {
		a.answer(placedKey{k, nil})
		if s.Line != nil {
			a.answer(placedKey{k, s.Line})
		}
	}
	h := a.lines[s.Line]
	switch {
	case !s.Written && h != nil:
		h.values.add(keys[0])
		h.poisoned = h.poisoned || s.Poisoned
	case s.Written && !s.Poisoned:
		a.written.add(keys[0])
	}
	if s.Poisoned && a.field.poisonIsCertain() {
		return
	}
	a.noteLineNumber(s.Value)
	named := keys[0].form == inReference && holder(s.Space.Symbols.byReference, keys[0].Low) != nil
	a.namedAddress = a.namedAddress || named
	a.otherAddress = a.otherAddress || !named && (keys[0].form == inReference || keys[0].form == anyAddress)
	if h != nil {
		h.reached = true
		h.addExample(s, &a.field)
	}
}

// poisonIsCertain reports whether a field is too wide to look like poison by chance.
func (f *Field) poisonIsCertain() bool { return f.Bits >= 16 }

func (h *history) addExample(s *Sample, f *Field) {
	if len(h.examples) == MaxExamples || slices.ContainsFunc(h.examples, func(e Example) bool { return e.Value == s.Value }) {
		return
	}
	h.examples = append(h.examples, exampleOf(f, s.Value, s.Space.Symbols.byReference, s.Space.Bias))
}

func (a *Account) answer(k placedKey) {
	questions := a.waiting[k]
	if questions == nil {
		return
	}
	delete(a.waiting, k)
	grade := exact
	switch k.form {
	case roughly:
		grade = approximate
	case anyAddress:
		grade = settled
	}
	for _, q := range questions {
		if k.line == nil {
			if q.anywhere < settled && grade >= settled {
				a.ledger.unseen--
			}
			q.anywhere = max(q.anywhere, grade)
			continue
		}
		if q.onLine < settled && grade >= settled {
			k.line.open--
			a.ledger.unplaced--
		}
		q.onLine = max(q.onLine, grade)
	}
}
