package locate

import (
	"debug/dwarf"
	"errors"
	"slices"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/loclist"
)

// errNoFrameBaseHere is no fault: the frame base is a list with a gap, and so the variable has one too.
var errNoFrameBaseHere = errors.New("no frame base at this PC")

// frame is the function and the PC that an expression is evaluated at.
type frame struct {
	reader   *elfdw.Reader
	options  *Options
	instance *elfdw.Instance
	pc       uint64
	until    uint64 // the first PC after pc at which a list that was consulted changes

	base     Timeline
	baseOf   *elfdw.Instance // the function whose DW_AT_frame_base is in base
	usedBase []byte          // the frame base that the evaluation asked for, if any
	needed   dependence      // of the evaluation so far

	lastBaseType namedBaseType // Floating-point arithmetic names one type again and again.
}

type namedBaseType struct {
	unit *elfdw.Unit
	ref  eval.Ref
	typ  eval.BaseType
}

// dependence is what an outcome depends on, besides its expression and the frame base.
type dependence uint8

const (
	onNothing  dependence = iota
	onUnit                // its address table, or the entries that its offsets name
	onOccasion            // the PC, or a fault that each variable must meet for itself
)

func (f *frame) dependOn(d dependence) { f.needed = max(f.needed, d) }

// resolver implements [eval.Resolver] for the expressions of one entry.
type resolver struct {
	*frame
	holder elfdw.Entry
}

func (r *resolver) Address(index uint64) (uint64, error) {
	r.dependOn(onUnit)
	return r.holder.Address(index)
}

func (r *resolver) follow(ref eval.Ref) (elfdw.Entry, error) {
	r.dependOn(onUnit)
	return r.holder.Follow(ref.Offset, ref.InUnit)
}

func (r *resolver) BaseType(ref eval.Ref) (eval.BaseType, error) {
	if last := &r.lastBaseType; last.unit == r.holder.Unit() && last.ref == ref {
		r.dependOn(onUnit)
		return last.typ, nil
	}
	e, err := r.follow(ref)
	if err != nil {
		return eval.BaseType{}, err
	}
	bits, encoding, ok := e.BaseType()
	if !ok {
		return eval.BaseType{}, e.Errorf("not a base type")
	}
	typ := eval.BaseType{Bits: bits, Encoding: encoding}
	if encoding == 0 || bits == 0 { // as after a fault
		r.dependOn(onOccasion)
	} else {
		r.lastBaseType = namedBaseType{r.holder.Unit(), ref, typ}
	}
	return typ, nil
}

func (r *resolver) Name(ref eval.Ref) (string, error) {
	e, err := r.follow(ref)
	if err != nil {
		return "", err
	}
	if !e.IsObject() {
		return "", e.Errorf("not a variable")
	}
	name := e.Name()
	err = r.reader.Err()
	if err != nil {
		r.dependOn(onOccasion)
	}
	return name, err
}

func (r *resolver) Location(ref eval.Ref) ([]byte, eval.Resolver, error) {
	r.dependOn(onOccasion)
	e, err := r.follow(ref)
	if err != nil {
		return nil, nil, err
	}
	var called Timeline
	called.load(e.LocationAttribute(dwarf.AttrLocation), loclist.OverlapFirst, r.reader)
	expression := r.current(&called)
	if len(expression) == 0 {
		return nil, &resolver{r.frame, e}, called.err
	}
	// The entry's DW_AT_mapping works on what its location leaves on the stack (DWARF issue 250408.1).
	var mapping Timeline
	mapping.load(e.LocationAttribute(dwarf.Attr(r.options.Opcodes.MappingAttribute())), r.options.Overlap, r.reader)
	then, until := mapping.at(r.pc)
	r.until = min(r.until, until)
	if len(then) > 0 {
		expression = slices.Concat(expression, slices.Concat(then...))
	}
	return expression, &resolver{r.frame, e}, mapping.err
}

func (r *resolver) FrameBase() ([]byte, error) {
	if r.instance == nil {
		return nil, errors.New("the variable is in no function's code")
	}
	if body := r.instance.Body; body != r.baseOf {
		r.baseOf = body
		r.base.load(body.Entry.LocationAttribute(dwarf.AttrFrameBase), loclist.OverlapFirst, r.reader)
	}
	r.usedBase = r.current(&r.base)
	switch {
	case r.base.err != nil:
		return nil, r.base.err
	case r.base.Attribute.Kind == elfdw.NoLocation:
		return nil, errors.New("the function has no frame base")
	case len(r.usedBase) == 0:
		return nil, errNoFrameBaseHere
	}
	return r.usedBase, nil
}

func (f *frame) current(t *Timeline) []byte {
	expressions, until := t.at(f.pc)
	f.until = min(f.until, until)
	if len(expressions) == 0 {
		return nil
	}
	return expressions[0]
}
