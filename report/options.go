package report

import (
	"fmt"
	"regexp"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/loclist"
)

// Detail says which fields of a [Variable] are wanted. Less is faster, and the figures are the same.
type Detail uint8

// The levels of detail.
const (
	// Everything fills in all fields.
	Everything Detail = iota
	// NamesAndCoverage leaves out Type, SizeBits, Scope, Ranges, Lines and Raw.
	NamesAndCoverage
	// CoverageOnly fills in only Kind, DIE, Omitted and Coverage.
	CoverageOnly
)

// Options says what goes into a report. The zero value reports every variable.
type Options struct {
	// DebugDirs are searched for detached, supplementary and split debug files.
	DebugDirs []string
	// Jobs is the number of units that are read at once; 0 means one for each processor. It does not change the result.
	Jobs int
	// Progress, if set, is told the share of the work that is done, from 0 to 1.
	Progress func(share float64)

	// A variable must pass every filter that is set. The patterns may match anywhere in its
	// Function, Name, Unit and Decl.File.
	Function, Variable, Unit, File *regexp.Regexp
	Kinds                          []Kind
	// PC is an address in hexadecimal, SYMBOL+OFFSET, SECTION+OFFSET or FILE:LINE. It keeps the
	// variables in scope there, and of their ranges those that hold there. For many addresses, use [Report.At].
	PC string
	// AtEntry keeps the parameters, and gives each the one range that holds when its function or
	// inlined call is entered, at [Variable.Entry]. With PC, that only chooses the parameters.
	AtEntry bool

	// Overlap says what overlapping entries of a location list mean.
	Overlap loclist.Overlap
	// Opcodes gives a compiler's own numbers for the DWARF 6 operations.
	Opcodes *eval.Opcodes
	// NoEntryValues makes coverage leave out the locations that depend on an entry value.
	NoEntryValues bool

	Detail Detail
	// Lines adds coverage by source line, and Raw the entries as they are encoded.
	Lines, Raw bool
	// Lifetimes adds each line's [State], from the machine code of an unoptimised build. It implies
	// Lines, and needs the Detail [Everything]. [LifetimeCounts.Err] tells whether the build served.
	Lifetimes bool
	// Reference gives each line the [State] that it has in an unoptimised build of the same source, and
	// adds the figures that need those. It implies Lines, which it lists at any Detail, and excludes Lifetimes.
	// Opening the report then takes a pass over the whole input. A report that was saved with a reference keeps its own.
	Reference Reference
	// CFA replaces "cfa" by a register and an offset, wherever the call frame information gives those.
	CFA bool
	// Evidence makes [Variable.Evidence] available.
	Evidence bool

	// OptionName, if set, gives the word that errors and problems use for an option, so that a program
	// can put its own there. It gets a Go name, such as "Options.PC" or "Format", and may be called concurrently.
	OptionName func(goName string) string

	forReference bool // the pass is that of Reference.Match
}

// complete sets the options that others imply.
func (o *Options) complete() error {
	o.Lines = o.Lines || o.Lifetimes || o.Reference != nil
	if o.Reference == nil {
		return nil
	}
	if o.Lifetimes {
		return fmt.Errorf("%s and %s exclude each other: the first is for an unoptimised build, and the second takes its states from one",
			o.nameOf("Options.Lifetimes"), o.nameOf("Options.Reference"))
	}
	o.Detail = min(o.Detail, NamesAndCoverage) // variables are matched by name
	return nil
}

// listsLines reports whether variables get [Variable.Lines], if they are scored by line.
func (o *Options) listsLines() bool { return o.Detail == Everything || o.Reference != nil }

func (o *Options) nameOf(goName string) string {
	if o.OptionName == nil {
		return goName
	}
	return o.OptionName(goName)
}

func (o *Options) search() elfdw.Options {
	return elfdw.Options{DebugDirs: o.DebugDirs, DebugDirsLabel: o.nameOf("Options.DebugDirs")}
}

// picksVariables reports whether a filter may keep only some of a function's variables.
func (o *Options) picksVariables() bool {
	return o.Variable != nil || o.File != nil || len(o.Kinds) > 0 || o.PC != "" || o.AtEntry
}
