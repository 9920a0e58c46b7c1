package main

import (
	"debug/elf"
	"fmt"
	"testing"

	dt "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
)

// graded returns units with a function each. The one variable of function i lacks 2*i of its 256 bytes.
func graded(n uint64) []*dt.Entry {
	var units []*dt.Entry
	for i := range n {
		long, start, file := dt.Base("long", 8, dt.Signed), 0x1000+0x100*i, []string{"even.c", "odd.c"}[i%2]
		units = append(units, dt.CompileUnit(file, long, dt.Function(fmt.Sprint("f", i), start, start+0x100, dt.Decl(file, i+1),
			dt.Variable("v", long, dt.Decl(file, i+1), dt.LocationList(dt.At(start+2*i, start+0x100, "reg3"))))))
	}
	return units
}

func writeGraded(t *testing.T, n uint64) string { return dt.Write(t, graded(n)...) }

// writeShapes has a variable that is split, one that is in two places, and one in a block.
func writeShapes(t *testing.T) string {
	long := dt.Base("long", 8, dt.Signed)
	point := dt.Struct("point", 16, dt.Member("x", long, 0), dt.Member("y", long, 8))
	return dt.Write(t, dt.CompileUnit("a.c", long, point, dt.Function("f", 0x1000, 0x1040,
		dt.Variable("split", point, dt.LocationList(
			dt.At(0x1000, 0x1010, "reg3; piece 8; lit7; stack_value; piece 8"), dt.At(0x1010, 0x1040, "reg3; piece 8"))),
		dt.Variable("twice", long, dt.LocationList(dt.At(0x1000, 0x1020, "reg3"), dt.At(0x1000, 0x1020, "fbreg -8"))),
		dt.Block(0x1020, 0x1030, dt.Variable("nowhere", long)))))
}

// writeNested inlines outer twice on one line. Only the first call has its variable, and a call of inner.
func writeNested(t *testing.T) string {
	long := dt.Base("long", 8, dt.Signed)
	o, i := dt.Parameter("o", long), dt.Parameter("i", long)
	outer, inner := dt.Abstract("outer", o), dt.Abstract("inner", i)
	return dt.Write(t, dt.CompileUnit("a.c", long, outer, inner, dt.Function("f", 0x1000, 0x1040,
		dt.Inlined(outer, 0x1000, 0x1020, dt.CalledFrom("a.c", 9), dt.Instance(o, dt.Location("reg3")),
			dt.Inlined(inner, 0x1008, 0x1010, dt.CalledFrom("a.c", 5), dt.Instance(i, dt.Location("reg6")))),
		dt.Inlined(outer, 0x1020, 0x1040, dt.CalledFrom("a.c", 9)))))
}

// writeKernel has a function with a cold part before its entry, at addresses that a float64 would round.
func writeKernel(t *testing.T) string {
	const cold, base = 0xffffffff81000000, 0xffffffff81800000
	long := dt.Base("long", 8, dt.Signed)
	f := dt.Abstract("f", dt.Ranges(base+1, base+0x11, cold+3, cold+9),
		dt.Variable("v", long, dt.LocationList(dt.At(base+1, base+4, "reg5"), dt.At(cold+7, cold+9, "reg4"))))
	text := dt.Section{Name: ".text", Type: elf.SHT_NOBITS, Flags: elf.SHF_ALLOC | elf.SHF_EXECINSTR, Address: cold, Size: 1 << 24}
	return dt.File{Units: []*dt.Entry{dt.CompileUnit("a.c", long, f)}, Sections: []dt.Section{text}}.Write(t)
}

// writeNamed gives one name to a unit, a file, a type, a function and a variable.
func writeNamed(t *testing.T, name string) string {
	typ := dt.Base(name, 8, dt.Signed)
	return dt.Write(t, dt.CompileUnit(name, typ, dt.Function(name, 0x1000, 0x1040, dt.Decl(name, 1),
		dt.Parameter(name, typ, dt.Decl(name, 1), dt.Location("reg3")), dt.Variable("a\u202eb", typ), dt.Variable("__proto__", typ))))
}

// writeFaulty gives an expression to the second of two variables of 8 bytes, from 0x1010.
func writeFaulty(t *testing.T, expression string) string {
	long := dt.Base("long", 8, dt.Signed)
	return dt.Write(t, dt.CompileUnit("a.c", long, dt.Function("f", 0x1000, 0x1040,
		dt.Variable("sound", long, dt.Location("reg3")),
		dt.Variable("faulty", long, dt.LocationList(dt.At(0x1010, 0x1020, "%s", expression))))))
}

// writeRebuilt has a function of four lines. In the regressed build it is longer and has moved in
// memory and in its file, one variable lacks the last two lines, and one is gone.
func writeRebuilt(t *testing.T, regressed bool) string {
	long := dt.Base("long", 8, dt.Signed)
	start, step, line, located := uint64(0x1000), uint64(0x10), uint64(10), uint64(4)
	if regressed {
		start, step, line, located = 0x2000, 0x18, 20, 2
	}
	f := dt.Function("f", start, start+4*step, dt.Decl("a.c", line),
		dt.Lines("a.c", start, line+1, start+step, line+2, start+2*step, line+3, start+3*step, line+4, start+4*step),
		dt.Variable("same", long, dt.Decl("a.c", line+1), dt.Location("reg3")),
		dt.Variable("worse", long, dt.Decl("a.c", line+2), dt.LocationList(dt.At(start, start+located*step, "reg6"))))
	if !regressed {
		f.Add(dt.Variable("gone", long, dt.Decl("a.c", line+3), dt.Location("reg12")))
	}
	return dt.Write(t, dt.CompileUnit("a.c", long, f))
}
