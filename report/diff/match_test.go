package diff_test

import (
	"debug/dwarf"
	"testing"

	dt "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/report/diff"
)

func TestOverloadsAndTemplatesStayApart(t *testing.T) {
	older, newer := newProgram("a.cc", cplusplus), newProgram("a.cc", cplusplus)
	older.function("f", 1, 2).mangled("_Z1fi").parameter("x", "rr")
	older.function("f", 1, 2).mangled("_Z1fd").parameter("x", "--")
	older.function("g", 5, 6).mangled("_Z1gIiEvT_").parameter("x", "rr")
	older.function("g", 5, 6).mangled("_Z1gIcEvT_").parameter("x", "rr")
	older.function("A", 8).mangled("_ZN1AC4Ev").parameter("this", "r")
	newer.function("A", 8).mangled("_ZN1AC2Ev.isra.0").parameter("this", "r")
	newer.function("g", 5, 6).mangled("_Z1gIlEvT_").parameter("x", "--")
	newer.function("g", 5, 6).mangled("_Z1gIiEvT_").parameter("x", "rr")
	newer.function("f", 1, 2).mangled("_Z1fd").parameter("x", "--")
	newer.function("f", 1, 2).mangled("_Z1fi").parameter("x", "r-")
	expect(t, compare(t, older.write(t), newer.write(t), diff.Options{}), 4, "regressed f.x:1 100>50", "only old g<char>:5", "only new g<long>:5")
}

var cplusplus = dt.Uint(dwarf.AttrLanguage, 0x21)

func TestRustHashesMayChange(t *testing.T) {
	build := func(hash, places string) string {
		p := newProgram("lib.rs", dt.Uint(dwarf.AttrLanguage, 0x1c))
		return p.function("run", 1, 2).mangled("_ZN4demo3run17h"+hash+"E").parameter("x", places).write(t)
	}
	r := compare(t, build("0123456789abcdef", "rr"), build("fedcba9876543210", "r-"), diff.Options{})
	expect(t, r, 1, "regressed demo::run.x:1 100>50")
}

// GCC gives a static function no linkage name, and the overloads have moved onto each other's lines.
func TestFunctionsWithoutLinkageNamesAreMatchedByPosition(t *testing.T) {
	older, newer := newProgram("a.cc", cplusplus, producer("GNU C++17")), newProgram("a.cc", cplusplus, producer("clang 22"))
	older.function("main", 1, 2).local("v", 2, "rr")
	older.function("f", 10, 11).parameter("x", "rr")
	older.function("f", 20, 21).parameter("x", "--")
	older.function("g<long unsigned int>", 30, 31).parameter("x", "rr")
	older.function("g<char const*>", 30, 31).parameter("x", "r-")
	newer.function("main", 11, 12).local("v", 12, "rr")
	newer.function("f", 20, 21).mangled("_ZL1fi").parameter("x", "rr")
	newer.function("f", 30, 31).mangled("_ZL1fd").parameter("x", "--")
	newer.function("g", 40, 41).mangled("_ZL1gImEvT_").parameter("x", "r-")
	newer.function("g", 40, 41).mangled("_ZL1gIPKcEvT_").parameter("x", "r-")
	expect(t, compare(t, older.write(t), newer.write(t), diff.Options{}), 5, "regressed g<unsigned long>.x:40 100>50")
}

func TestStaticFunctionsOfOneNameStayApartInAnotherDirectory(t *testing.T) {
	build := func(root, first, second string) string {
		a, b := newProgram(root+"/net/util.c"), newProgram(root+"/fs/util.c")
		b.pc = 0x2000
		a.function("init", 1, 2).parameter("x", first)
		b.function("init", 1, 2).parameter("x", second)
		return dt.Write(t, a.unit, b.unit)
	}
	r := compare(t, build("/old/src", "rr", "r-"), build("/new/tree", "r-", "rr"), diff.Options{})
	expect(t, r, 2, "regressed init.x:1 100>50", "improved init.x:1 50>100")
	equal(t, "file", r.Changes[0].Decl.File, "/new/tree/net/util.c")
}

func TestShadowedAndDuplicateNamesStayApart(t *testing.T) {
	older, newer := newProgram("a.c"), newProgram("a.c")
	older.function("f", 1, 2, 3, 4).parameter("i", "rrrr").local("i", 2, "rr--").local("i", 3, "r---").
		local("tmp", 4, "rrrr").local("tmp", 4, "----")
	newer.function("f", 2, 3, 4, 5).parameter("i", "rrrr").local("i", 4, "rr--").local("i", 3, "r---").
		local("tmp", 5, "----").local("tmp", 5, "rrrr")
	expect(t, compare(t, older.write(t), newer.write(t), diff.Options{}), 5,
		"lost f.tmp:5 100>0", "regressed f.i:3 50>25", "improved f.i:4 25>50", "gained f.tmp:5 0>100")
}

// Compilers list the blocks of a macro in different orders, which is no change.
func TestDuplicatesFromTwoCompilersClaimTheLeastChange(t *testing.T) {
	older, newer := newProgram("a.c", producer("GNU C17")), newProgram("a.c", producer("clang"))
	older.function("f", 1, 2).local("tmp", 2, "rr").local("tmp", 2, "--")
	newer.function("f", 1, 2).local("tmp", 2, "--").local("tmp", 2, "rr")
	expect(t, compare(t, older.write(t), newer.write(t), diff.Options{}), 2)
}

func TestLinesMayShift(t *testing.T) {
	build := func(file, places string, f, g [5]uint64) string {
		p := newProgram(file)
		p.function("f", f[:]...).parameter("x", places).local("v", f[1], "-rr-r")
		p.function("g", g[:]...).parameter("y", "r-r-r")
		return p.write(t)
	}
	original := build("a.c", "rr-r-", [5]uint64{1, 2, 3, 4, 5}, [5]uint64{7, 8, 9, 10, 11})
	for name, test := range map[string]struct {
		file string
		f, g [5]uint64
	}{
		"above":                {"a.c", [5]uint64{3, 4, 5, 6, 7}, [5]uint64{9, 10, 11, 12, 13}},
		"in a renamed file":    {"b.c", [5]uint64{2, 3, 4, 5, 6}, [5]uint64{8, 9, 10, 11, 12}},
		"between functions":    {"a.c", [5]uint64{1, 2, 3, 4, 5}, [5]uint64{8, 9, 10, 11, 12}},
		"inside a function":    {"a.c", [5]uint64{1, 2, 3, 5, 6}, [5]uint64{8, 9, 10, 11, 12}},
		"inside the last":      {"a.c", [5]uint64{1, 2, 3, 4, 5}, [5]uint64{7, 8, 10, 11, 13}},
		"functions swapped":    {"a.c", [5]uint64{7, 8, 9, 10, 11}, [5]uint64{1, 2, 3, 4, 5}},
		"inserted and removed": {"a.c", [5]uint64{2, 3, 4, 5, 6}, [5]uint64{7, 8, 9, 10, 11}},
	} {
		t.Run(name, func(t *testing.T) {
			expect(t, compare(t, original, build(test.file, "rr-r-", test.f, test.g), diff.Options{}), 3)
			r := compare(t, original, build(test.file, "rr---", test.f, test.g), diff.Options{})
			if len(r.Changes) != 1 {
				t.Fatal(r.Counts)
			}
			equal(t, "lines", r.Changes[0].Details[0].Lines, []int{int(test.f[3])})
			equal(t, "compared", r.Changes[0].Lines, 5)
		})
	}
}

// GCC places a template on the line of its class, and clang on that of its name.
func TestCompilersThatPlaceAFunctionDifferentlyShiftNoLine(t *testing.T) {
	older, newer := newProgram("a.c", producer("GNU C17")), newProgram("a.c", producer("clang"))
	older.function("f", 10, 12, 13, 14).parameter("x", "rr-r")
	newer.function("f", 11, 12, 13, 14, 15).parameter("x", "rr-r-")
	expect(t, compare(t, older.write(t), newer.write(t), diff.Options{}), 1)
}

// GCC gives a lambda neither a linkage name nor a line, and calls its object __closure.
func TestLambdasOfGCCMatchThoseOfClang(t *testing.T) {
	gcc, clang := newProgram("a.cc", cplusplus, producer("GNU C++17")), newProgram("a.cc", cplusplus, producer("clang"))
	main := gcc.function("main", 1).local("v", 1, "r")
	clang.function("main", 1).local("v", 1, "r")
	for i, places := range []string{"rr", "r-"} {
		line, start := uint64(3+2*i), gcc.pc
		gcc.pc += 2 * lineBytes
		gcc.unit.Add(dt.Lines("a.cc", start, line, start+lineBytes, line+1, gcc.pc))
		located := dt.Location("reg3")
		main.entry.Add(dt.Struct("", 1, dt.Decl("a.cc", line), dt.Function("operator()", start, gcc.pc, dt.Flag(dwarf.AttrArtificial),
			dt.Parameter("__closure", gcc.integer, located, dt.Flag(dwarf.AttrArtificial)), dt.Parameter("x", gcc.integer, located))))
		clang.function("operator()", line, line+1).mangled("_ZZ4mainENK3$_"+"10"[i:i+1]+"clEi").parameter("this", "rr").parameter("x", places)
	}
	expect(t, compare(t, gcc.write(t), clang.write(t), diff.Options{}), 5, "regressed main::$_0::operator().x:5 100>50")
}

func TestLocalsOfOneNamePlaceSeveralEditsInChangedCode(t *testing.T) {
	older, newer := newProgram("a.c"), newProgram("a.c")
	older.function("f", 1, 2, 3, 4, 5, 6).local("a", 2, "-r----").local("a", 4, "---r--").local("a", 6, "-----r")
	older.function("g", 8).parameter("x", "r")
	newer.function("f", 1, 2, 3, 24, 25, 46).local("a", 2, "-r----").local("a", 24, "------").local("a", 46, "-----r")
	newer.function("g", 48).parameter("x", "r")
	r := compare(t, older.write(t), newer.write(t), diff.Options{})
	expect(t, r, 4, "lost f.a:24 16.6667>0")
}

func TestLocalsThatAMacroNumbersMayBeRenamed(t *testing.T) {
	older, newer := newProgram("a.c"), newProgram("a.c")
	older.function("f", 1, 2, 3, 4).local("x_7", 2, "rrrr").local("x_8", 3, "rr--").local("x_9", 3, "r---")
	newer.function("f", 1, 2, 3, 4).local("x_8", 2, "rrr-").local("x_9", 3, "r---").local("x_10", 3, "rr--")
	expect(t, compare(t, older.write(t), newer.write(t), diff.Options{}), 3,
		"regressed f.x_8:2 100>75", "regressed f.x_9:3 50>25", "improved f.x_10:3 25>50")
}

func TestNumbersThatAuthorsWriteKeepNamesApart(t *testing.T) {
	older, newer := newProgram("a.cc", cplusplus), newProgram("a.cc", cplusplus)
	older.function("f", 1, 2).local("a1", 2, "rr").local("a2", 2, "r-").local("a3", 2, "--")
	newer.function("f", 1, 2).local("a2", 2, "r-").local("a3", 2, "rr")
	older.function("sum16", 5).parameter("x", "r")
	newer.function("sum32", 5).parameter("x", "-")
	older.function("g", 8).mangled("_Z1gILi8EEvi").parameter("x", "r")
	newer.function("g", 9).mangled("_Z1gILi9EEvi").parameter("x", "-")
	expect(t, compare(t, older.write(t), newer.write(t), diff.Options{}), 2,
		"lost f.a1:2 100>0", "gained f.a3:2 0>100", "only old sum16:5", "only old g<8>:8", "only new sum32:5", "only new g<9>:9")
}

// Go may give a local the line that it has in an inlined function's file.
func TestLocalsMayStayOnALineWhileTheirFunctionMoves(t *testing.T) {
	older, newer := newProgram("a.c"), newProgram("a.c")
	older.function("f", 100, 101).local("d", 48, "rr").local("d", 48, "rr").local("e", 101, "rr")
	newer.function("f", 105, 106).local("d", 48, "rr").local("d", 48, "r-").local("e", 106, "rr")
	expect(t, compare(t, older.write(t), newer.write(t), diff.Options{}), 3, "regressed f.d:48 100>50")
}
