package diff_test

import (
	"debug/dwarf"
	"fmt"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	dt "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/diff"
)

// program lays out functions one after another, with 16 bytes of code for each source line.
type program struct {
	unit           *dt.Entry
	file           string
	pc             uint64
	integer, total *dt.Entry
}

const lineBytes = 16

func newProgram(file string, parts ...dt.Part) *program {
	p := &program{file: file, pc: 0x1000, integer: dt.Base("int", 4, dt.Signed)}
	p.total = dt.Struct("total", 8, dt.Member("count", p.integer, 0), dt.Member("weight", p.integer, 4))
	p.unit = dt.CompileUnit(file, p.integer, p.total, dt.Parts(parts))
	return p
}

// body is a function in the making.
type body struct {
	*program
	entry *dt.Entry
	start uint64
	lines []uint64
}

// function is declared on the first of its lines.
func (p *program) function(name string, lines ...uint64) *body {
	b := &body{program: p, start: p.pc, lines: lines}
	var rows []uint64
	for _, line := range lines {
		rows, p.pc = append(rows, p.pc, line), p.pc+lineBytes
	}
	b.entry = dt.Function(name, b.start, p.pc, dt.Decl(p.file, lines[0]))
	p.unit.Add(b.entry, dt.Lines(p.file, append(rows, p.pc)...))
	return b
}

func (b *body) mangled(name string) *body {
	b.entry.Add(dt.String(dwarf.AttrLinkageName, name))
	return b
}

// where has a letter for each line: register, memory, constant, none, or only the first or the second field.
func (b *body) where(places string) dt.Part {
	expressions := map[rune]string{'r': "reg3", 'm': "fbreg -8", 'c': "lit7; stack_value", '1': "reg3; piece 4", '2': "piece 4; reg3; piece 4"}
	var list []dt.Loc
	for i, place := range places {
		if start := b.start + uint64(i)*lineBytes; place != '-' {
			list = append(list, dt.At(start, start+lineBytes, expressions[place]))
		}
	}
	return dt.LocationList(list...)
}

func (b *body) parameter(name, places string) *body {
	b.entry.Add(dt.Parameter(name, b.integer, dt.Decl(b.file, b.lines[0]), b.where(places)))
	return b
}

func (b *body) local(name string, line uint64, places string, parts ...dt.Part) *body {
	b.entry.Add(dt.Variable(name, b.integer, dt.Decl(b.file, line), b.where(places), dt.Parts(parts)))
	return b
}

func (p *program) write(t *testing.T) string { return dt.Write(t, p.unit) }

func producer(name string) dt.Part { return dt.String(dwarf.AttrProducer, name) }

// input closes its report as soon as it has been read, to show that a result does not need it.
func input(t *testing.T, path string, options report.Options) diff.Input {
	t.Helper()
	r, err := report.Open(path, options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = r.Close() })
	return diff.Input{Path: path, Report: r, Done: func() {
		err := r.Close()
		if err != nil || !r.Summary().Complete {
			t.Fatal(err, r.Summary().Problems)
		}
	}}
}

func compare(t *testing.T, oldPath, newPath string, options diff.Options) *diff.Result {
	t.Helper()
	result, err := diff.Compare(input(t, oldPath, report.Options{Lines: true}), input(t, newPath, report.Options{Lines: true}), options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// expect checks the changes, each as "status function.name:line old>new", then the functions of one build only.
func expect(t *testing.T, r *diff.Result, matched int, want ...string) {
	t.Helper()
	var got []string
	for _, c := range slices.Concat(r.Changes, r.Minor) {
		got = append(got, fmt.Sprintf("%s %s.%s:%d %v>%v", c.Status, c.Function, c.Name, c.Decl.Line, c.OldPercent, c.NewPercent))
	}
	for _, f := range r.OnlyOld {
		got = append(got, fmt.Sprintf("only old %s:%d", f.Function, f.Decl.Line))
	}
	for _, f := range r.OnlyNew {
		got = append(got, fmt.Sprintf("only new %s:%d", f.Function, f.Decl.Line))
	}
	equal(t, "changes", got, want)
	equal(t, "matched", r.Counts.Matched, matched)
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if difference := cmp.Diff(want, got, cmpopts.EquateEmpty()); difference != "" {
		t.Errorf("%s (-want +got):\n%s", what, difference)
	}
}
