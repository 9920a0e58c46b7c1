package elfdw

import (
	"debug/dwarf"
	"strings"
)

// This file has the variables that seem to be there, or to be omitted, only because of the way that
// a compiler writes its entries.

// stray is a variable of an instance whose abstract origin is not in the instance's abstract function.
type stray struct {
	origin Entry
	block  *block
}

// matchStrays matches the variables whose origins are in another entry for the same function. After
// link-time optimisation, GCC may take an inlined call's origin from one unit, and those of its
// variables from another.
func (c *correspondence) matchStrays() {
	const mostComparisons = 1 << 16
	if len(c.strays)*len(c.seen) > mostComparisons {
		return
	}
	for _, s := range c.strays {
		for i, d := range c.tree.variables {
			if !c.seen[i] && c.isSameDeclaration(c.tree.entry(d), s.origin) {
				c.matchVariable(c.tree.entry(d), s.block)
				break
			}
		}
	}
}

// isSameDeclaration reports whether an entry from elsewhere describes one of the abstract function's variables.
func (c *correspondence) isSameDeclaration(own, other Entry) bool {
	line := own.attr(dwarf.AttrDeclLine).number
	if own.tag() != other.tag() || line != other.attr(dwarf.AttrDeclLine).number ||
		own.attr(dwarf.AttrDeclColumn).number != other.attr(dwarf.AttrDeclColumn).number || own.Name() != other.Name() {
		return false
	}
	if line != 0 {
		return true
	}
	// It may be the "this" of an inlined call that GCC left no entry for. Finding its function is slow.
	function := other.enclosingFunction()
	return function.ok() && function.function().Name == c.tree.entry(c.tree.blocks[0]).function().Name
}

// isOfAnotherVariant reports whether a parameter that an instance lacks belongs only to other variants
// of its constructor or destructor. GCC's abstract entry has the hidden parameters of all the variants
// of the Itanium C++ ABI. Each variant that is inlined or cloned has an entry in between, with its own.
func isOfAnotherVariant(parameter, instance Entry) bool {
	if parameter.tag() != dwarf.TagFormalParameter || !parameter.has(dwarf.AttrArtificial) {
		return false
	}
	if name := string(parameter.attr(dwarf.AttrName).text()); name != "__in_chrg" && name != "__vtt_parm" {
		return false
	}
	variant := instance.attr(dwarf.AttrAbstractOrigin).entry()
	if !variant.has(dwarf.AttrAbstractOrigin) {
		return true
	}
	for child := range variant.children() {
		if child.abstract() == parameter {
			return false
		}
	}
	return true
}

// mergeRepeatedResult reports whether v is a result that Go has just listed already. Of the two
// entries, the queue keeps the first that has a location.
func (w *walker) mergeRepeatedResult(v *Variable) bool {
	if !v.Result() {
		return false
	}
	name := strings.TrimPrefix(v.Name(), "&")
	for i := len(w.pending) - 1; i >= 0 && i >= len(w.pending)-maxResults && w.pending[i].Instance == v.Instance; i-- {
		earlier := &w.pending[i]
		if name == "" || name == "_" || !earlier.Parameter || strings.TrimPrefix(earlier.Name(), "&") != name {
			continue
		}
		if !earlier.hasLocation() && v.hasLocation() {
			*earlier = *v
		}
		return true
	}
	return false
}

// maxResults is how far back a repeated result is looked for.
const maxResults = 64

// hasLocation reports whether the entry has a list, or an expression that is not empty.
func (e Entry) hasLocation() bool {
	location := e.attr(dwarf.AttrLocation)
	return location.ok() && (!location.isBlock() || len(location.block()) > 0)
}
