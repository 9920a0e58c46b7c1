package wire

import "fmt"

// PointerEncoding is a DW_EH_PE byte, which says how a pointer is stored in .eh_frame or after
// DW_OP_GNU_encoded_addr (Linux Standard Base, "DWARF Exception Header Encoding").
type PointerEncoding byte

// PointerFormat is how the number in a pointer is written.
type PointerFormat byte

// The formats, named as the DW_EH_PE constants are.
const (
	AbsPtr  PointerFormat = 0x00 // as wide as an address
	ULEB128 PointerFormat = 0x01
	UData2  PointerFormat = 0x02
	UData4  PointerFormat = 0x03
	UData8  PointerFormat = 0x04
	SLEB128 PointerFormat = 0x09
	SData2  PointerFormat = 0x0a
	SData4  PointerFormat = 0x0b
	SData8  PointerFormat = 0x0c
)

// PointerBase is the address that the number in a pointer is added to.
type PointerBase byte

// The bases, named as the DW_EH_PE constants are.
const (
	NoBase  PointerBase = 0x00
	PCRel   PointerBase = 0x10 // the address of the pointer itself
	TextRel PointerBase = 0x20
	DataRel PointerBase = 0x30
	FuncRel PointerBase = 0x40
)

// Format may return a value that has no constant.
func (e PointerEncoding) Format() PointerFormat { return PointerFormat(e & 0x0f) }

// Base may return a value that has no constant.
func (e PointerEncoding) Base() PointerBase { return PointerBase(e & 0x70) }

// Indirect reports whether the pointer leads to a word that holds the address that is meant.
func (e PointerEncoding) Indirect() bool { return e&0x80 != 0 }

// Pointer returns the number in a pointer, sign-extended if its format is signed. The caller adds the base.
func (c *Cursor) Pointer(encoding PointerEncoding, addressSize int) uint64 {
	switch encoding.Format() {
	case AbsPtr:
		return c.Uint(addressSize)
	case ULEB128:
		return c.ULEB()
	case UData2:
		return c.Uint(2)
	case UData4:
		return c.Uint(4)
	case UData8, SData8:
		return c.Uint(8)
	case SLEB128:
		return uint64(c.SLEB())
	case SData2:
		return uint64(c.Int(2))
	case SData4:
		return uint64(c.Int(4))
	}
	c.Fail(fmt.Errorf("unknown pointer encoding %#x", byte(encoding)))
	return 0
}
