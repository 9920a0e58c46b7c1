package object

import (
	"encoding/binary"
	"math"
	"testing"

	"github.com/dwloc/dwloc/internal/wire"
)

func cells(numbers ...uint32) []byte {
	table, _ := binary.Append(nil, binary.LittleEndian, numbers)
	return table
}

func TestUnitPast4GiBIsFoundByItsWrappedOffset(t *testing.T) {
	if math.MaxInt == math.MaxInt32 {
		t.Skip("needs 64-bit addresses")
	}
	const sectInfo = 1
	half := uint64(1<<31 + 8)
	var mem memory
	defer mem.close()
	mem.parsed.Add(2 * half)
	info, err := mem.allocate(2*half + 24) // Only three of its pages are touched.
	if err != nil {
		t.Skip(err)
	}
	copy(info, cells(uint32(half-4)))
	copy(info[half:], cells(uint32(half-4)))
	copy(info[2*half:], cells(20))
	p := &dwp{
		whole: &Split{Info: info}, farOffsets: findFarUnits(wire.Cursor{Data: info}),
		units: unitIndex{version: 5, rows: map[uint64]uint64{7: 0}, columns: 1, kinds: cells(sectInfo), offsets: cells(16), sizes: cells(24)},
	}
	if unit, err := p.unit(&p.units, 7); err != nil || unit.InfoOffset != 2*half || unit.Info[0] != 20 {
		t.Errorf("the unit is not at %#x: %v", 2*half, err)
	}
}
