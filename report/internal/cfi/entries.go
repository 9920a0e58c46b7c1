package cfi

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/dwloc/dwloc/internal/wire"
)

// The layouts are in DWARF 5, 6.4.1 and, for .eh_frame, in the Linux Standard Base, "Exception Frames".

// commonInfo is a common information entry (CIE).
type commonInfo struct {
	section         *Section
	addressSize     int
	segmentSize     uint64
	codeAlignment   uint64
	dataAlignment   int64
	pointerEncoding wire.PointerEncoding
	augmented       bool // its frame descriptions have augmentation data
	lsdaEncoding    wire.PointerEncoding
	hasLSDA         bool // that data starts with the address of the language-specific data area
	initial         state
}

// frame is a frame description entry (FDE).
type frame struct {
	*commonInfo
	start, end   uint64
	lsda         uint64 // 0 if it has none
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
	c.Bytes(length)
	if c.Err != nil || length == 0 {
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
	commons := map[uint64]*commonInfo{}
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
			f := commons[e.commonAt].readFrame(&e.body, offset)
			// Linkers mark discarded code with the highest address, so its range wraps round.
			if f.start < f.end {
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

func (s *Section) readCommon(offset uint64) (*commonInfo, error) {
	if offset >= uint64(len(s.Data)) {
		return nil, wire.ErrTruncated
	}
	e := s.readEntry(offset)
	c := &e.body
	if !e.isCommon {
		c.Fail(errors.New("it is some other entry"))
	}
	cie := &commonInfo{section: s, addressSize: s.AddressSize}
	version := c.Byte()
	augmentation := string(c.CString())
	if version != 1 && version != 3 && version != 4 {
		c.Fail(fmt.Errorf("unknown version %d", version))
	}
	if version == 4 {
		cie.addressSize = int(c.Byte())
		cie.segmentSize = uint64(c.Byte())
	}
	if cie.addressSize < 1 || cie.addressSize > 8 {
		c.Fail(fmt.Errorf("address size %d", cie.addressSize))
	}
	cie.codeAlignment = c.ULEB()
	cie.dataAlignment = c.SLEB()
	if version == 1 { // the return address column
		c.Byte()
	} else {
		c.ULEB()
	}
	cie.readAugmentation(c, augmentation)
	if c.Err != nil {
		return nil, c.Err
	}
	initial := interpreter{commonInfo: cie}
	initial.run(c)
	cie.initial = initial.state
	return cie, c.Err
}

func (cie *commonInfo) readAugmentation(c *wire.Cursor, augmentation string) {
	letters, augmented := strings.CutPrefix(augmentation, "z")
	cie.augmented = augmented
	var data wire.Cursor
	if augmented {
		data = wire.Cursor{Data: c.Bytes(c.ULEB()), BigEndian: c.BigEndian}
	}
	for _, letter := range letters {
		switch letter {
		case 'R':
			cie.pointerEncoding = wire.PointerEncoding(data.Byte())
		case 'L': // the encoding of exception tables
			const omitted = 0xff
			cie.lsdaEncoding = wire.PointerEncoding(data.Byte())
			cie.hasLSDA = cie.lsdaEncoding != omitted
		case 'P': // the personality routine
			encoding := wire.PointerEncoding(data.Byte())
			data.Pointer(encoding, cie.addressSize)
		case 'S', 'B', 'G': // a signal frame; arm64's second signing key and tagged stack
		default:
			data.Fail(fmt.Errorf("unknown augmentation %q", augmentation))
		}
	}
	if data.Err != nil {
		c.Fail(data.Err)
	}
}

func (cie *commonInfo) readFrame(c *wire.Cursor, offset uint64) frame {
	c.Bytes(cie.segmentSize)
	start := cie.readAddress(c)
	size := c.Pointer(cie.pointerEncoding, cie.addressSize)
	end := cie.wrap(start + size)
	var lsda uint64
	if cie.augmented {
		length := c.ULEB()
		lsda = cie.readLSDA(*c)
		c.Bytes(length)
	}
	return frame{commonInfo: cie, start: start, end: end, lsda: lsda, offset: offset, instructions: *c}
}

// readLSDA reads a frame description's augmentation data. A pointer of 0 is null whatever its base.
func (cie *commonInfo) readLSDA(data wire.Cursor) uint64 {
	if !cie.hasLSDA {
		return 0
	}
	place := cie.section.Address + data.Pos
	address := data.Pointer(cie.lsdaEncoding, cie.addressSize)
	if address != 0 && cie.lsdaEncoding.Base() == wire.PCRel {
		address += place
	}
	return cie.wrap(address)
}

func (cie *commonInfo) readAddress(c *wire.Cursor) uint64 {
	encoding := cie.pointerEncoding
	place := cie.section.Address + c.Pos
	address := c.Pointer(encoding, cie.addressSize)
	switch {
	case encoding.Indirect(), encoding.Base() > wire.PCRel:
		c.Fail(fmt.Errorf("unsupported pointer encoding %#x", encoding))
	case encoding.Base() == wire.PCRel:
		address += place
	}
	return cie.wrap(address)
}

// wrap cuts an address to the size that addresses have.
func (cie *commonInfo) wrap(address uint64) uint64 {
	return address & (math.MaxUint64 >> (64 - 8*cie.addressSize))
}
