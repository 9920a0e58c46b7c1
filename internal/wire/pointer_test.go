package wire

import "testing"

func TestPointerFormats(t *testing.T) {
	data := []byte{0xfe, 0xff, 0x7f, 0x80, 0, 0, 0, 0x80}
	for _, want := range []struct {
		encoding    PointerEncoding
		value, size uint64
	}{
		{0x00, 0x807ffffe, 4},
		{0x01, 0x1ffffe, 3},
		{0x02, 0xfffe, 2},
		{0x03, 0x807ffffe, 4},
		{0x04, 0x80000000807ffffe, 8},
		{0x09, 0xfffffffffffffffe, 3},
		{0x0a, 0xfffffffffffffffe, 2},
		{0x9b, 0xffffffff807ffffe, 4},
		{0x0c, 0x80000000807ffffe, 8},
	} {
		c := Cursor{Data: data}
		value := c.Pointer(want.encoding, 4)
		if c.Err != nil || value != want.value || c.Pos != want.size {
			t.Errorf("encoding %#x: read %#x from %d bytes (%v), want %#x from %d", want.encoding, value, c.Pos, c.Err, want.value, want.size)
		}
	}
	c := Cursor{Data: data}
	c.Pointer(0x05, 4)
	if c.Err == nil {
		t.Error("format 5 is not defined, and was read")
	}
}

func TestPointerEncodingParts(t *testing.T) {
	// GCC's encoding of a personality routine in position-independent code.
	const e PointerEncoding = 0x9b
	if e.Format() != SData4 || e.Base() != PCRel || !e.Indirect() {
		t.Errorf("format %#x, base %#x, indirect %t", e.Format(), e.Base(), e.Indirect())
	}
}
