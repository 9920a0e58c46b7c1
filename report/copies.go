package report

import (
	"cmp"
	"slices"
	"sort"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/loclist"
)

// functionCopy is one instance of a function, as far as is needed to find the variables that only
// the reference has.
type functionCopy struct {
	function    BareFunction
	member      string
	inlinedInto []Call
	die         Address
	has         map[*Counterpart]bool
	// filteredOut names its variables that Options.Kinds dropped. The reference may give one another kind.
	filteredOut []string
	// lines lists the copy's statements. Each Line names its file.
	lines func() []Line
}

func (c *functionCopy) note(counterpart *Counterpart) {
	if c.has == nil {
		c.has = map[*Counterpart]bool{}
	}
	c.has[counterpart] = true
}

// referenceOnly returns the variables that the copy has no entry for, though it has statements in their scope.
func (c *functionCopy) referenceOnly(reference Counterparts, o *Options) []Variable {
	var variables []Variable
	var lines []Line
	for _, wanted := range reference.In(&c.function) {
		if c.has[wanted] || slices.Contains(c.filteredOut, wanted.Name) {
			continue
		}
		v := Variable{
			Name: wanted.Name, Kind: wanted.Kind, Type: wanted.Type, Decl: wanted.Decl, ReferenceOnly: true,
			Function: c.function.Function, LinkageName: c.function.LinkageName, FunctionDecl: c.function.Decl,
			InlinedInto: c.inlinedInto, Unit: c.function.Unit, Member: c.member, DIE: c.die,
		}
		if !o.keeps(&v) {
			continue
		}
		if lines == nil {
			lines = c.lines()
		}
		v.Lines = wanted.linesInScope(lines)
		v.takeStates(wanted)
		if v.Coverage.DefinedLines > 0 {
			variables = append(variables, v)
		}
	}
	return variables
}

func (c *Counterpart) linesInScope(lines []Line) []Line {
	var inScope []Line
	for _, l := range lines {
		if state, reason := c.StateOn(l.File, l.Line); state == "" && reason == "" {
			continue
		}
		if l.File == c.Decl.File {
			l.File = ""
		}
		inScope = append(inScope, Line{File: l.File, Line: l.Line, PCs: l.PCs})
	}
	return inScope
}

func compareLines(a, b Line) int { return cmp.Or(cmp.Compare(a.File, b.File), a.Line-b.Line) }

// unitCopies notes the instances of the unit that a builder is reading.
type unitCopies struct {
	instances   []*elfdw.Instance
	ofVariables []*elfdw.Instance // for each variable of the batch
	filteredOut map[*elfdw.Instance][]string
}

// watchInstances has the reader report its instances, if anything needs them.
func (b *builder) watchInstances() {
	if b.source.counterparts != nil || b.options.listsFunctions() {
		b.reader.Instance = func(in *elfdw.Instance) { b.copies.instances = append(b.copies.instances, in) }
	}
}

// noteVariable is called for each variable that goes into the batch.
func (b *builder) noteVariable(v *elfdw.Variable) {
	if b.source.counterparts != nil {
		b.copies.ofVariables = append(b.copies.ofVariables, v.Instance)
	}
}

// noteFilteredOut is called for each variable that is not of a wanted kind.
func (b *builder) noteFilteredOut(v *elfdw.Variable) {
	if b.source.counterparts == nil {
		return
	}
	if b.copies.filteredOut == nil {
		b.copies.filteredOut = map[*elfdw.Instance][]string{}
	}
	b.copies.filteredOut[v.Instance] = append(b.copies.filteredOut[v.Instance], b.name(v))
}

// finishCopies does what needs all the instances of a unit, and the final numbers of its twins.
func (b *builder) finishCopies() {
	if b.reader.Instance == nil {
		return
	}
	if b.options.listsFunctions() {
		b.listFunctions()
	}
	if b.source.counterparts != nil {
		b.applyReference()
	}
	if err := b.reader.Err(); err != nil {
		b.unitProblem(err)
	}
	b.copies = unitCopies{}
}

// applyReference gives the unit's variables their states, and adds those that only the reference has.
func (b *builder) applyReference() {
	reference, into := b.source.counterparts, b.batch
	copies := map[*elfdw.Instance]*functionCopy{}
	// A variable with no entry is in scope at no PC, and in a damaged unit its entry may only be unreadable.
	if into.lookup == nil && b.source.pc == nil && !b.options.AtEntry && !b.damaged {
		for _, in := range b.copies.instances {
			if b.function(in.Function()).wanted {
				copies[in] = b.copyOf(in)
			}
		}
	}
	for i := range into.variables {
		v := &into.variables[i]
		counterpart := reference.Of(v)
		v.takeStates(counterpart)
		into.account.countStates(v)
		if c := copies[b.copies.ofVariables[i]]; c != nil {
			c.note(counterpart)
		}
	}
	for _, in := range b.copies.instances {
		if c := copies[in]; c != nil {
			variables := c.referenceOnly(reference, b.options)
			if b.options.Evidence {
				giveEvidence(variables, in)
			}
			into.add(variables)
		}
	}
}

// giveEvidence ties variables that only the reference has to their instance, with the code of their lines as a scope.
func giveEvidence(variables []Variable, in *elfdw.Instance) {
	statements := in.Statements()
	for i := range variables {
		var code []loclist.Range
		for _, l := range variables[i].Lines {
			for _, pc := range l.PCs {
				r := loclist.Range{Start: uint64(pc), End: in.Ranges.From(uint64(pc))[0].End}
				next := sort.Search(len(statements), func(i int) bool { return statements[i].PC > r.Start })
				if next < len(statements) {
					r.End = min(r.End, statements[next].PC)
				}
				code = append(code, r)
			}
		}
		variables[i].evidence = &Evidence{Variable: elfdw.Variable{Entry: in.Entry, Instance: in, Scope: loclist.Merge(code), Omitted: true}}
	}
}

// add counts and keeps variables that are already complete.
func (b *batch) add(variables []Variable) {
	for i := range variables {
		b.account.count(&variables[i])
	}
	b.variables = append(b.variables, variables...)
}

// countStates counts what a variable has gained from [Variable.takeStates] since it was counted.
func (a *account) countStates(v *Variable) {
	a.tally.addLifetime(&v.Coverage)
	a.Lifetimes.count(v.Lines)
}

func (b *builder) copyOf(in *elfdw.Instance) *functionCopy {
	return &functionCopy{
		function: b.bareFunction(in.Function()), member: text.Valid(b.unit.File().Member), inlinedInto: b.chain(in),
		die: Address(in.Entry.Offset()), filteredOut: b.copies.filteredOut[in],
		lines: func() []Line { return b.statementLines(in) },
	}
}

// statementLines groups the statements of an instance by line.
func (b *builder) statementLines(in *elfdw.Instance) []Line {
	var each []Line
	for _, s := range in.Statements() {
		each = append(each, Line{File: b.path(s.Path), Line: s.Line, PCs: []Address{Address(s.PC)}})
	}
	slices.SortStableFunc(each, compareLines)
	var lines []Line
	for _, l := range each {
		if last := len(lines) - 1; last >= 0 && compareLines(lines[last], l) == 0 {
			lines[last].PCs = append(lines[last].PCs, l.PCs...)
		} else {
			lines = append(lines, l)
		}
	}
	return lines
}

// bareFunction names a function as its variables do.
func (b *builder) bareFunction(f *elfdw.Function) BareFunction {
	names, decl := b.function(f), b.position(f.Declaration())
	decl.Column = 0
	return BareFunction{Function: names.name, LinkageName: names.linkageName, Decl: decl, Unit: b.path(b.unit.Path())}
}
