package elfdw

import (
	"github.com/dwloc/dwloc/internal/wire"
	"github.com/dwloc/dwloc/loclist"
)

// readAddressRanges returns the code of all units according to .debug_aranges (DWARF 5, 6.1.2), which
// can be had long before the last unit is decompressed. It returns nothing if the section is missing
// or damaged.
func (f *File) readAddressRanges() loclist.Ranges {
	data, _, err := f.SectionData(".debug_aranges")
	if err != nil {
		return nil
	}
	var ranges []loclist.Range
	for sets := (wire.Cursor{Data: data, BigEndian: f.BigEndian}); sets.Pos < uint64(len(data)); {
		start := sets.Pos
		length, offsetSize := sets.InitialLength()
		lengthSize := sets.Pos - start
		c := wire.Cursor{Data: sets.Bytes(length), BigEndian: f.BigEndian}
		c.Bytes(2 + uint64(offsetSize)) // the version, and the unit's offset
		addressSize := int(c.Byte())
		segmentSize := c.Byte()
		if sets.Err != nil || c.Err != nil || addressSize < 1 || addressSize > 8 || segmentSize != 0 {
			return nil
		}
		// The tuples are aligned to their size, counting from the start of the set.
		tuple := 2 * uint64(addressSize)
		c.Bytes((tuple - (lengthSize+c.Pos)%tuple) % tuple)
		for c.Err == nil && c.Pos+tuple <= length {
			address := c.Uint(addressSize)
			size := c.Uint(addressSize)
			if f.isCode(address) {
				ranges = append(ranges, loclist.Range{Start: address, End: address + size})
			}
		}
	}
	return loclist.Merge(ranges)
}
