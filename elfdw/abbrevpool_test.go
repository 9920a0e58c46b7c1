package elfdw

import (
	"debug/dwarf"
	"testing"

	"github.com/dwloc/dwloc/internal/wire"
)

// The bytes are those of DWARF 5, 7.5.3, without the code.
func TestAbbreviationsThatStartAlikeStayApart(t *testing.T) {
	const variable, noChildren, declFile, declLine, lowPC = 0x34, 0, 0x3a, 0x3b, 0x11
	const addr, data1, data2, implicitConst = 0x01, 0x0b, 0x05, 0x21
	narrow, wide := &Unit{Version: 5, AddressSize: 4, OffsetSize: 4}, &Unit{Version: 5, AddressSize: 8, OffsetSize: 4}
	cases := []struct {
		unit      *Unit
		bytes     []byte
		last      dwarf.Attr
		fixedSize uint64
	}{
		{wide, []byte{variable, noChildren, declFile, implicitConst, 0, 0, 0}, declFile, 0},
		{wide, []byte{variable, noChildren, declFile, implicitConst, 0x80, 0, 0, 0}, declFile, 0},
		{wide, []byte{variable, noChildren, declFile, implicitConst, 0, declLine, data1, 0, 0}, declLine, 1},
		{wide, []byte{variable, noChildren, declFile, implicitConst, 0, declLine, data2, 0, 0}, declLine, 2},
		{wide, []byte{variable, noChildren, lowPC, addr, 0, 0}, lowPC, 8},
		{narrow, []byte{variable, noChildren, lowPC, addr, 0, 0}, lowPC, 4},
	}
	var pool abbrevPool
	for _, c := range cases {
		for range 2 {
			cursor := wire.Cursor{Data: append(c.bytes, 0, 0)}
			a := pool.read(&cursor, c.unit)
			if cursor.Err != nil || cursor.Pos != uint64(len(c.bytes)) {
				t.Fatalf("% x: stopped at %d, with error %v", c.bytes, cursor.Pos, cursor.Err)
			}
			last := a.specs[len(a.specs)-1].attr
			if last != c.last || uint64(a.end.gap) != c.fixedSize {
				t.Errorf("% x: ends with %v and takes %d bytes, want %v and %d", c.bytes, last, a.end.gap, c.last, c.fixedSize)
			}
		}
	}
}
