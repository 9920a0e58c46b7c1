package report

import (
	"bytes"
	"slices"
	"unsafe"

	"github.com/dwloc/dwloc/internal/hashindex"
)

// recentText is what the encoder last wrote for a value. Neighbouring variables have much in common,
// and comparing a value is quicker than encoding it.
type recentText[T comparable] struct {
	value T
	text  []byte // empty if there is none
}

// write writes a value from the text if it is that value's, and otherwise keeps what encode writes for it.
func (r *recentText[T]) write(e *encoder, value *T, encode func()) {
	repeated := r.repeat(e, value)
	if !repeated {
		start := len(e.out)
		encode()
		r.keep(value, e.out[start:])
	}
}

// repeat writes the text again, and reports true, if it is that of the value.
func (r *recentText[T]) repeat(e *encoder, value *T) bool {
	if len(r.text) == 0 || r.value != *value {
		return false
	}
	e.paste(r.text)
	return true
}

func (r *recentText[T]) keep(value *T, text []byte) {
	r.value = *value
	r.text = append(r.text[:0], text...)
}

// paste writes keys or a value that the encoder has written at a like place before.
func (e *encoder) paste(text []byte) {
	e.out = append(e.out, text...)
	e.fresh = false
}

// lastKeys has keys of the previous variable. Their texts may hold marks, and so serve one batch only.
type lastKeys struct {
	function  recentText[functionKeys]
	unit      recentText[unitKeys]
	scope     []Span
	scopeText []byte
}

type functionKeys struct {
	name, linkageName string
	decl              Position
}

type unitKeys struct{ path, member string }

func (e *encoder) recentFunction(v *Variable) {
	keys := functionKeys{v.Function, v.LinkageName, v.FunctionDecl}
	e.last.function.write(e, &keys, func() { e.function(v) })
}

func (e *encoder) recentUnit(v *Variable) {
	keys := unitKeys{v.Unit, v.Member}
	e.last.unit.write(e, &keys, func() { e.unit(v) })
}

func (e *encoder) recentScope(scope []Span) {
	last := &e.last
	if slices.Equal(scope, last.scope) {
		e.paste(last.scopeText)
		return
	}
	start := len(e.out)
	flowList(e, "scope", scope, e.span)
	last.scope = append(last.scope[:0], scope...)
	last.scopeText = append(last.scopeText[:0], e.out[start:]...)
}

// commonValues has the texts of values that recur all through a file, each at the place that its
// hash gives. They hold no marks, so one batch can hand them on to another.
type commonValues struct {
	coverages [1 << hashBits]recentText[Coverage]
	maps      [1 << hashBits]recentText[mapIdentity]
}

const hashBits, longestCommon = 9, 512

func hashPlace(n uint64) uint64 { return n * hashindex.GoldenRatio >> (64 - hashBits) }

func (e *encoder) commonCoverage(c *Coverage) {
	recent := &e.common.coverages[hashPlace(c.ScopeBytes+c.CoveredBytes<<16+c.ByKind.Register<<32+c.ByKind.Value<<48)]
	recent.write(e, c, func() { e.coverage(c) })
}

// mapIdentity tells a map by its memory. The variables that have one outcome share its map, which never changes.
type mapIdentity struct {
	first  *Mapping
	length int
}

// commonMap writes a map that is not empty, with its key. What comes before that depends on what else the
// range has, and is for the caller to write.
func (e *encoder) commonMap(mappings []Mapping) {
	identity := mapIdentity{&mappings[0], len(mappings)}
	recent := &e.common.maps[hashPlace(uint64(uintptr(unsafe.Pointer(identity.first))))]
	repeated := recent.repeat(e, &identity)
	if repeated {
		return
	}
	start := len(e.out)
	e.fresh = true
	blockList(e, "map", mappings, true, e.mapping)
	text := e.out[start:]
	if len(text) <= longestCommon && bytes.IndexByte(text, mark) < 0 {
		recent.keep(&identity, text)
	}
}
