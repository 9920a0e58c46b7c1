package verify

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/internal/baseline"
	"github.com/dwloc/dwloc/internal/lazy"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/check"
	"github.com/dwloc/dwloc/report/verify/internal/compare"
	"github.com/dwloc/dwloc/report/verify/internal/experiment"
	"github.com/dwloc/dwloc/report/verify/internal/inspect"
)

// Finding is a field of a variable for which a debugger shows what the reference does not have.
// Its File, Line and PC are those of the first statement at which it does, and More counts the
// others. The elements of an array share one finding.
type Finding struct {
	check.Finding `yaml:",inline"`
	// Field is a member or an element, as in "pos.x" or "[2]", or "" for a scalar. It starts with "*"
	// or "->" if the variable is an implicit pointer.
	Field string `json:"field,omitempty" yaml:"field,omitempty"`
	// Library is set if the variable is not in the executable.
	Library string `json:"library,omitempty" yaml:"library,omitempty"`
	// Location says where the debug information puts the field, as in "register rbx".
	Location string `json:"location" yaml:"location"`
	Shown    string `json:"shown" yaml:"shown"`
	// Expected lists the first different values that the reference has on the line. It ends in "..." if there may be more.
	Expected string `json:"expected" yaml:"expected"`
	// GDB holds the commands that show the value, in a GDB that has loaded the optimised executable.
	GDB []string `json:"gdb" yaml:"gdb"`
}

var subscripts = lazy.Regexp(`\[[-0-9]+\]|\([-0-9,]+\)`)

// findingsOf makes one finding for each rule and field of each variable.
func findingsOf(found []*experiment.Finding, binaries map[string]*report.Binary, config *experiment.Config) []Finding {
	type key struct {
		variable *inspect.Variable
		verdict  compare.Verdict
		field    string
	}
	findings, first := []Finding{}, map[key]int{}
	fingerprints := baseline.Fingerprints{}
	for _, f := range found {
		k := key{f.Variable, f.Verdict, subscripts().ReplaceAllString(fieldName(f.Field), "[]")}
		if i, seen := first[k]; seen {
			findings[i].More++
			continue
		}
		first[k] = len(findings)
		finding := describe(f, binaries[f.Variable.Body.Build.Path], config)
		// No address, line, value or directory goes in, so that a rebuild leaves it alone.
		parts := []string{finding.Rule, k.field, finding.Name, finding.Function, path.Base(f.Variable.Decl.File), path.Base(finding.Unit)}
		for _, call := range finding.InlinedInto {
			parts = append(parts, call.Function)
		}
		finding.Fingerprint = fingerprints.Next(parts...)
		findings = append(findings, finding)
	}
	return findings
}

func describe(f *experiment.Finding, binary *report.Binary, config *experiment.Config) Finding {
	v := f.Variable
	out := Finding{
		Finding: check.Finding{
			Rule: StaleValue, Severity: check.Warning, Name: v.Name, Function: v.Function, InlinedInto: v.InlinedInto, DIE: v.DIE,
			PC: new(report.Address(f.Statement.PC)), Unit: v.Unit,
			Position: report.Position{File: text.Valid(binary.Shorten(f.Statement.Path)), Line: f.Statement.Line.Number},
		},
		Field: fieldName(f.Field), Location: locationOf(f), Shown: spell(f, f.Shown), Expected: spellExpected(f),
		GDB: reproduce(f, config),
	}
	if binary.Path != config.Optimised {
		out.Library = binary.Path
	}
	explanation := "it has that value only on other lines"
	switch {
	case f.Verdict == compare.Wrong:
		out.Rule, out.Severity = WrongValue, check.Error
		explanation = "it never has that value"
	case f.Unwritten:
		explanation = "its memory still holds the garbage from before it was set"
	}
	out.Message = fmt.Sprintf("%s shows as %s (%s), but is %s in the reference; %s",
		expressionOf(f), out.Shown, out.Location, out.Expected, explanation)
	return out
}

func fieldName(f *inspect.Field) string {
	name := text.Valid(f.Path)
	member, isMember := strings.CutPrefix(name, ".")
	switch {
	case f.Pointee && isMember:
		return "->" + member
	case f.Pointee:
		return "*" + name
	}
	return member
}

// expressionOf names the field as C would.
func expressionOf(f *experiment.Finding) string {
	name, path := f.Variable.Name, text.Valid(f.Field.Path)
	switch {
	case !f.Field.Pointee:
		return name + path
	case path == "":
		return "*" + name
	}
	return "(*" + name + ")" + path
}

// locationOf describes the mappings that hold the field.
func locationOf(f *experiment.Finding) string {
	var places []string
	start, end := f.Field.Start, f.Field.Start+f.Field.Bits
	if f.Field.Pointee {
		start, end = 0, 0
	}
	for _, m := range f.Variable.RangeAt(f.Statement.PC).Storage().Read(start, end) {
		_, place, _ := strings.Cut(m.String(), ") ")
		places = append(places, text.Valid(place))
	}
	return strings.Join(places, ", ")
}

func spell(f *experiment.Finding, value compare.Example) string {
	if value.Symbol != "" {
		return "&" + text.Valid(value.Symbol)
	}
	return text.Valid(f.Variable.Spell(f.Field, value.Value))
}

func spellExpected(f *experiment.Finding) string {
	var values []string
	for _, value := range f.Expected {
		spelled := spell(f, value)
		if value.IsAddress && value.Symbol == "" {
			spelled = "an address" // It differs from run to run.
		}
		if !slices.Contains(values, spelled) {
			values = append(values, spelled)
		}
	}
	if len(f.Expected) == compare.MaxExamples {
		values = append(values, "...")
	}
	return strings.Join(values, ", ")
}
