package check

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"path"
	"strconv"
	"strings"

	"github.com/dwloc/dwloc/internal/names"
	"github.com/dwloc/dwloc/report"
)

// Finding is one thing that is wrong with one variable.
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
	Message         string `json:"message" yaml:"message"`
	// More counts the further places at which the variable has the same fault.
	More        int    `json:"more,omitempty" yaml:"more,omitempty"`
	Fingerprint string `json:"fingerprint" yaml:"fingerprint"`

	// Variable is the index of the variable in the batch that was checked.
	Variable int `json:"-" yaml:"-"`
	// cause tells apart findings of one rule about one variable, as the callee does for a call.
	cause string
}

// fingerprints names findings by what a rebuild leaves alone: no address, line, register or
// directory goes in. Findings that are alike in all else are numbered.
type fingerprints map[[sha256.Size]byte]int

func (seen fingerprints) of(f *Finding, v *report.Variable) string {
	parts := []string{f.Rule, f.cause, f.Name, f.Function, path.Base(f.File), path.Base(v.Unit)}
	for _, call := range f.InlinedInto {
		parts = append(parts, call.Function)
	}
	sum := sha256.Sum256([]byte(strings.Join(parts, "\x00")))
	seen[sum]++
	return hex.EncodeToString(sum[:8]) + ":" + strconv.Itoa(seen[sum])
}

func positionOf(v *report.Variable) report.Position {
	position := cmp.Or(v.Decl, v.FunctionDecl)
	position.File = cmp.Or(position.File, v.FunctionDecl.File) // some producers give only a line
	return position
}

// subject names the variable and its function.
func (f *Finding) subject() string {
	name := f.Name
	if name == "" {
		name = fmt.Sprintf("<%s>", f.DIE)
	}
	if f.Function != "" {
		name += " in " + brief(f.Function)
	}
	if n := len(f.InlinedInto); n > 0 {
		name += ", inlined into " + brief(f.InlinedInto[n-1].Function)
	}
	return name
}

// brief leaves out template arguments where they would drown a message.
func brief(name string) string {
	const longest = 60
	if len(name) > longest {
		return names.WithoutArguments(name)
	}
	return name
}

// Evidence returns the message, and how many more places there are.
func (f *Finding) Evidence() string {
	if f.More > 0 {
		return fmt.Sprintf("%s (and %d more like it)", f.Message, f.More)
	}
	return f.Message
}
