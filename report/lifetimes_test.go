package report_test

import (
	"cmp"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report"
)

var stateComment = regexp.MustCompile(`(\w+):(unset|maybe|live|dead|none)\b`)

type variableOnLine struct {
	name string
	line int
}

// statesIn returns the states of the variables on the lines of one source file, with "none" for no state.
func statesIn(t *testing.T, binary, source string) map[variableOnLine]string {
	t.Helper()
	r := must(report.Open(binary, report.Options{Lifetimes: true}))
	defer r.Close()
	states := map[variableOnLine]string{}
	for v, err := range r.Variables() {
		if err != nil {
			t.Fatal(err)
		}
		for _, l := range v.Lines {
			if file := cmp.Or(l.File, v.Decl.File, v.FunctionDecl.File); v.Counts() && filepath.Base(file) == source {
				states[variableOnLine{v.Name, l.Line}] = cmp.Or(string(l.State), "none")
			}
		}
	}
	if err := r.Summary().Lifetimes.Err(); err != nil {
		t.Error(err)
	}
	return states
}

// checkStateComments compares a build with the comments in its source, a file in testdata/lifetimes.
func checkStateComments(t *testing.T, binary, source string) {
	t.Helper()
	states := statesIn(t, binary, source)
	checked := 0
	for i, line := range strings.Split(string(must(os.ReadFile(testenv.Testdata("lifetimes", source)))), "\n") {
		if strings.HasPrefix(line, "//") {
			continue
		}
		for _, want := range stateComment.FindAllStringSubmatch(line, -1) {
			checked++
			if got := states[variableOnLine{want[1], i + 1}]; got != want[2] {
				t.Errorf("%s:%d: %s is %q, want %s", source, i+1, want[1], got, want[2])
			}
		}
	}
	if checked == 0 {
		t.Errorf("%s has no states in its comments", source)
	}
}

func TestLifetimesOfC(t *testing.T) {
	const undefined = " -Wl,--unresolved-symbols=ignore-all -nostartfiles -Wl,-e0"
	for _, command := range []string{
		"gcc -c",
		"gcc -shared -fPIC -fstack-protector-all -fstack-clash-protection -fcf-protection",
		"gcc -no-pie -fno-pie -fomit-frame-pointer -gdwarf-4" + undefined,
		"gcc -c -fno-pie -mavx2 -ffunction-sections",
		"clang-22 -c",
		"clang-22 -shared -fPIC -fuse-ld=lld -fstack-clash-protection -fno-plt",
		"clang-22 -c -fno-pie -fomit-frame-pointer",
		"aarch64-linux-gnu-gcc -c",
		"aarch64-linux-gnu-gcc -shared -fPIC -fstack-clash-protection -mbranch-protection=standard",
		"clang-22 --target=aarch64-linux-gnu -c",
	} {
		t.Run(command, func(t *testing.T) {
			t.Parallel()
			words := strings.Fields(command)
			sources := []string{"flow.c", "data.c", "unknown.c"}
			if strings.HasSuffix(words[0], "gcc") {
				sources = append(sources, "nested.c")
			}
			for _, source := range sources {
				checkStateComments(t, testenv.Build(t, words[0], append(words[1:], "-g", "-w", "lifetimes/"+source)...), source)
			}
		})
	}
}

func TestLifetimesOfOtherLanguages(t *testing.T) {
	for _, c := range []struct{ source, command string }{
		{"exceptions.cc", "g++ -g -c"},
		{"exceptions.cc", "g++ -g -shared -fPIC"},
		{"exceptions.cc", "clang++-22 -g -c -ffunction-sections"},
		{"exceptions.cc", "clang++-22 -g -shared -fPIC"},
		{"exceptions.cc", "clang++-22 -g -c --target=aarch64-linux-gnu"},
		{"journey.rs", "rustc -g --emit=obj"},
	} {
		t.Run(c.command, func(t *testing.T) {
			t.Parallel()
			words := strings.Fields(c.command)
			checkStateComments(t, testenv.Build(t, words[0], append(words[1:], "lifetimes/"+c.source)...), c.source)
		})
	}
}

// The runtime is optimised and outweighs the program, which must not make the build count as optimised.
func TestLifetimesOfGo(t *testing.T) {
	binary := filepath.Join(t.TempDir(), "journey")
	testenv.Run(t, testenv.Testdata("lifetimes"), "go", "build", "-gcflags=-N -l", "-o", binary, "journey.go")
	checkStateComments(t, binary, "journey.go")
}
