package check

import (
	"cmp"
	"path"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
)

// Finding is one thing that is wrong with one variable, or with one argument of a call site.
type Finding struct {
	Rule     string   `json:"rule" yaml:"rule"`
	Severity Severity `json:"severity" yaml:"severity"`
	Name     string   `json:"name" yaml:"name"`
	Function string   `json:"function" yaml:"function"`
	// InlinedInto is the chain of calls that the function was inlined through, innermost first.
	InlinedInto []report.Call  `json:"inlined_into,omitempty" yaml:"inlined_into,omitempty"`
	DIE         report.Address `json:"die" yaml:"die"`
	// PC is the first address at which the fault shows. It is nil for a variable with no code.
	PC *report.Address `json:"pc,omitempty" yaml:"pc,omitempty"`
	// Section and SectionPC are PC as objdump shows it, in a relocatable object.
	Section   string          `json:"section,omitempty" yaml:"section,omitempty"`
	SectionPC *report.Address `json:"section_pc,omitempty" yaml:"section_pc,omitempty"`
	// Position is where the variable is declared, or else its function.
	report.Position `yaml:",inline"`
	Unit            string `json:"unit,omitempty" yaml:"unit,omitempty"`
	Member          string `json:"member,omitempty" yaml:"member,omitempty"`
	// Binary is the name of the file that has the fault, in the result for a tree.
	Binary  string `json:"binary,omitempty" yaml:"binary,omitempty"`
	Message string `json:"message" yaml:"message"`
	// Evidence is the kind of fact that the finding rests on. The message gives the fact.
	Evidence Evidence `json:"evidence,omitempty" yaml:"evidence,omitempty"`
	// More counts the further places at which the variable has the same fault.
	More int `json:"more,omitempty" yaml:"more,omitempty"`
	// Fingerprint stays the same when the program is rebuilt. A baseline matches findings by it.
	Fingerprint string `json:"fingerprint" yaml:"fingerprint"`

	// Variable is the index of the variable among those given to [Checker.Check]. It has no meaning in a [Result].
	Variable int `json:"-" yaml:"-"`
	// cause tells apart findings of one rule about one variable, as the callee does for a call.
	cause string
	// ownNames, if set, stands in the fingerprint for Function and then for those of InlinedInto.
	ownNames []string
	// since is the first revision of the rules that makes the finding.
	since int
}

func (f *Finding) setPC(file *elfdw.File, pc uint64) {
	f.PC = new(report.Address(pc))
	if section, offset := file.SectionRelative(pc); section != "" {
		f.Section = text.Valid(section)
		f.SectionPC = new(report.Address(offset))
	}
}

// fingerprintParts identifies a finding by what a rebuild leaves alone: no address, line, register
// or directory goes in.
func (f *Finding) fingerprintParts() []string {
	functions := f.ownNames
	if functions == nil {
		functions = f.functionNames()
	}
	return append([]string{f.Rule, f.cause, f.Name, functions[0], path.Base(f.File), path.Base(f.Unit)}, functions[1:]...)
}

func (f *Finding) functionNames() []string {
	names := []string{f.Function}
	for _, call := range f.InlinedInto {
		names = append(names, call.Function)
	}
	return names
}

// nameCoroutineParts keeps the names that the parts of a coroutine have in saved baselines: their own.
func (f *Finding) nameCoroutineParts(in *elfdw.Instance) {
	for depth := 0; in != nil && depth <= len(f.InlinedInto); depth++ {
		if name, isPart := in.CoroutinePart(); isPart {
			if f.ownNames == nil {
				f.ownNames = f.functionNames()
			}
			f.ownNames[depth] = text.Valid(name)
		}
		in = in.Caller
	}
}

func positionOf(v *report.Variable) report.Position {
	position := cmp.Or(v.Decl, v.FunctionDecl)
	position.File = cmp.Or(position.File, v.FunctionDecl.File) // some producers give only a line
	return position
}
