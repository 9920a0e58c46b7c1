package experiment

import (
	"slices"
	"strings"

	"github.com/dwloc/dwloc/internal/lazy"
	"github.com/dwloc/dwloc/loclist"
	"github.com/dwloc/dwloc/report/internal/machinecode"
	"github.com/dwloc/dwloc/report/verify/internal/compare"
	"github.com/dwloc/dwloc/report/verify/internal/inspect"
)

// machineState matches the members in which C libraries keep registers: of jmp_buf, ucontext_t and va_list.
var machineState = lazy.Regexp(`\.(__jmpbuf|__jb|__cancel_jmp_buf|uc_mcontext|__fpregs_mem|[gf]p_offset|__[gv]r_offs)\b`)

// dependsOnLayout reports whether a field may really have other values in another build, and the
// same in every run of each: the low bits of an address stay put when addresses are randomised.
func (r *Reference) dependsOnLayout(s *subject, c *cell) bool {
	f := c.field
	// An array of bytes in memory is often raw storage, for objects that hold pointers.
	isRawStorage := c.place == inspect.InMemory && f.Bits == 8 && strings.HasSuffix(f.Path, "]") && len(s.counterparts[0].Fields()) >= 8
	if isRawStorage || machineState().MatchString(f.Path) {
		return true
	}
	if f.Class == compare.Pointer && !c.finding.Shown.IsAddress {
		return false // Whether a pointer is null does not depend on where things are.
	}
	if r.addressBits == nil {
		r.addressBits = new(r.findAddressBits())
	}
	return slices.ContainsFunc(s.counterparts, func(v *inspect.Variable) bool {
		stores := func(pc uint64) bool { return r.addressBits.Stores[pc] }
		return r.addressBits.Branches[v.Body.Entry] || slices.ContainsFunc(r.lifetimeOf(v).Writes(), stores)
	})
}

func (r *Reference) findAddressBits() machinecode.AddressBits {
	functions, pointerStores := make([]machinecode.Function, len(r.Bodies)), map[uint64]bool{}
	described := map[uint64]bool{}
	for i, body := range r.Bodies {
		described[body.Entry] = true
		functions[i] = machinecode.Function{Ranges: body.Instance.Ranges, Entry: body.Entry}
		for _, v := range body.Variables {
			if fields := v.Fields(); len(fields) == 1 && fields[0].Class == compare.Pointer {
				for _, pc := range r.lifetimeOf(v).Writes() {
					pointerStores[pc] = true
				}
			}
		}
	}
	// A function with no variables can still pass an address on.
	for _, s := range r.Image.Symbols {
		if s.Function && !described[s.Address] {
			functions = append(functions, machinecode.Function{Ranges: loclist.Ranges{{Start: s.Address, End: s.Address + s.Size}}, Entry: s.Address})
		}
	}
	var absolute loclist.Range
	if r.Image.Start > 0 { // It is not position-independent.
		absolute = loclist.Range{Start: r.Image.Start, End: r.Image.End + 1}
	}
	return r.Code.FindAddressBits(functions, pointerStores, absolute)
}
