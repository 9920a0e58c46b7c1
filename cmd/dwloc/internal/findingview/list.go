// Package findingview writes findings for the terminal and as SARIF. Any command whose findings are
// shaped like those of dwloc check can fill a [List] with its own rules.
package findingview

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/console"
	"github.com/dwloc/dwloc/cmd/dwloc/internal/repository"
	"github.com/dwloc/dwloc/internal/names"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/check"
)

// List is the findings of one run.
type List struct {
	// Command is the one that made the findings.
	Command string
	// Builds says where the binaries are and were built, by the Binary of their findings.
	Builds map[string]repository.Build
	// Rules are those that ran, the gravest first. Findings are written in this order.
	Rules    []check.Rule
	Findings []check.Finding
	// Revision is that of the rules, if they have one. SARIF keeps it, to serve as a baseline.
	Revision int
	// OnlyNew tells that the findings of a baseline have been left out.
	OnlyNew bool
	// Complete tells that all of the input could be read. Problems says what could not.
	Complete bool
	Problems []report.Problem
	// Caveats are sentences about what the findings leave out.
	Caveats []string
	// Hints gives some findings a further line of text, by fingerprint.
	Hints map[string]string
}

// buildOf describes a binary, and adds the build directories of the libraries that were examined with it.
func buildOf(binary *report.Binary, libraries ...report.Binary) repository.Build {
	build := repository.Build{Binary: binary.Path, Directories: binary.Directories}
	for i := range libraries {
		build.Directories = slices.Concat(build.Directories, libraries[i].Directories)
	}
	return build
}

func (l *List) ofRule(rule string) []*check.Finding {
	var findings []*check.Finding
	for i := range l.Findings {
		if l.Findings[i].Rule == rule {
			findings = append(findings, &l.Findings[i])
		}
	}
	return findings
}

// Paint returns the colour of a severity.
func Paint(s check.Severity) console.Paint {
	switch s {
	case check.Error:
		return console.Red
	case check.Warning:
		return console.Yellow
	}
	return console.Cyan
}

// Message returns a finding's message, and at how many more places the variable has the fault.
func Message(f *check.Finding) string {
	if f.More > 0 {
		return fmt.Sprintf("%s (and %d more like it)", f.Message, f.More)
	}
	return f.Message
}

// subject names the variable and its function.
func subject(f *check.Finding) string {
	name := f.Name
	if name == "" {
		name = fmt.Sprintf("<%s>", f.DIE)
	}
	if f.Function != "" {
		name += " in " + names.Brief(f.Function)
	}
	if n := len(f.InlinedInto); n > 0 {
		name += ", inlined into " + names.Brief(f.InlinedInto[n-1].Function)
	}
	return name
}

// source returns the "file:line: " with which compilers start a diagnostic.
func source(f *check.Finding) string {
	switch {
	case f.File == "":
		return ""
	case f.Line == 0:
		return f.File + ": "
	}
	return fmt.Sprintf("%s:%d: ", f.File, f.Line)
}

// place says where in the binary to look.
func place(f *check.Finding) string {
	var parts []string
	if f.Binary != "" {
		parts = append(parts, f.Binary)
	}
	if f.Member != "" {
		parts = append(parts, f.Member)
	}
	if f.SectionPC != nil {
		parts = append(parts, fmt.Sprintf("pc %s+%s", f.Section, f.SectionPC))
	} else if f.PC != nil {
		parts = append(parts, "pc "+f.PC.String())
	}
	parts = append(parts, "die "+f.DIE.String())
	return "(" + strings.Join(parts, ", ") + ")"
}
