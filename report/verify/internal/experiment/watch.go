package experiment

import (
	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/verify/internal/compare"
	"github.com/dwloc/dwloc/report/verify/internal/inspect"
)

// watch is an instance of a variable in the reference, about which there are questions.
type watch struct {
	*inspect.Variable
	ledger       *compare.Ledger
	own, pointee askedFields
	// addresses has its place in each thread that is in its function, if helpers may write there.
	addresses map[int]uint64
}

type askedFields struct {
	fields   []inspect.Field
	accounts []*compare.Account
}

func askedAmong(fields []inspect.Field, ledger *compare.Ledger) (asked askedFields) {
	for _, f := range fields {
		if account := ledger.Account(f.Field); account != nil {
			asked.fields = append(asked.fields, f)
			asked.accounts = append(asked.accounts, account)
		}
	}
	return asked
}

// occasion is why the reference stops for a variable.
type occasion uint8

const (
	atEntry     occasion = iota // to fill the frame with poison
	atStatement                 // for the value on a line
	afterWrite                  // for every value that it ever has
	inHelper                    // the same, in a function that was given its address
	atReturn                    // to forget its address
)

type action struct {
	occasion occasion
	watch    *watch
	line     *compare.LineWatch // nil if there is no question on the line
}

func (a *action) wanted() bool {
	switch a.occasion {
	case atEntry:
		return a.watch.ledger.OpenOnSomeLine()
	case atStatement:
		return a.line.Open()
	}
	return a.line.Open() || a.watch.ledger.Open()
}

// miss notes that the reference has passed the place without stopping, or may have.
func (a *action) miss() {
	if a.line != nil {
		a.line.Incomplete = true
	}
	if a.occasion != atStatement {
		a.watch.ledger.Incomplete = true
	}
}

// referenceSite is a breakpoint in the reference.
type referenceSite struct {
	body    *inspect.Body
	pc      uint64
	hits    int
	actions []action
	// frameBytes is how much of the stack to poison, at the entry of a function.
	frameBytes uint64
}

// referencePlan works out where the reference of one pair has to stop.
type referencePlan struct {
	reference *Reference
	round     *round
	sites     map[uint64]*referenceSite
	stores    map[*inspect.Body][]uint64
}

func (p *referencePlan) at(body *inspect.Body, pc uint64) *referenceSite {
	if p.sites[pc] == nil {
		p.sites[pc] = &referenceSite{body: body, pc: pc}
	}
	return p.sites[pc]
}

func (p *referencePlan) add(body *inspect.Body, pc uint64, a action) {
	site := p.at(body, pc)
	site.actions = append(site.actions, a)
}

// poison makes the unset variables of a function recognisable, and reports whether it can. A
// goroutine's stack may end just below the frame, and its collector reads it.
func (p *referencePlan) poison(body *inspect.Body) bool {
	const temporaries, most = 128, 256 << 10
	if body.Instance.Entry.Unit().Language == elfdw.LanguageGo {
		return false
	}
	if site := p.at(body, body.Entry); site.frameBytes == 0 {
		site.frameBytes = min(body.FrameBytes()+temporaries, most)
	}
	return true
}

func (p *referencePlan) addSubject(s *subject) {
	for _, v := range s.counterparts {
		w := &watch{Variable: v, ledger: s.ledger, own: askedAmong(v.Fields(), s.ledger), pointee: askedAmong(v.PointeeFields(), s.ledger)}
		life := p.reference.lifetimeOf(v)
		s.ledger.Piecemeal = s.ledger.Piecemeal || life.Exposed() || len(v.Fields()) > 1
		if poisoned := p.poison(v.Body); poisoned {
			p.add(v.Body, v.Body.Entry, action{atEntry, w, nil})
		}
		for _, statement := range v.Statements() {
			// At the entry a parameter is not in its slot yet.
			if line := s.ledger.Line(statement.Line); line != nil && statement.PC != v.Body.Entry {
				p.add(v.Body, statement.PC, action{atStatement, w, line})
			}
		}
		if v.Kind != report.Local {
			p.addScopeStarts(w)
		}
		switch {
		case !life.Exposed():
			p.addWrites(w, life.Writes())
		case p.round.thorough:
			p.addExposed(w, s.helpers)
		default:
			p.addWrites(w, life.Writes())
			s.ledger.Incomplete = true
		}
	}
}

// addScopeStarts reads the value that a variable comes with.
func (p *referencePlan) addScopeStarts(w *watch) {
	for _, span := range w.Evidence().Variable.Scope {
		pc := span.Start
		line := w.ledger.Line(p.reference.lineAt(w.Variable, pc))
		if pc == w.Body.Entry {
			pc = w.Body.Start
		}
		p.add(w.Body, pc, action{afterWrite, w, line})
	}
}

// addWrites reads a variable after each of some instructions. The value counts for the line of the
// instruction, since an optimised build may have a statement anywhere in that line.
func (p *referencePlan) addWrites(w *watch, writes []uint64) {
	for _, pc := range writes {
		if next, ok := following(w.Body, pc); ok && w.InScope(pc) {
			p.add(w.Body, next, action{afterWrite, w, w.ledger.Line(p.reference.lineAt(w.Variable, pc))})
		}
	}
}

// addExposed reads a variable whose address is known elsewhere after all that could write it.
func (p *referencePlan) addExposed(w *watch, helpers []*inspect.Body) {
	stores := p.storesOf(w.Body)
	for len(stores) > 0 && stores[0] >= w.Body.Entry && stores[0] < w.Body.Start {
		stores = stores[1:] // The frame is not set up yet.
	}
	p.addWrites(w, stores)
	if len(helpers) == 0 {
		return
	}
	w.addresses = map[int]uint64{}
	if w.Kind == report.Local {
		p.addScopeStarts(w)
	}
	for _, i := range w.Body.Code() {
		if i.Flow == arch.FlowReturn {
			p.add(w.Body, i.Address, action{atReturn, w, nil})
		}
	}
	for _, helper := range helpers {
		for _, pc := range p.storesOf(helper) {
			if next, ok := following(helper, pc); ok {
				p.add(helper, next, action{inHelper, w, nil})
			}
		}
	}
}

func (p *referencePlan) storesOf(body *inspect.Body) []uint64 {
	stores, known := p.stores[body]
	if !known {
		for _, i := range body.Code() {
			if p.reference.Code.MayWriteMemory(i.Address) {
				stores = append(stores, i.Address)
			}
		}
		p.stores[body] = stores
	}
	return stores
}

// following returns the address of the next instruction, unless the function ends first.
func following(body *inspect.Body, pc uint64) (uint64, bool) {
	code := body.Code()
	i, found := code.Index(pc)
	if !found || i+1 == len(code) || code[i+1].Address != code[i].End() {
		return 0, false
	}
	return code[i+1].Address, true
}
