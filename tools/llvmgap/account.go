package main

import (
	"cmp"
	"regexp"
	"slices"

	"github.com/dwloc/dwloc/report"
)

// figures are scope bytes and covered bytes, or a change in them.
type figures struct{ scope, covered int64 }

func (f *figures) add(other figures) {
	f.scope += other.scope
	f.covered += other.covered
}

// cause is a reason why the two tools count a variable differently.
type cause string

const (
	staticVariable cause = "Static variables in functions"
	discardedCode  cause = "Code that the linker discarded"
	emptyScope     cause = "Blocks and inlined calls with no code, for which LLVM takes the scope around them"
	noVariable     cause = "Constant members, and variables of nested functions that have no code"
	rangelessBlock cause = "Lists in a block with no ranges of its own, which LLVM takes to cover nothing"
	overlap        cause = "Ranges or list entries that overlap, which LLVM counts twice"
	emptyLocation  cause = "Empty expressions, and those whose pieces are all empty"
	noData         cause = "Pieces that hold only padding, or lie past the end of the variable"
	abstractValue  cause = "Constants on the abstract entry, where LLVM does not look"
	omitted        cause = "Variables that an instance omits, to which LLVM gives no scope"
	unexplained    cause = "Unexplained"
)

var causes = []cause{
	staticVariable, discardedCode, emptyScope, noVariable, rangelessBlock, overlap, emptyLocation, noData, abstractValue, omitted, unexplained,
}

// item is what one cause changes.
type item struct {
	figures
	variables int
	example   uint64 // the offset of an entry
}

// account leads from LLVM's figures to dwloc's. It works each variable out from LLVM's dump, one
// correction at a time; only the omitted variables, and which pieces hold data, are taken from
// dwloc. Whatever then differs from dwloc's report is unexplained.
type account struct {
	llvm    figures
	items   map[cause]*item
	entries map[uint64]*entry
	code    spans
}

func newAccount(entries []*entry, code spans, variables []report.Variable) *account {
	a := &account{items: map[cause]*item{}, entries: map[uint64]*entry{}, code: code}
	for _, e := range entries {
		a.entries[e.offset] = e
	}
	concrete := map[uint64]figures{}
	for i := range variables {
		v := &variables[i]
		f := figures{int64(v.Coverage.ScopeBytes), int64(v.Coverage.CoveredBytes)}
		switch e := a.entries[uint64(v.DIE)]; {
		case !v.Counts():
		case e != nil && !e.nearest((*entry).isFunction).hasRanges():
			a.change(omitted, e.offset, figures{}, f)
		default:
			concrete[uint64(v.DIE)] = f
		}
	}
	for _, e := range entries {
		if f := llvmFigures(e); f.scope != 0 {
			a.llvm.add(f)
			reported := concrete[e.offset]
			corrected := a.correct(e, f, reported.covered)
			a.change(unexplained, e.offset, corrected, reported)
			delete(concrete, e.offset)
		}
	}
	for offset, f := range concrete {
		a.change(unexplained, offset, figures{}, f)
	}
	return a
}

// change records that a cause takes a variable from some figures to others, and returns the new ones.
func (a *account) change(c cause, offset uint64, from, to figures) figures {
	if from != to {
		if a.items[c] == nil {
			a.items[c] = &item{example: offset}
		}
		it := a.items[c]
		it.scope += to.scope - from.scope
		it.covered += to.covered - from.covered
		it.variables++
	}
	return to
}

// llvmFigures is what an entry adds to llvm-dwarfdump --statistics.
func llvmFigures(e *entry) figures {
	counted := e.tag == "formal_parameter" || e.tag == "variable" && !e.has("declaration") || e.tag == "member" && e.has("const_value")
	passedOver := func(p *entry) bool {
		return p.tag == "subroutine_type" || p.isScope() && p.has("declaration") || p.isFunction() && p.has("inline")
	}
	if !counted || e.nearest(passedOver) != nil {
		return figures{}
	}
	scope := e.nearest(func(p *entry) bool { return p.isScope() && p.ranges().size() != 0 })
	if scope == nil {
		return figures{}
	}
	f := figures{scope: scope.ranges().size()}
	f.covered = f.scope
	if !e.has("const_value") && !e.hasSingleLocation() {
		f.covered = e.listed(anyExpression).within(e.parent.ranges()).size()
	}
	return f
}

var (
	anyExpression = regexp.MustCompile(``)
	someLocation  = regexp.MustCompile(`DW_OP_(?:[^pb]|p[^i]|b[^i])|decoding error`) // an operation other than a piece
	emptyPiece    = regexp.MustCompile(`(?:^|piece[ \w]+, )DW_OP_(?:bit_)?piece`)
	staticAddress = regexp.MustCompile(`^DW_OP_addrx? \w+$|DW_OP_(?:GNU_push|form)_tls_address$`)
	predefined    = regexp.MustCompile(`"__(?:func|FUNCTION|PRETTY_FUNCTION)__"$`)
	listOffset    = regexp.MustCompile(`^(?:0x|indexed)`)
)

func (e *entry) hasSingleLocation() bool {
	return e.has("location") && !listOffset.MatchString(e.attributes["location"].text)
}

func (e *entry) locationMatches(pattern *regexp.Regexp) bool {
	return e.hasSingleLocation() && pattern.MatchString(e.attributes["location"].text)
}

// isPredefined reports whether the entry is __func__ or its like. The dump gives an abstract origin's name too.
func (e *entry) isPredefined() bool {
	name := cmp.Or(e.attributes["name"], e.attributes["abstract_origin"])
	return name != nil && predefined.MatchString(name.text)
}

// listed returns the ranges of the list entries whose expressions match.
func (e *entry) listed(pattern *regexp.Regexp) (ranges spans) {
	if e.has("location") {
		for _, l := range e.attributes["location"].list {
			if pattern.MatchString(l.expression) {
				ranges = append(ranges, l.span)
			}
		}
	}
	return ranges
}

// describer returns the entry that says where e is: e itself, or an abstract one.
func (a *account) describer(e *entry) *entry {
	for !e.has("location") && !e.has("const_value") && e.has("abstract_origin") {
		origin := a.entries[number(e.attributes["abstract_origin"].text)]
		if origin == nil || origin == e {
			break
		}
		e = origin
	}
	return e
}

// correct applies dwloc's definitions to LLVM's figures for an entry, and records each step. Reported is
// the number of covered bytes in dwloc's report.
func (a *account) correct(e *entry, f figures, reported int64) figures {
	step := func(c cause, to figures) figures {
		f = a.change(c, e.offset, f, to)
		return f
	}
	describer := a.describer(e)
	outermost := e.nearest(func(p *entry) bool { return p.tag == "subprogram" })
	scope := e.nearest(func(p *entry) bool { return p.isFunction() || p.isScope() && p.hasRanges() }).ranges()
	switch {
	case e.tag == "member" || !outermost.hasRanges():
		return step(noVariable, figures{})
	case !slices.ContainsFunc(outermost.ranges(), a.startsInCode):
		return step(discardedCode, figures{})
	case e.tag == "variable" && (describer.locationMatches(staticAddress) || e.isPredefined()):
		return step(staticVariable, figures{})
	case scope.size() == 0:
		return step(emptyScope, figures{})
	}
	size := scope.merged().size()
	if !e.has("const_value") && !e.hasSingleLocation() {
		step(rangelessBlock, figures{f.scope, e.listed(anyExpression).within(scope).size()})
		step(overlap, figures{size, e.listed(anyExpression).within(scope).merged().size()})
		step(emptyLocation, figures{size, e.listed(someLocation).within(scope).merged().size()})
		if lower := f.covered - reported; lower > 0 && lower <= e.listed(emptyPiece).within(scope).merged().size() {
			step(noData, figures{size, reported})
		}
	} else {
		step(overlap, figures{size, size})
		if e.hasSingleLocation() && !e.locationMatches(someLocation) {
			step(emptyLocation, figures{size, 0})
		}
	}
	if describer != e && describer.has("const_value") {
		step(abstractValue, figures{size, size})
	}
	return f
}

func (a *account) startsInCode(r span) bool {
	return slices.ContainsFunc(a.code, func(code span) bool { return code.start <= r.start && r.start < code.end })
}
