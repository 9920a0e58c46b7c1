package wire

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"testing"
)

// The small numbers are those of DWARF 5, tables 7.7 and 7.8.
func TestLEB128(t *testing.T) {
	for encoded, want := range map[string]uint64{
		"\x02": 2, "\x7f": 127, "\x80\x01": 128, "\xb9\x64": 12857, "\x81\x80\x00": 1,
		"\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01": math.MaxUint64,
	} {
		c := Cursor{Data: []byte(encoded)}
		if got := c.ULEB(); got != want || c.Err != nil {
			t.Errorf("ULEB %x = %d, %v; want %d", encoded, got, c.Err, want)
		}
	}
	for encoded, want := range map[string]int64{
		"\x02": 2, "\x7e": -2, "\xff\x00": 127, "\x81\x7f": -127, "\x80\x7f": -128, "\xff\x7e": -129,
		"\x80\x80\x80\x80\x80\x80\x80\x80\x80\x7f": math.MinInt64,
	} {
		c := Cursor{Data: []byte(encoded)}
		if got := c.SLEB(); got != want || c.Err != nil {
			t.Errorf("SLEB %x = %d, %v; want %d", encoded, got, c.Err, want)
		}
	}
}

func TestFirstFaultSticks(t *testing.T) {
	c := Cursor{Data: append(bytes.Repeat([]byte{0xff}, 9), 2, 7, 7)}
	if got := c.ULEB() + uint64(c.Byte()) + c.Uint(1); got != 0 || !errors.Is(c.Err, ErrOverflow) {
		t.Errorf("read %d with error %v, want 0 and an overflow", got, c.Err)
	}
}

func TestByteOrder(t *testing.T) {
	data := []byte{0xff, 2, 3}
	little, big := Cursor{Data: data}, Cursor{Data: data, BigEndian: true}
	if l, b := little.Int(3), big.Int(3); l != 0x0302ff || b != -0xfdfd {
		t.Errorf("got %#x and %#x", l, b)
	}
}

func TestShortULEBAgreesWithEncodingBinary(t *testing.T) {
	for bits := range 30 {
		for _, want := range []uint64{1<<bits - 1, 1 << bits, 0x15555555 >> bits} {
			encoded := binary.AppendUvarint(nil, want)
			wantSize := len(encoded)
			if wantSize > LongestShortULEB {
				want, wantSize = 0, 0
			}
			got, size := ShortULEB(append(encoded, 0xff, 0xff))
			if got != want || size != wantSize {
				t.Errorf("% x gives %d in %d bytes, want %d in %d", encoded, got, size, want, wantSize)
			}
		}
	}
}

func TestNumbersAreTheSameFarFromTheEnd(t *testing.T) {
	data := []byte{0x81, 0x82, 0x83, 0x84, 0x85, 0x86, 0x87, 0x88, 0x89}
	for size := 1; size <= 8; size++ {
		want := uint64(0x8887868584838281) & (math.MaxUint64 >> (64 - 8*size))
		for _, c := range []Cursor{{Data: data[:size]}, {Data: data}} {
			got := c.Uint(size)
			if got != want || c.Pos != uint64(size) || c.Err != nil {
				t.Errorf("%d bytes of %d give %#x up to byte %d, with error %v", size, len(c.Data), got, c.Pos, c.Err)
			}
		}
	}
}
