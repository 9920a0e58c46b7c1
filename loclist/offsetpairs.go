package loclist

import "slices"

// appendOffsetPairs is a shortcut for the entries that make up nearly all of a DWARF 5 list:
// DW_LLE_offset_pair or DW_RLE_offset_pair, with small numbers. It stops before any other entry,
// and near the end of the section, so it meets no fault.
func (d *decoder) appendOffsetPairs(entries []Entry) []Entry {
	const longestHead, longestExpression = 1 + 2*longestOffset + 1, 0x7f
	isLocation := d.table.Format == DebugLocLists
	if !isLocation && d.table.Format != DebugRngLists || d.Pos > uint64(len(d.Data)) {
		return entries
	}
	for rest := d.Data[d.Pos:]; len(rest) >= longestHead+longestExpression && Kind(rest[0]) == OffsetPair; {
		start, startSize := shortULEB(rest[1:])
		end, endSize := shortULEB(rest[1+startSize:])
		size := 1 + startSize + endSize
		if startSize == 0 || endSize == 0 || isLocation && rest[size] > longestExpression {
			break
		}
		entries = slices.Grow(entries, 1)[:len(entries)+1]
		entry := &entries[len(entries)-1]
		*entry = Entry{Offset: d.Pos, Kind: OffsetPair}
		entry.Range = d.offsetFrom(d.base, start, end)
		if isLocation {
			first := size + 1
			size = first + int(rest[size])
			entry.Expression = rest[first:size:size]
		}
		rest = rest[size:]
		d.Pos += uint64(size)
	}
	return entries
}

const longestOffset = 4

// shortULEB decodes an unsigned LEB128 number. The size is 0 if it takes more than longestOffset bytes.
func shortULEB(data []byte) (n uint64, size int) {
	for i, b := range data[:longestOffset] {
		n |= uint64(b&0x7f) << (7 * i)
		if b < 0x80 {
			return n, i + 1
		}
	}
	return 0, 0
}
