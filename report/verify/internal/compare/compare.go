// Package compare judges the values that an optimised build shows against those that its reference
// has. The optimised run comes first, and each value that it shows becomes a [Question]. The
// reference's values then answer them, so the reference need stop only where one is still open.
// The package knows nothing of processes or of DWARF.
package compare

// Value is the bits of a field, extended with zeros.
type Value struct{ Low, High uint64 }

// Class says how the values of a field compare.
type Class uint8

// The classes.
const (
	Integer Class = iota
	Pointer
	Float
)

// Field describes one scalar of a variable.
type Field struct {
	// Path leads to it from the variable, and is the same in both builds.
	Path  string
	Bits  uint64
	Class Class
	// Shared tells that another member of a union may hold its bits.
	Shared bool
	// Pointee tells that it belongs to what the variable points to.
	Pointee bool
}

// Verdict is what became of a value. All but the first three say why it was not verified.
type Verdict uint8

// The verdicts.
const (
	Right Verdict = iota // the reference has it on the same line
	Stale                // the reference has it, but only elsewhere
	Wrong                // the reference never has it

	Unset        // the field may hold garbage on that line
	NoState      // the reference lacks the line, or cannot tell whether the variable is set there
	NotReached   // the reference never ran the line
	Union        // another member may hold the bits
	Address      // it is an address with no counterpart
	Rounding     // the builds round differently
	LineNumber   // the compilers give __LINE__ different values
	Pointed      // it is behind an implicit pointer, whose target can change unseen
	Folded       // its function may have been merged with another
	Capped       // the reference was not watched to its end
	Varies       // it differs from one run to the next
	BuildsDiffer // the two builds do not behave alike
	Unreadable   // its location needs something that the process does not have
	Verdicts     // the number of verdicts
)

// IsFinding reports whether the verdict blames the debug information.
func (v Verdict) IsFinding() bool { return v == Stale || v == Wrong }
