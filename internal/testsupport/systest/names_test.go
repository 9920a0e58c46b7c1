package systest

import (
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report"
)

func TestCTypesAreSpelledAsInTheSource(t *testing.T) {
	source, err := os.ReadFile(testenv.Testdata("programs", "declarators.c"))
	if err != nil {
		t.Fatal(err)
	}
	lines := strings.Split(string(source), "\n")
	for _, compiler := range []string{"gcc", "clang-22"} {
		variables := readAll(t, compile(t, compiler+" -c programs/declarators.c"), report.Options{})
		for _, v := range variables {
			if _, want, _ := strings.Cut(lines[v.Decl.Line-1], "// "); v.Type != want {
				t.Errorf("%s: %s has the type %q, want %q", compiler, v.Name, v.Type, want)
			}
		}
		if len(variables) != 12 {
			t.Errorf("%s: %d variables", compiler, len(variables))
		}
	}
}

// described spells variables as "function/name/type".
func described(variables []*report.Variable) (list []string) {
	for _, v := range variables {
		list = append(list, v.Function+"/"+v.Name+"/"+strings.TrimSuffix(v.Type, " int"))
	}
	return list
}

func fieldsOf(variables []*report.Variable, name string) (fields []string) {
	for _, v := range variables {
		for i := 0; v.Name == name && i < len(v.Ranges); i++ {
			for _, m := range v.Ranges[i].Map {
				fields = append(fields, m.Field+"="+m.At)
			}
		}
	}
	return fields
}

func wantAmong(t *testing.T, got []string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !slices.Contains(got, want) {
			t.Errorf("%q is not among %q", want, got)
		}
	}
}

func TestCPlusPlusNamesAndBaseClasses(t *testing.T) {
	for _, compiler := range []string{"g++", "clang++-22"} {
		t.Run(compiler, func(t *testing.T) {
			t.Parallel()
			binary := compile(t, compiler+" -O1 -std=c++17 programs/classes.cc")
			for _, pc := range []string{"geo::operator<<", "_ZN3geolsENS_5PointEi+0"} {
				wantAmong(t, described(readAll(t, binary, report.Options{PC: pc})), "geo::operator<</shift/int")
			}
			variables := readAll(t, binary, report.Options{File: regexp.MustCompile(`classes\.cc`)})
			wantAmong(t, described(variables), "geo::norm/p/geo::Point", "geo::operator<</shift/int", "geo::Point::scaled/factor/long",
				"geo::(anonymous namespace)::hidden/secret/long", "/geo::Point::made/int", "main/argv/char **")
			if n := len(slices.DeleteFunc(slices.Clone(variables), func(v *report.Variable) bool { return v.Function != "geo::sum<int, long>" })); n != 3 {
				t.Errorf("geo::sum has %d parameters, its pack included; want 3", n)
			}
			if compiler == "clang++-22" { // the psABI passes the two eightbytes of a Point in rdi and rsi
				wantAmong(t, fieldsOf(variables, "p"), "tag=rdi", "x=rsi")
			}
		})
	}
}

func TestRustNamesAndVariants(t *testing.T) {
	t.Parallel()
	variables := readAll(t, compile(t, "rustc -O programs/variants.rs"), report.Options{})
	wantAmong(t, described(variables), "variants::shapes::area/shape/core::option::Option<u32>", "variants::shapes::area/letter/char")
	wantAmong(t, fieldsOf(variables, "shape"), "(discriminant)=rdi", "Some=rsi")
}

// Two units have the same inline function, and the linker keeps one copy.
func TestADroppedCopyOfAnInlineFunctionIsNotCounted(t *testing.T) {
	first := compile(t, "g++ -O2 -c -Dentry=main programs/inline.cc")
	second := compile(t, "g++ -O2 -c -Dentry=other programs/inline.cc")
	for _, linker := range []string{"bfd", "gold", "lld"} {
		binary := compile(t, "clang++-22 -fuse-ld="+linker+" "+first+" "+second)
		if got := described(readAll(t, binary, report.Options{})); !slices.Equal(got, []string{"twice/n/int"}) {
			t.Errorf("%s: %q", linker, got)
		}
	}
}

func TestGoVariablesGetTheFileOfTheirFunction(t *testing.T) {
	t.Parallel()
	binary := filepath.Join(t.TempDir(), "padding")
	testenv.Run(t, testenv.Testdata("cases"), "go", "build", "-o", binary, "padding.go")
	var got []string
	for _, v := range readAll(t, binary, report.Options{Function: regexp.MustCompile(`^(main\.weigh|runtime\.add)$`)}) {
		got = append(got, v.Function+" "+path.Base(v.Decl.File))
	}
	slices.Sort(got)
	// runtime.add is only ever inlined.
	if got = slices.Compact(got); !slices.Equal(got, []string{"main.weigh padding.go", "runtime.add stubs.go"}) {
		t.Errorf("got %q", got)
	}
}
