package elfdw

import (
	"fmt"

	"github.com/dwloc/dwloc/internal/wire"
)

// form is a DW_FORM_* code (DWARF 5, table 7.6). Zero stands for an attribute that is absent.
type form uint16

const (
	formAddr            form = 0x01
	formBlock2          form = 0x03
	formBlock4          form = 0x04
	formData2           form = 0x05
	formData4           form = 0x06
	formData8           form = 0x07
	formString          form = 0x08
	formBlock           form = 0x09
	formBlock1          form = 0x0a
	formData1           form = 0x0b
	formFlag            form = 0x0c
	formSdata           form = 0x0d
	formStrp            form = 0x0e
	formUdata           form = 0x0f
	formRefAddr         form = 0x10
	formRef1            form = 0x11
	formRef2            form = 0x12
	formRef4            form = 0x13
	formRef8            form = 0x14
	formRefUdata        form = 0x15
	formIndirect        form = 0x16
	formSecOffset       form = 0x17
	formExprloc         form = 0x18
	formFlagPresent     form = 0x19
	formStrx            form = 0x1a
	formAddrx           form = 0x1b
	formRefSup4         form = 0x1c
	formStrpSup         form = 0x1d
	formData16          form = 0x1e
	formLineStrp        form = 0x1f
	formRefSig8         form = 0x20
	formImplicitConst   form = 0x21
	formLoclistx        form = 0x22
	formRnglistx        form = 0x23
	formRefSup8         form = 0x24
	formStrx1           form = 0x25
	formStrx2           form = 0x26
	formStrx3           form = 0x27
	formStrx4           form = 0x28
	formAddrx1          form = 0x29
	formAddrx2          form = 0x2a
	formAddrx3          form = 0x2b
	formAddrx4          form = 0x2c
	formGNUAddrIndex    form = 0x1f01
	formGNUStrIndex     form = 0x1f02
	formGNURefAlt       form = 0x1f20
	formGNUStrpAlt      form = 0x1f21
	formLLVMAddrxOffset form = 0x2001
	formInvalid         form = 0xffff
)

const variableSize = -1

// addrxOffsetSize is the size of the offset that LLVM adds to an indexed address.
const addrxOffsetSize = 4

func formOf(code uint64) form { return form(min(code, uint64(formInvalid))) }

// isInUnit reports whether the form is a reference that counts from the start of its unit.
func (f form) isInUnit() bool { return formRef1 <= f && f <= formRefUdata }

// isULEB reports whether the form is one of the usual ones that are just an unsigned LEB128 number.
func (f form) isULEB() bool {
	const forms uint64 = 1<<formUdata | 1<<formRefUdata | 1<<formStrx | 1<<formAddrx | 1<<formLoclistx | 1<<formRnglistx
	return forms>>f&1 != 0
}

// size returns the number of bytes that a value takes in a unit, or variableSize.
func (f form) size(u *Unit) int16 {
	switch f {
	case formFlagPresent, formImplicitConst:
		return 0
	case formData1, formFlag, formRef1, formStrx1, formAddrx1:
		return 1
	case formData2, formRef2, formStrx2, formAddrx2:
		return 2
	case formStrx3, formAddrx3:
		return 3
	case formData4, formRef4, formRefSup4, formStrx4, formAddrx4:
		return 4
	case formData8, formRef8, formRefSig8, formRefSup8:
		return 8
	case formAddr:
		return int16(u.AddressSize)
	case formRefAddr:
		if u.Version == 2 {
			return int16(u.AddressSize)
		}
		return int16(u.OffsetSize)
	case formStrp, formSecOffset, formStrpSup, formLineStrp, formGNURefAlt, formGNUStrpAlt:
		return int16(u.OffsetSize)
	}
	return variableSize
}

// read returns a value's number, or for a block or a string its length, and where its bytes start.
// It also returns the form, which DW_FORM_indirect only gives here.
func (f form) read(c *wire.Cursor, u *Unit) (actual form, number, start uint64) {
	if f == formIndirect {
		f = formOf(c.ULEB())
	}
	start = c.Pos
	switch f {
	case formString:
		return f, uint64(len(c.CString())), start
	case formUdata, formRefUdata, formStrx, formAddrx, formLoclistx, formRnglistx, formGNUAddrIndex, formGNUStrIndex:
		return f, c.ULEB(), start
	case formSdata:
		return f, uint64(c.SLEB()), start
	case formFlagPresent:
		return f, 1, start
	case formLLVMAddrxOffset: // The number is the index, and the value's last bytes are the offset.
		number = c.ULEB()
		start = c.Pos
		c.Bytes(addrxOffsetSize)
		return f, number, start
	case formExprloc, formBlock:
		number = c.ULEB()
	case formBlock1:
		number = c.Uint(1)
	case formBlock2:
		number = c.Uint(2)
	case formBlock4:
		number = c.Uint(4)
	case formData16:
		number = 16
	default:
		if size := f.size(u); size > 0 {
			return f, c.Uint(int(size)), start
		}
		c.Fail(fmt.Errorf("unknown form %#x", uint16(f)))
	}
	start = c.Pos
	return f, uint64(len(c.Bytes(number))), start
}
