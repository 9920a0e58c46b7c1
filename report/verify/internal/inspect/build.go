// Package inspect reads the variables of a stopped program through dwloc's own bit map, one scalar
// field at a time. A [Build] and what comes from it serve one goroutine.
package inspect

import (
	"debug/elf"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/loclist"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/internal/cfi"
	"github.com/dwloc/dwloc/report/internal/locate"
	"github.com/dwloc/dwloc/report/internal/machinecode"
	"github.com/dwloc/dwloc/report/verify/internal/compare"
)

// Build is an executable or a shared library.
type Build struct {
	Path string
	// File and Code are nil if the report has no variables.
	File      *elfdw.File
	Code      *machinecode.Program
	Variables []*Variable
	Bodies    []*Body
	Image     compare.Image

	frames  *cfi.Table
	options locate.Options
	locator *locate.Locator // for options.LoadBias
	fields  map[*elfdw.Type]*layout
}

// Load reads a report to its end. The report must have evidence, and stay open while the build is used.
// The opcodes are those that it was opened with.
func Load(r *report.Report, opcodes *eval.Opcodes) (*Build, error) {
	header := r.Header()
	b := &Build{Path: header.Binary.Path, fields: map[*elfdw.Type]*layout{}}
	b.options = locate.Options{Overlap: overlapNamed(header.Options.Overlap), Opcodes: opcodes}
	if r.Saved() {
		return nil, fmt.Errorf("%s is a saved report, which cannot be run", b.Path)
	}
	err := report.Each(r, gather, func(unit gathered) error {
		b.Variables = append(b.Variables, unit.variables...)
		b.Bodies = append(b.Bodies, unit.bodies...)
		return unit.err
	})
	if err != nil || len(b.Variables) == 0 {
		return b, err
	}
	for _, body := range b.Bodies {
		body.Build = b
	}
	b.File = b.Variables[0].Evidence().Variable.Unit().File()
	if err := b.readFile(); err != nil {
		return nil, fmt.Errorf("%s: %w", b.Path, err)
	}
	return b, nil
}

func overlapNamed(name string) loclist.Overlap {
	rules := map[string]loclist.Overlap{"first": loclist.OverlapFirst, "error": loclist.OverlapError, "incremental": loclist.OverlapIncremental}
	return rules[name]
}

type gathered struct {
	variables []*Variable
	bodies    []*Body
	err       error
}

// gather keeps the variables of a unit, and reads its statements while it is at hand.
func gather(variables []report.Variable) (unit gathered) {
	bodies := map[*elfdw.Instance]*Body{}
	statements := map[*elfdw.Instance][]Statement{}
	for i := range variables {
		v := &Variable{Variable: variables[i]}
		if v.Evidence() == nil {
			return gathered{err: errors.New("the report has no evidence to verify: open a binary, with report.Options.Evidence set")}
		}
		unit.variables = append(unit.variables, v)
		in := v.Instance()
		if in == nil || len(v.Scope) == 0 {
			continue
		}
		if bodies[in.Body] == nil {
			bodies[in.Body] = newBody(in.Body)
			unit.bodies = append(unit.bodies, bodies[in.Body])
		}
		if _, known := statements[in]; !known {
			statements[in] = ownStatements(in)
		}
		v.Body, v.statements = bodies[in.Body], statements[in]
		v.Body.Variables = append(v.Body.Variables, v)
	}
	return unit
}

func (b *Build) readFile() error {
	if b.File.Relocatable {
		return errors.New("an object file cannot be run; link it first")
	}
	file, err := b.File.ELF()
	if err != nil {
		return err
	}
	b.Image = imageOf(file)
	b.Code = machinecode.NewProgram(b.File)
	tables, err := locate.NewFrameTables(&elfdw.Input{Files: []*elfdw.File{b.File}})
	if err != nil {
		return err
	}
	b.frames, err = tables[b.File]()
	return err
}

func imageOf(file *elf.File) compare.Image {
	image := compare.Image{Start: math.MaxUint64}
	for _, segment := range file.Progs {
		if segment.Type == elf.PT_LOAD {
			image.Start = min(image.Start, segment.Vaddr)
			image.End = max(image.End, segment.Vaddr+segment.Memsz)
		}
	}
	symbols, _ := file.Symbols() // Without them, addresses are only not compared.
	for _, s := range symbols {
		kind := elf.ST_TYPE(s.Info)
		if s.Section != elf.SHN_UNDEF && s.Size > 0 && slices.Contains([]elf.SymType{elf.STT_FUNC, elf.STT_OBJECT}, kind) {
			image.Symbols = append(image.Symbols, compare.Symbol{Name: s.Name, Address: s.Value, Size: s.Size, Function: kind == elf.STT_FUNC})
		}
	}
	return image
}

// locatorAt returns a locator whose addresses are those of the running program. An expression can
// fold an address into any other number, so a map cannot be moved once it has been evaluated.
func (b *Build) locatorAt(bias uint64) *locate.Locator {
	if b.locator == nil || b.options.LoadBias != bias {
		b.options.LoadBias = bias
		b.locator = locate.New(elfdw.NewReader(), b.options)
	}
	return b.locator
}
