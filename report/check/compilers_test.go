package check_test

import (
	"bytes"
	"strings"
	"testing"

	dw "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report/check"
)

const gccARM = "aarch64-linux-gnu-gcc"

func compileAndCheck(t *testing.T, command string) *check.Result {
	t.Helper()
	words := strings.Fields(command)
	return runCheck(t, testenv.Build(t, words[0], append(words[1:], "-g")...))
}

func TestRightCodeIsClean(t *testing.T) {
	for _, command := range []string{
		"gcc -O0 programs/shapes.c", "clang-22 -O0 programs/shapes.c", gccARM + " -O0 programs/shapes.c",
		"g++ -O0 programs/classes.cc", "clang++-22 -O0 programs/classes.cc",
		"gcc -O2 -fPIC audit/conventions.c", "gcc -O2 -fPIC -c audit/conventions.c",
		"gcc -O2 -fPIC -shared -mtls-dialect=gnu2 audit/conventions.c",
		"gcc -O2 -fPIC -shared -pg -mfentry -mindirect-branch=thunk -mfunction-return=thunk audit/conventions.c",
		"clang-22 -O2 -fPIC -shared -mtls-dialect=gnu2 audit/conventions.c",
		gccARM + " -O2 -fPIC -shared audit/conventions.c", gccARM + " -O2 -fPIC -mtls-dialect=trad audit/conventions.c",
	} {
		t.Run(command, func(t *testing.T) {
			result := compileAndCheck(t, command)
			if s := result.Summary; s.Errors+s.Warnings > 0 || s.UndecodedBytes > 0 || s.CodeBytes == 0 {
				t.Errorf("%+v\n%+v", s, result.Findings)
			}
		})
	}
}

func TestCallsAreFollowedThroughTheLinker(t *testing.T) {
	for _, compiler := range []string{"gcc", gccARM} {
		for _, flags := range []string{"-c", "-shared -fPIC"} {
			t.Run(compiler+" "+flags, func(t *testing.T) {
				result := compileAndCheck(t, compiler+" -O0 audit/clobbered.c "+flags)
				expect(t, result, check.ClobberedByCall, "after the call to strlen")
			})
		}
	}
	expect(t, compileAndCheck(t, "gcc -O0 audit/clobbered.c -shared -fPIC -fno-plt"), check.ClobberedByCall, "strlen")
}

func expectAmong(t *testing.T, result *check.Result, name, rule, phrase string) {
	t.Helper()
	for _, f := range result.Findings {
		if f.Name == name && f.Rule == rule && strings.Contains(f.Message, phrase) && f.File != "" && f.Line > 0 {
			return
		}
	}
	t.Errorf("no %s for %s with %q", rule, name, phrase)
}

func BenchmarkManyLocalsAndCalls(b *testing.B) {
	const count = 5000
	long := dw.Base("long", 8, dw.Signed)
	f := dw.Function("f", dw.TextStart, dw.TextStart+2*count)
	for i := range count {
		f.Add(dw.Variable("v", long, dw.Location("fbreg %d", -8*i)))
	}
	path := dw.File{Code: bytes.Repeat([]byte("\xff\xd5"), count), Units: []*dw.Entry{dw.CompileUnit("a.c", long, f)}}.Write(b)
	for b.Loop() {
		runCheck(b, path)
	}
}

func TestOversizedPiece(t *testing.T) {
	expectAmong(t, compileAndCheck(t, "clang-22 -m32 -O3 -c cases/oversized.c"), "flags", check.PieceOverflow, "4 bytes, but unsigned char has 1 byte")
}

func TestGoLeavesOutPadding(t *testing.T) {
	path := t.TempDir() + "/padding"
	testenv.Run(t, testenv.Testdata("cases"), "go", "build", "-o", path, "padding.go")
	expectAmong(t, runCheck(t, path), "e", check.PieceMisaligned, "at byte 1, and probably holds key.str at byte 8")
}
