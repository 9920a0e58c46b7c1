package report_test

import (
	"bytes"
	"cmp"
	"debug/elf"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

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

func lifetimeCounts(t *testing.T, path string, options report.Options) report.LifetimeCounts {
	t.Helper()
	options.Lifetimes = true
	r := must(report.Open(path, options))
	defer r.Close()
	for _, err := range r.Variables() {
		if err != nil {
			t.Fatal(err)
		}
	}
	return r.Summary().Lifetimes
}

func TestLifetimesNameWhatIsWrongWithABuild(t *testing.T) {
	build := func(compiler string, args ...string) string {
		return testenv.Build(t, compiler, append(args, "-g", "-c", "lifetimes/flow.c")...)
	}
	debugFile := filepath.Join(t.TempDir(), "flow.debug")
	testenv.Run(t, ".", "objcopy", "--only-keep-debug", build("gcc"), debugFile)
	for _, c := range []struct{ path, want string }{
		{build("gcc", "-O0", "-Og"), "the build is optimised: flow.c was compiled with -Og"},
		{build("gcc", "-O2", "-gno-record-gcc-switches"), "the build is optimised: flow.c keeps only"},
		{build("clang-22", "-O1"), "the build is optimised: flow.c keeps only"},
		{debugFile, "its code cannot be read"},
	} {
		counts := lifetimeCounts(t, c.path, report.Options{})
		if err := counts.Err(); err == nil || !strings.HasPrefix(err.Error(), c.want) {
			t.Errorf("the error is %v, want %q", err, c.want)
		}
		if states := counts.Unset + counts.Maybe + counts.Live + counts.Dead; states > 0 {
			t.Errorf("%s, yet %d lines have a state", c.want, states)
		}
	}
}

func TestLifetimesBesideAnOptimisedLibrarySurviveSaving(t *testing.T) {
	library := testenv.Build(t, "gcc", "-g", "-O2", "-fPIC", "-c", "lifetimes/data.c")
	program := testenv.Build(t, "gcc", "-g", "-O2", "-O0", "-shared", "-fPIC", "lifetimes/flow.c", library)
	want := lifetimeCounts(t, program, report.Options{})
	if want.Err() != nil || want.Live == 0 || want.NoState.Optimised == 0 || want.OptimisedBecause != "data.c was compiled with -O2" {
		t.Fatalf("the counts are %+v", want)
	}
	for _, format := range []report.Format{report.YAML, report.JSON, report.JSONLines} {
		text := written(t, program, report.Options{Lifetimes: true}, format)
		saved := filepath.Join(t.TempDir(), "saved")
		if err := os.WriteFile(saved, text, 0o600); err != nil {
			t.Fatal(err)
		}
		if got := lifetimeCounts(t, saved, report.Options{}); got != want {
			t.Errorf("%s: the counts are %+v, want %+v", format, got, want)
		}
		if lifetimeCounts(t, saved, report.Options{Unit: regexp.MustCompile("data")}).Err() == nil {
			t.Errorf("%s: the library alone does not count as optimised", format)
		}
		if format != report.JSON {
			continue
		}
		if err := loadSchema(t).Validate(must(jsonschema.UnmarshalJSON(bytes.NewReader(text)))); err != nil {
			t.Error(err)
		}
	}
}

func TestLifetimesSurviveDamagedCode(t *testing.T) {
	for _, command := range []string{"g++", "clang++-22 --target=aarch64-linux-gnu"} {
		words := strings.Fields(command)
		whole := must(os.ReadFile(testenv.Build(t, words[0], append(words[1:], "-g", "-c", "lifetimes/exceptions.cc")...)))
		file := must(elf.NewFile(bytes.NewReader(whole)))
		random := rand.New(rand.NewPCG(1, 2))
		var unfollowed uint64
		for i := range 150 {
			damaged := bytes.Clone(whole)
			section := file.Section([]string{".text", ".text", ".gcc_except_table"}[i%3])
			for range 1 + i%10 {
				damaged[section.Offset+random.Uint64N(section.Size)] = byte(random.Uint32())
			}
			r := must(report.OpenReaderAt(bytes.NewReader(damaged), int64(len(damaged)), "damaged", report.Options{Lifetimes: true}))
			if err := r.Write(io.Discard, report.JSONLines); err != nil || !r.Summary().Complete {
				t.Fatalf("%s, damage %d: %v %v", command, i, err, r.Summary().Problems)
			}
			unfollowed += r.Summary().Lifetimes.NoState.ControlFlow
			_ = r.Close()
		}
		if unfollowed == 0 {
			t.Errorf("%s: no damage was noticed", command)
		}
	}
}
