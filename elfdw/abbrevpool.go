package elfdw

import (
	"bytes"

	"github.com/dwloc/dwloc/internal/wire"
)

// abbrevPool holds parsed abbreviations by their bytes. Each unit has a table of its own, but one
// compiler writes much the same abbreviations into all of them.
type abbrevPool struct {
	sizes   formSizes // that they were parsed with
	byBytes map[string]*abbrev
}

// read returns the abbreviation that follows a code, and steps over it.
func (p *abbrevPool) read(c *wire.Cursor, u *Unit) *abbrev {
	const abbrevsKept = 1 << 12
	if p.sizes != u.formSizes() || len(p.byBytes) == abbrevsKept {
		p.sizes = u.formSizes()
		p.byBytes = map[string]*abbrev{}
	}
	guess := untilTwoZeros(c.Data[c.Pos:])
	end := c.Pos + uint64(len(guess))
	if known := p.byBytes[string(guess)]; known != nil {
		c.Pos = end
		return known
	}
	a := parseAbbrev(c, u)
	if c.Err == nil && c.Pos == end {
		p.byBytes[string(guess)] = a
	}
	return a
}

// untilTwoZeros guesses at the bytes of an abbreviation. Two zeros end each, but an implicit constant
// of 0 may bring them early.
func untilTwoZeros(data []byte) []byte {
	const longest = 64
	at := bytes.Index(data[:min(len(data), longest)], []byte{0, 0})
	if at < 0 {
		return nil
	}
	return data[:at+2]
}
