package loclist

import "fmt"

// Kind is the encoding of an entry. Its values are DWARF 5's DW_LLE codes;
// entries of other formats get the kind that means the same.
type Kind uint8

// The kinds of entry.
const (
	endOfList    Kind = 0
	BaseAddressx Kind = 1
	StartxEndx   Kind = 2
	StartxLength Kind = 3
	OffsetPair   Kind = 4
	Default      Kind = 5
	BaseAddress  Kind = 6
	StartEnd     Kind = 7
	StartLength  Kind = 8
	viewPair     Kind = 9
)

// String returns the kind's name in the standard, without "DW_LLE_".
func (k Kind) String() string {
	names := [...]string{
		"end_of_list", "base_addressx", "startx_endx", "startx_length", "offset_pair",
		"default_location", "base_address", "start_end", "start_length",
	}
	if int(k) < len(names) {
		return names[k]
	}
	return fmt.Sprintf("kind_%#x", uint8(k))
}

// Bounded reports whether entries of this kind have a range.
func (k Kind) Bounded() bool { return k != BaseAddressx && k != BaseAddress && k != Default }

// Entry is one entry of a list.
type Entry struct {
	Offset uint64 // in the section
	// Range has the base added and indexes looked up, but may be empty or
	// reversed. An entry that sets the base has it as both Start and End.
	Range      Range
	Expression []byte    // shares the section's memory; nil in a range list
	Views      [2]uint64 // GCC's view numbers at the start and the end
	Kind       Kind
	HasViews   bool
}
