package lifetimes

import (
	"strconv"
	"strings"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/report/internal/locate"
	"github.com/dwloc/dwloc/report/internal/machinecode"
)

// place is memory at a fixed offset from a register or from the CFA. The zero value is no such place.
type place struct {
	valid, fromCFA bool
	base           arch.Register
	offset         int64
}

// maxSize is far beyond any stack, and keeps sums of offsets from overflowing.
const maxSize = 1 << 40

// placed describes the variable that the locator has traced, if it is in one place. A parameter may be
// in registers at first, as Go's are until the prologue stores them.
func (w *worker) placed(v *elfdw.Variable) (variable, bool) {
	l := w.locator
	bits, known := l.Type.Bits()
	if !known || bits == 0 || bits/8 > maxSize {
		return variable{}, false
	}
	result := variable{entry: v.Entry, scope: v.Scope, typ: l.Type, size: int64(bits+7) / 8, result: v.Result()}
	result.parameter = v.Parameter && !result.result
	result.loadedOnce = v.Parameter && l.Unit.Language == elfdw.LanguageCPlusPlus && v.Artificial() && machinecode.ProducerOf(l.Unit).UsesLLVM()
	for i := range l.Steps {
		switch p := w.placeOf(l.Steps[i].Outcome); {
		case p.valid && (!result.valid || p == result.place):
			result.place = p
		case !p.valid && !result.valid && v.Parameter && l.Unit.Language == elfdw.LanguageGo:
			result.inRegisterFirst = true
		default:
			return variable{}, false
		}
	}
	if result.valid {
		result.Lifetime = &Lifetime{}
	}
	return result, result.valid
}

func (w *worker) placeOf(o *locate.Outcome) place {
	p, known := w.places[o]
	if known {
		return p
	}
	// Go describes a parameter by its fields, with the padding between them left out.
	for i := range o.Storage {
		m := &o.Storage[i]
		if m.Kind == eval.KindUndefined && w.locator.Type.DataBits(m.Start, m.End) == 0 {
			continue
		}
		part := w.addressOf(m)
		part.offset -= int64(m.Start / 8)
		if !part.valid || p.valid && part != p {
			p = place{}
			break
		}
		p = part
	}
	if o.Whole {
		w.places[o] = p
	}
	return p
}

// addressOf reads a mapping's address from its text, such as "cfa-24" or "rsp+8".
func (w *worker) addressOf(m *eval.Mapping) place {
	if m.Kind != eval.KindMemory || !m.Certain() || m.BitOffset != 0 {
		return place{}
	}
	var p place
	base := m.At()
	if sign := strings.IndexAny(base, "+-"); sign >= 0 {
		offset, err := strconv.ParseInt(base[sign:], 0, 64)
		if err != nil || offset < -maxSize || offset > maxSize {
			return place{}
		}
		base, p.offset = base[:sign], offset
	}
	if base == "cfa" {
		p.valid, p.fromCFA = true, true
	} else {
		p.base, p.valid = w.program.Arch.LookupRegister(base)
	}
	return p
}
