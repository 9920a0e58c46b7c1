package eval

import (
	"github.com/dwloc/dwloc/eval/internal/sym"
)

// unbounded stands for the far end of memory, or of a register of unknown size. It is beyond every
// real position, and arithmetic leaves it as it is.
const unbounded = 1 << 62

// moved adds a distance to a position that may be unbounded.
func moved(position, distance int64) int64 {
	if position == unbounded || position == -unbounded {
		return position
	}
	return position + distance
}

type storageKind uint8

const (
	nowhere storageKind = iota
	inRegister
	inMemory
	implicit // a value, a constant or an implicit pointer
)

// place is one bit of a storage that is not compound.
type place struct {
	kind storageKind
	// unanchored marks a register or value in which the object's position is not fixed yet, because
	// that depends on the object's size. See machine.anchor.
	unanchored    bool
	uninitialized bool
	signed        bool // a value that is sign-extended if the object is wider
	isAddress     bool // number came from DW_OP_addr

	number uint64    // the register, or the bytes to add to the base address
	expr   *sym.Expr // the value, or the base address if there is one
	space  *sym.Expr // nil for the default address space
	size   int64     // of the register or value, in bits
	// bit counts in storage order. In memory it is 0 to 7. In a big-endian register or value it
	// counts up to 0 at the least significant end, so that its meaning does not depend on the size.
	bit int64
}

// advanced returns the place a number of bits further on.
func (p place) advanced(distance int64) place {
	if p.kind == nowhere {
		return p
	}
	p.bit += distance
	if p.kind == inMemory {
		p.number += uint64(p.bit >> 3)
		p.bit &= 7
	}
	return p
}

func (p place) address() *sym.Expr { return sym.JoinOffset(p.expr, p.number, p.isAddress) }

// inSpace returns the address, qualified by its address space.
func (p place) inSpace() *sym.Expr { return sym.Qualified(p.address(), p.space) }

// lowestBit returns the significance of the lowest of width bits that start at p in a register or value.
func (p place) lowestBit(width int64, bigEndian bool) uint64 {
	if bigEndian {
		return uint64(max(-(p.bit + width), 0))
	}
	return uint64(p.bit)
}

// span is a half-open interval of bits.
type span struct{ start, end int64 }

func (s span) empty() bool { return s.start >= s.end }

func (s span) within(other span) span { return span{max(s.start, other.start), min(s.end, other.end)} }

func (s span) shifted(distance int64) span {
	return span{moved(s.start, distance), moved(s.end, distance)}
}

// part is the internal form of a [Mapping]: it says where a span of compound storage is kept. Bits
// in no part are undefined.
type part struct {
	span
	// place is where bit 0 of the compound would be if the part reached that far. So cutting a part
	// does not change its place, and parts with equal places can be joined.
	place
	condition   *sym.Expr        // nil unless a run-time branch chooses this part
	runtime     *runtimePosition // nil unless its position is known only at run time
	uncertain   bool             // on some paths these bits have no location
	overridable bool             // an opaque part with a run-time position may take some of these bits
	redirected  bool             // it is the target of a DW_OP_map
	mark        bool             // no part at all, but a note that one side of a copy is undefined here
}

// runtimePosition gives a part a start or a width that is known only at run time. The part's span
// then only bounds the bits that it may apply to, and its place is that of its own first bit.
type runtimePosition struct {
	start, width *sym.Expr
	opaque       bool // it hides the parts under it, rather than being a copy of them
}

func (p part) shifted(distance int64) part {
	p.span = p.span.shifted(distance)
	if p.runtime == nil {
		p.place = p.advanced(-distance)
	} else if distance != 0 {
		p.runtime = &runtimePosition{sym.Binary(sym.Add, p.runtime.start, sym.Word(uint64(distance))), p.runtime.width, p.runtime.opaque}
	}
	return p
}

// certain reports whether p gives its bits a location whatever happens at run time.
func (p *part) certain() bool { return p.kind != nowhere && !p.uncertain }
