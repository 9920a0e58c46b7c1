package cfi

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/dwloc/dwloc/internal/wire"
)

// The layouts are in DWARF 5, 6.4.1 and, for .eh_frame, in the Linux Standard Base, "Exception Frames".

// common is a common information entry (CIE).
type common struct {
	section         *Section
	addressSize     int
	segmentSize     uint64
	codeAlignment   uint64
	dataAlignment   int64
	pointerEncoding byte
	augmented       bool // its frame descriptions have augmentation data
	initial         state
}

// frame is a frame description entry (FDE).
type frame struct {
	*common
	start, end   uint64
	offset       uint64
	instructions wire.Cursor
}

// entry is what the two kinds of entry share.
type entry struct {
	body     wire.Cursor // after the identifier; its Data ends with the entry
	isEmpty  bool
	isCommon bool
	commonAt uint64
}

func (s *Section) isEH() bool { return strings.HasSuffix(s.Name, "eh_frame") }

func (s *Section) readEntry(offset uint64) entry {
	c := wire.Cursor{Data: s.Data, Pos: offset, BigEndian: s.BigEndian}
	length, idSize := c.InitialLength()
	idAt := c.Pos
	if c.Bytes(length); c.Err != nil || length == 0 {
		return entry{body: wire.Cursor{Data: s.Data[:min(idAt, uint64(len(s.Data)))], Err: c.Err}, isEmpty: true}
	}
	c.Data, c.Pos = s.Data[:c.Pos], idAt
	if s.isEH() {
		id := c.Uint(4)
		return entry{body: c, isCommon: id == 0, commonAt: idAt - id}
	}
	id := c.Uint(idSize)
	return entry{body: c, isCommon: id == math.MaxUint64>>(64-8*idSize), commonAt: id}
}

func readFrames(s *Section) ([]frame, error) {
	var frames []frame
	commons := map[uint64]*common{}
	for offset := uint64(0); offset < uint64(len(s.Data)); {
		e := s.readEntry(offset)
		if e.body.Err == nil && !e.isEmpty && !e.isCommon {
			if commons[e.commonAt] == nil {
				cie, err := s.readCommon(e.commonAt)
				if err != nil {
					return nil, wire.Errorf(s.Name, offset, "common information entry at %#x: %w", e.commonAt, err)
				}
				commons[e.commonAt] = cie
			}
			// A range that wraps round is a linker's mark on discarded code.
			if f := commons[e.commonAt].readFrame(&e.body, offset); f.start < f.end {
				frames = append(frames, f)
			}
		}
		if e.body.Err != nil {
			return nil, wire.Errorf(s.Name, offset, "%w", e.body.Err)
		}
		offset = uint64(len(e.body.Data))
	}
	return frames, nil
}

func (s *Section) readCommon(offset uint64) (*common, error) {
	if offset >= uint64(len(s.Data)) {
		return nil, wire.ErrTruncated
	}
	e := s.readEntry(offset)
	c := &e.body
	if !e.isCommon {
		c.Fail(errors.New("it is some other entry"))
	}
	cie := &common{section: s, addressSize: s.AddressSize}
	version, augmentation := c.Byte(), string(c.CString())
	if version != 1 && version != 3 && version != 4 {
		c.Fail(fmt.Errorf("unknown version %d", version))
	}
	if version == 4 {
		cie.addressSize, cie.segmentSize = int(c.Byte()), uint64(c.Byte())
	}
	if cie.addressSize < 1 || cie.addressSize > 8 {
		c.Fail(fmt.Errorf("address size %d", cie.addressSize))
	}
	cie.codeAlignment, cie.dataAlignment = c.ULEB(), c.SLEB()
	if version == 1 { // the return address column
		c.Byte()
	} else {
		c.ULEB()
	}
	cie.readAugmentation(c, augmentation)
	if c.Err != nil {
		return nil, c.Err
	}
	initial := interpreter{common: cie}
	initial.run(c)
	cie.initial = initial.state
	return cie, c.Err
}

func (cie *common) readAugmentation(c *wire.Cursor, augmentation string) {
	letters, augmented := strings.CutPrefix(augmentation, "z")
	cie.augmented = augmented
	var data wire.Cursor
	if augmented {
		data = wire.Cursor{Data: c.Bytes(c.ULEB()), BigEndian: c.BigEndian}
	}
	for _, letter := range letters {
		switch letter {
		case 'R':
			cie.pointerEncoding = data.Byte()
		case 'L': // the encoding of exception tables
			data.Byte()
		case 'P': // the personality routine
			cie.readNumber(&data, data.Byte())
		case 'S', 'B', 'G': // a signal frame; arm64's second signing key and tagged stack
		default:
			data.Fail(fmt.Errorf("unknown augmentation %q", augmentation))
		}
	}
	if data.Err != nil {
		c.Fail(data.Err)
	}
}

func (cie *common) readFrame(c *wire.Cursor, offset uint64) frame {
	c.Bytes(cie.segmentSize)
	start := cie.readAddress(c)
	end := cie.wrap(start + cie.readNumber(c, cie.pointerEncoding))
	if cie.augmented {
		c.Bytes(c.ULEB())
	}
	return frame{common: cie, start: start, end: end, offset: offset, instructions: *c}
}

// The parts of a DW_EH_PE pointer encoding.
const (
	formatMask    = 0x0f
	formatAddress = 0x00
	formatULEB    = 0x01
	formatUint16  = 0x02
	formatUint32  = 0x03
	formatUint64  = 0x04
	formatSLEB    = 0x09
	formatInt16   = 0x0a
	formatInt32   = 0x0b
	formatInt64   = 0x0c
	baseNone      = 0x00
	basePlace     = 0x10
)

func (cie *common) readNumber(c *wire.Cursor, encoding byte) uint64 {
	switch format := encoding & formatMask; format {
	case formatAddress:
		return c.Uint(cie.addressSize)
	case formatULEB:
		return c.ULEB()
	case formatSLEB:
		return uint64(c.SLEB())
	case formatUint16, formatUint32, formatUint64:
		return c.Uint(2 << (format - formatUint16))
	case formatInt16, formatInt32, formatInt64:
		return uint64(c.Int(2 << (format - formatInt16)))
	}
	c.Fail(fmt.Errorf("unknown pointer encoding %#x", encoding))
	return 0
}

func (cie *common) readAddress(c *wire.Cursor) uint64 {
	place := cie.section.Address + c.Pos
	address := cie.readNumber(c, cie.pointerEncoding)
	switch cie.pointerEncoding &^ formatMask {
	case baseNone:
	case basePlace:
		address += place
	default:
		c.Fail(fmt.Errorf("unsupported pointer encoding %#x", cie.pointerEncoding))
	}
	return cie.wrap(address)
}

func (cie *common) wrap(address uint64) uint64 {
	return address & (math.MaxUint64 >> (64 - 8*cie.addressSize))
}
