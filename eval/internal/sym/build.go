package sym

import (
	"sync/atomic"

	"github.com/dwloc/dwloc/internal/hashindex"
)

// commonLeaves is how many small constants and registers are made once, since most values need no others.
const commonLeaves = 96

// common is never changed.
var common = func() (c struct{ words, registers, atEntry [commonLeaves]*Expr }) {
	for i := range uint64(commonLeaves) {
		c.words[i] = seal(&Expr{Op: Const, Width: WordBits, K: i})
		c.registers[i] = seal(&Expr{Op: Register, Width: WordBits, K: i})
		c.atEntry[i] = node(Entry, c.registers[i], nil)
	}
	return c
}()

// recentWords has larger constants, each at the place that its hash gives. A few masks and offsets
// recur all through a file.
var recentWords [1 << recentBits]atomic.Pointer[Expr]

const recentBits = 9

// Word returns a constant.
func Word(k uint64) *Expr { return constant(k, false) }

// Address returns a constant that prints in hexadecimal.
func Address(k uint64) *Expr { return constant(k, true) }

func constant(k uint64, address bool) *Expr {
	switch {
	case address:
		return seal(&Expr{Op: Const, Width: WordBits, K: k, address: true})
	case k < commonLeaves:
		return common.words[k]
	}
	recent := &recentWords[k*hashindex.GoldenRatio>>(64-recentBits)]
	word := recent.Load()
	if word == nil || word.K != k {
		word = seal(&Expr{Op: Const, Width: WordBits, K: k})
		recent.Store(word)
	}
	return word
}

// RegisterValue returns the low bits of a register.
func RegisterValue(number, width uint32) *Expr {
	if number < commonLeaves && width == WordBits {
		return common.registers[number]
	}
	return seal(&Expr{Op: Register, Width: width, K: uint64(number)})
}

// Named returns a quantity that only a running program can supply.
func Named(name string) *Expr {
	return seal(&Expr{Op: Symbol, Width: WordBits, detail: &detail{name: name}})
}

// Reference returns a Parameter, a Variable or a Pointer.
func Reference(op Op, target Target) *Expr {
	return seal(&Expr{Op: op, Width: WordBits, detail: &detail{target: target}})
}

// Loaded returns the n bits of memory at an address, extended with zeros.
func Loaded(address *Expr, n uint32) *Expr {
	return seal(&Expr{Op: Load, Width: WidthFor(n), K: uint64(n), X: address})
}

// Qualified returns an address in an address space; nil is the default space.
func Qualified(address, space *Expr) *Expr {
	if space == nil {
		return address
	}
	return node(InSpace, address, space)
}

// AtEntry returns the value that e had on entry to the function.
func AtEntry(e *Expr) *Expr {
	switch {
	case e.IsConst() || e.Op == Entry:
		return e
	case e.Op == Register && e.isWord() && e.K < commonLeaves:
		return common.atEntry[e.K]
	case e.Op > InSpace && e.Z == nil && (e.Y == nil || e.Y.IsConst()):
		// Casts and offsets move outside, where they can combine with what follows.
		return rebuild(e, AtEntry(e.X), e.Y, nil)
	}
	return node(Entry, e, nil)
}

// SplitOffset takes e apart into base+offset. The base is nil if e is a constant.
func SplitOffset(e *Expr) (base *Expr, offset uint64, isAddress bool) {
	if e.IsConst() {
		return nil, e.K, e.address
	}
	if k, ok := e.constOperand(Add); ok {
		return e.X, k, e.Y.address
	}
	return e, 0, false
}

// JoinOffset is the inverse of SplitOffset.
func JoinOffset(base *Expr, offset uint64, isAddress bool) *Expr {
	if base == nil {
		return constant(offset, isAddress)
	}
	if offset == 0 {
		return base
	}
	return Binary(Add, base, constant(offset, isAddress))
}
