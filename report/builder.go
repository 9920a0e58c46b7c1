package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/internal/collector"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report/internal/locate"
)

// builder turns the variables of one unit at a time into the model.
type builder struct {
	source       *binarySource
	options      *Options
	reader       *elfdw.Reader
	locator      *locate.Locator
	lines        lineScorer
	copies       unitCopies
	spelled      spellings
	declarations declarations
	lists        lists
	entries      entryPoints
	stream       stream
	streamed     Variable  // the current variable, if there is a stream
	outliner     *outliner // nil unless the stream is an outline
	met          uint      // variables, in all units

	unit     *elfdw.Unit
	unitPath string // once it is needed
	batch    *batch
	damaged  bool     // the unit has been counted as unreadable
	pcs      []uint64 // of Options.PC, in the unit

	paths       map[string]string // shortened
	recentPaths [64]shortPath     // by length, to save hashing
	functions   unitMap[*elfdw.Function, *functionNames]
	callPath    callPath
	typeName    string // of the previous variable, as valid UTF-8
}

const variablesPerCheckpoint = 256

func newBuilder(s *binarySource, to stream) *builder {
	if s.counterparts != nil {
		to = stream{} // a variable is matched by its Twin too, which is known only at the end of its unit
	}
	b := &builder{source: s, options: s.options, reader: elfdw.NewReader(), paths: map[string]string{}, stream: to}
	if to.newCollector != nil {
		b.lists.reuse()
	}
	if to.outline {
		b.outliner = newOutliner()
	}
	b.locator = locate.New(b.reader, locate.Options{
		Overlap: s.options.Overlap, Opcodes: s.options.Opcodes, NoEntryValues: s.options.NoEntryValues,
	})
	if o := s.options; o.Lines && o.Detail == Everything && !o.picksVariables() {
		b.reader.BareFunction = b.addBare
	}
	b.watchInstances()
	// Each of these keeps inlined instances, or tells them apart by their addresses.
	keepsInlined := b.reader.Instance != nil || s.options.Lines || s.options.AtEntry || s.options.Evidence
	b.reader.ReuseInlined = !keepsInlined
	return b
}

func (b *builder) build(u *elfdw.Unit, into *batch) {
	b.unit = u
	b.unitPath = ""
	b.batch = into
	b.damaged = false
	b.functions.empty()
	b.lines.forget()
	b.spelled.forgetTypes()
	b.declarations.forget()
	if !b.wantsUnit() {
		return
	}
	for v, err := range b.reader.Variables(u) {
		b.met++
		if b.met%variablesPerCheckpoint == 0 {
			collector.Checkpoint()
		}
		switch {
		case err != nil:
			b.unitProblem(err)
		case b.wants(v):
			b.add(v)
		case b.source.pc != nil || b.batch.lookup != nil:
			b.declared(v)      // A twin that is not in scope still counts in the numbers of the others.
			_ = b.reader.Err() // Damage to its name is no problem of theirs.
		}
	}
	b.declarations.numberTwins(into.variables)
	b.finishCopies()
	if into.collector != nil {
		into.collector.SetTwins(b.declarations.twin)
	}
}

func (b *builder) wantsUnit() bool {
	if b.unit.Err != nil {
		return true // it may hold anything
	}
	if re := b.options.Unit; re != nil && !re.MatchString(b.path(b.unit.Path())) {
		return false
	}
	if b.source.pc == nil {
		return b.options.Function == nil || b.reader.MayHaveFunction(b.unit, b.options.Function.Match)
	}
	b.pcs = b.source.pc.in(b.unit, b.reader)
	if err := b.reader.Err(); err != nil {
		b.unitProblem(err)
	}
	return len(b.pcs) > 0
}

// wants applies the filters that need no evaluation.
func (b *builder) wants(v *elfdw.Variable) bool {
	o := b.options
	if b.batch.lookup != nil && len(v.Scope) == 0 || o.AtEntry && (!v.Parameter || v.Instance == nil) {
		return false
	}
	if b.source.pc != nil && !holdsAny(v.Scope, b.pcs) || o.Function != nil && !b.function(v.Function()).wanted {
		return false
	}
	return (o.Variable == nil || o.Variable.MatchString(b.name(v))) &&
		(o.File == nil || o.File.MatchString(b.path(v.Declaration().Path)))
}

func (b *builder) add(v *elfdw.Variable) {
	leftOut := &b.batch.account.LeftOut
	declared := b.declared(v)
	switch {
	case v.Discarded:
		leftOut.Discarded += b.countIfWanted(v)
		return
	case b.outliner != nil && outsideFunctions(v):
		b.batch.account.Variables++ // it is outside functions, but shows that the binary describes variables
		return
	case v.Instance != nil && len(v.Scope) == 0 && (v.Omitted || v.Parameter):
		leftOut.NoScope += b.countIfWanted(v)
		return
	}
	l := b.locator
	l.Load(b.unit, v)
	kind := kindOf(l)
	switch {
	case len(b.options.Kinds) > 0 && !slices.Contains(b.options.Kinds, kind):
		b.noteFilteredOut(v)
	case l.Discarded():
		leftOut.Discarded++
	case len(v.Scope) == 0 && kind == Local:
		leftOut.NoScope++
	default:
		out := b.next(declared)
		*out = Variable{} // A literal with fields would be built aside, and copied.
		out.Kind = kind
		out.DIE = Address(v.Offset())
		out.Omitted = v.Omitted && !l.Located()
		b.noteVariable(v)
		problem := b.fill(out, v, declared)
		if b.batch.lookup != nil {
			b.batch.lookup.add(v.Scope, problem)
		} else if problem != nil {
			b.batch.account.note(*problem)
		}
		b.batch.account.count(out)
		if b.stream.newCollector != nil {
			b.send(declared)
		}
	}
}

func outsideFunctions(v *elfdw.Variable) bool { return v.Instance == nil && v.Function() == nil }

func kindOf(l *locate.Locator) Kind {
	switch v := l.Variable; {
	case v.Parameter:
		return Parameter
	case outsideFunctions(v) && v.External():
		return Global
	case outsideFunctions(v), l.Static():
		return Static
	case (l.Location.Attribute.Kind == elfdw.NoLocation || l.Location.Attribute.Kind == elfdw.ConstantLocation) && v.KnownStatic():
		return Static
	}
	return Local
}

// next returns the place for another variable.
func (b *builder) next(declared *declaration) *Variable {
	if b.stream.newCollector != nil {
		return &b.streamed
	}
	variables := b.batch.variables
	if len(variables) == cap(variables) {
		variables = slices.Grow(variables, max(1, len(variables))) // append would copy these large structs five times as often
	}
	b.batch.variables = variables[:len(variables)+1]
	b.declarations.reported = append(b.declarations.reported, declared)
	return &b.batch.variables[len(variables)]
}

func (b *builder) countIfWanted(v *elfdw.Variable) uint64 {
	kind := Local
	if v.Parameter {
		kind = Parameter
	}
	if len(b.options.Kinds) > 0 && !slices.Contains(b.options.Kinds, kind) {
		return 0
	}
	return 1
}

// fill completes a variable, and returns its problem if it has one.
func (b *builder) fill(out *Variable, v *elfdw.Variable, declared *declaration) (problem *Problem) {
	l := b.locator
	l.Trace(v.Scope)
	out.Coverage = coverageOf(l)
	if declared != nil {
		b.describe(out, v, declared)
	}
	if b.options.Lines && len(v.Scope) > 0 {
		b.scoreLines(out, v)
	}
	if b.options.Detail == Everything {
		b.detail(out, v)
	} else if len(v.Scope) == 0 {
		out.located = slices.ContainsFunc(l.Steps, func(s locate.Step) bool { return s.Outcome.Err == nil })
	}
	faults := l.Faults(b.entries.steps)
	b.batch.account.UnknownMappings += faults.Unknown
	fault := faults.Unreadable
	if err := b.reader.Err(); err != nil {
		fault = err
		b.spelled.forgetTypes() // If the type is damaged, each variable that has it must say so.
	}
	if fault != nil {
		problem = new(b.variableProblem(v, fault))
	}
	if faults.Invalid > 0 {
		listed := []Problem{b.variableProblem(v, faults.FirstInvalid)}
		b.batch.account.InvalidExpressions.add(InvalidExpressions{Variables: 1, Mappings: faults.Invalid, Listed: listed})
	}
	if b.options.Evidence {
		out.evidence = b.evidence()
		_ = b.reader.Err() // a fault in an entry outside the scope is in its Claim, and is no problem of the report
	}
	return problem
}

func (b *builder) detail(out *Variable, v *elfdw.Variable) {
	l := b.locator
	out.Type = l.Type.Name()
	if out.Type != b.typeName {
		out.Type = text.Valid(out.Type)
		b.typeName = out.Type
	}
	if bits, known := l.Type.Bits(); known && b.outliner == nil {
		out.SizeBits = &b.lists.sizes.take(1)[0]
		*out.SizeBits = bits
	}
	if len(v.Scope) > 0 {
		out.Scope = b.lists.spans.take(len(v.Scope))
		for i, r := range v.Scope {
			out.Scope[i] = spanOf(r)
			if b.unit.File().Relocatable {
				out.SectionScope = append(out.SectionScope, inSection(b.unit.File(), out.Scope[i]))
			}
		}
	}
	if b.options.AtEntry {
		b.fillEntry(out, v)
	} else {
		b.fillRanges(out)
	}
	if b.options.Raw {
		out.Raw = rawEntries(l)
	}
}

func (b *builder) fillRanges(out *Variable) {
	steps := b.locator.Steps
	if b.options.CFA {
		steps = b.locator.ResolveCFA(b.source.frames, steps)
	}
	if b.outliner != nil {
		out.Ranges = b.outlineRanges(steps)
	} else {
		out.Ranges = b.ranges(steps)
	}
	if b.source.pc != nil {
		out.Ranges = slices.DeleteFunc(out.Ranges, func(r Range) bool {
			i, _ := slices.BinarySearch(b.pcs, uint64(r.PC[0]))
			return i == len(b.pcs) || b.pcs[i] >= uint64(r.PC[1])
		})
	}
}

func (b *builder) variableProblem(v *elfdw.Variable, err error) Problem {
	problem := b.problem(err)
	problem.Name = b.name(v)
	problem.DIE = Address(v.Offset())
	_ = b.reader.Err() // reading the name may meet the same damage again
	return problem
}

func (b *builder) unitProblem(err error) {
	if !b.damaged {
		b.batch.account.LeftOut.UnreadableUnits++
	}
	b.damaged = true
	b.batch.account.note(b.problem(err))
}

func (b *builder) problem(err error) Problem {
	f := b.unit.File()
	file := f.Path
	if f.DebugPath != "" {
		file = f.DebugPath
	}
	if f.Member != "" && !strings.HasSuffix(file, "("+f.Member+")") {
		file += "(" + f.Member + ")"
	}
	return Problem{Message: text.Valid(fmt.Sprintf("%s: %v", file, err)), Unit: b.path(b.unit.Path())}
}
