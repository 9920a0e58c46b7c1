package loclist

import (
	"encoding/binary"
	"slices"

	"github.com/dwloc/dwloc/internal/wire"
)

// appendOffsetPairs is a shortcut for the entries that make up nearly all of a list: two offsets from
// the base, and a short expression. It stops before any other entry, and near the end of the section, so
// it meets no fault.
func (d *decoder) appendOffsetPairs(entries []Entry) []Entry {
	const longestHead, longestExpression = 2*8 + 2, 0x7f
	format := d.table.Format
	isTagged := format == DebugLocLists || format == DebugRngLists
	isUsualPairs := (format == DebugLoc || format == DebugRanges) && d.table.AddressSize == 8 && !d.BigEndian
	if !isTagged && !isUsualPairs || d.Pos > uint64(len(d.Data)) {
		return entries
	}
	for rest := d.Data[d.Pos:]; len(rest) >= longestHead+longestExpression; {
		var start, end uint64
		var size, length int
		if isTagged {
			start, end, size = taggedOffsets(rest)
		} else {
			start, end, size = plainOffsets(rest)
		}
		switch format {
		case DebugLocLists:
			length = int(rest[size])
		case DebugLoc:
			length = int(binary.LittleEndian.Uint16(rest[size:]))
		}
		if size == 0 || length > longestExpression {
			break
		}
		entries = slices.Grow(entries, 1)[:len(entries)+1]
		entry := &entries[len(entries)-1]
		*entry = Entry{Offset: d.Pos, Kind: OffsetPair}
		entry.Range = d.offsetFrom(d.base, start, end)
		if lengthSize := shortLengthSizes[format]; lengthSize > 0 {
			size += lengthSize + length
			entry.Expression = rest[size-length : size : size]
		}
		rest = rest[size:]
		d.Pos += uint64(size)
	}
	return entries
}

// shortLengthSizes has the bytes that the length of a short expression takes.
var shortLengthSizes = [DebugRngLists + 1]int{DebugLoc: 2, DebugLocLists: 1}

// taggedOffsets decodes DW_LLE_offset_pair or DW_RLE_offset_pair, if its numbers are small. Otherwise the size is 0.
func taggedOffsets(entry []byte) (start, end uint64, size int) {
	start, startSize := wire.ShortULEB(entry[1:])
	end, endSize := wire.ShortULEB(entry[1+startSize:])
	if Kind(entry[0]) != OffsetPair || startSize == 0 || endSize == 0 {
		return 0, 0, 0
	}
	return start, end, 1 + startSize + endSize
}

// plainOffsets decodes two little-endian offsets of 64 bits. The size is 0 if they end the list or set the base.
func plainOffsets(entry []byte) (start, end uint64, size int) {
	start, end = binary.LittleEndian.Uint64(entry), binary.LittleEndian.Uint64(entry[8:])
	if start|end == 0 || ^start == 0 {
		return 0, 0, 0
	}
	return start, end, 16
}
