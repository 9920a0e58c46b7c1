//go:build unix

package bisect_test

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/bisect"
)

func onlySteps() bisect.Options {
	return bisect.Options{Report: report.Options{Variable: regexp.MustCompile("^steps$")}}
}

// quickly has a budget that leaves the search only what it needs for an answer.
func quickly(options bisect.Options) bisect.Options {
	options.Budget = 1
	return options
}

// tree returns a directory with a copy of testdata.
func tree(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata")); err != nil {
		t.Fatal(err)
	}
	return dir
}

func write(t *testing.T, dir, name, text string) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o777); err != nil {
		t.Fatal(err)
	}
}

func run(t *testing.T, dir, line string, options bisect.Options) *bisect.Result {
	t.Helper()
	if compiler := strings.Fields(line)[0]; !strings.HasPrefix(compiler, "./") {
		testenv.Need(t, compiler)
	}
	result, err := bisect.Run(t.Context(), bisect.Command{Directory: dir, Args: []string{line}}, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func expectCulprit(t *testing.T, r *bisect.Result, pass string) {
	t.Helper()
	if r.Culprit == nil || r.Culprit.Pass != pass {
		t.Fatalf("the culprit is %+v, want %s; notes: %q", r.Culprit, pass, r.Notes)
	}
}

func names(t *testing.T, dir string) []string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(dir, "*"))
	if err != nil {
		t.Fatal(err)
	}
	return paths
}

// hasLocation asks llvm-dwarfdump.
func hasLocation(t *testing.T, dir, object, name string) bool {
	t.Helper()
	dump := testenv.Run(t, dir, "llvm-dwarfdump-22", "--name", name, object)
	ranges := regexp.MustCompile(`\[(0x\w+), (0x\w+)\): DW_OP`).FindAllStringSubmatch(dump, -1)
	return slices.ContainsFunc(ranges, func(bounds []string) bool { return bounds[1] != bounds[2] })
}

func TestGCCInABuildTree(t *testing.T) {
	dir := filepath.Join(tree(t), "it's here")
	if err := os.Mkdir(dir, 0o777); err != nil {
		t.Fatal(err)
	}
	write(t, dir, "flags", `-gsplit-dwarf -save-temps '-DNAME="a b"' -g0`)
	r := run(t, dir, "gcc-12 -O2 -Wall -Werror -flto @flags -MD -MF a.d -Wp,-MMD,b.d -fstack-usage -olost.o -c ../lost.c", onlySteps())
	expectCulprit(t, r, "tree-cddce1")
	if r.Metric != bisect.LivePercent || r.Culprit.AfterPercent != 0 || r.Compilations >= 60 || !slices.Contains(r.AlwaysRun, "rtl-ira") {
		t.Errorf("got %+v", r)
	}
	if left := names(t, dir); len(left) != 1 {
		t.Errorf("the directory has %q", left)
	}
	testenv.Run(t, "/", "sh", "-c", r.Commands.Before+" && "+r.Commands.After)
	if !hasLocation(t, dir, "dwloc-before.o", "steps") || hasLocation(t, dir, "dwloc-after.o", "steps") {
		t.Errorf("these do not reproduce the loss: %+v", r.Commands)
	}
	if m := r.Maps[0]; len(m.Before[0].Ranges) == 0 || len(m.After[0].Ranges) > 0 {
		t.Errorf("the maps are %+v", m)
	}
}

func TestClangUnderAnotherName(t *testing.T) {
	testenv.Need(t, "clang-22")
	dir := tree(t)
	write(t, dir, "gcc", "#!/bin/sh\nexec clang-22 \"$@\"\n")
	r := run(t, dir, "./gcc -O2 -c lost.c", onlySteps())
	expectCulprit(t, r, "instcombine")
	if last := slices.MaxFunc(r.Passes, func(p, q bisect.Pass) int { return p.Step - q.Step }); last.Pass != "loop-rotate" || last.AfterPercent != 0 {
		t.Errorf("the rest goes in %+v", last)
	}
	if r.Compiler != "clang" || r.Culprit.Function != "trace" || r.Compilations >= 60 {
		t.Errorf("got %+v", r)
	}
}

func TestOtherCompilers(t *testing.T) {
	for line, pass := range map[string]string{
		"aarch64-linux-gnu-gcc -O2 -c lost.c": "tree-cddce1",
		"clang-14 -O2 -x c++ -c lost.c":       "InstCombinePass",
	} {
		t.Run(line, func(t *testing.T) { expectCulprit(t, run(t, "testdata", line, quickly(onlySteps())), pass) })
	}
}

func TestARankingAddsUpToWhatTheBuildLacks(t *testing.T) {
	r := run(t, "testdata", "clang-22 -O2 -c lost.c", bisect.Options{Budget: 40})
	total := r.Percent + r.UnattributedPoints
	for _, cost := range r.Ranking {
		total += cost.LostPoints
	}
	if math.Abs(total-100) > 0.01 || r.Culprit != nil || r.Compilations > 40 {
		t.Errorf("the parts add up to %v in %+v", total, r)
	}
	if worst := r.Ranking[0]; worst.Pass != "instcombine" || worst.Variables[0].Name != "steps" {
		t.Errorf("the worst is %+v", worst)
	}
}

func TestPassesThatCannotBeDisabledAreSteppedOver(t *testing.T) {
	testenv.Need(t, "gcc-12")
	dir := tree(t)
	// This GCC always needs tree-fre1, and cannot stop between tree-dse1 and tree-cddce1.
	write(t, dir, "cc", `#!/bin/sh
case "$*" in
*-fdisable-tree-fre1*) echo 'internal compiler error: no fre' >&2; exit 4;;
*-fdisable-tree-dse1*) ;;
*-fdisable-tree-cddce1*) echo 'internal compiler error: no dce' >&2; exit 4;;
esac
exec gcc-12 "$@"
`)
	r := run(t, dir, "./cc -O2 -c lost.c", quickly(onlySteps()))
	expectCulprit(t, r, "tree-cddce1")
	notes := strings.Join(r.Notes, "\n")
	if !slices.Equal(r.Culprit.SteppedOver, []string{"tree-dse1"}) || !slices.Contains(r.AlwaysRun, "tree-fre1") ||
		!strings.Contains(notes, "no fre") || !strings.Contains(notes, "no dce") {
		t.Errorf("got %+v, and notes:\n%s", r.Culprit, notes)
	}
}

func TestWithoutAnUnoptimisedBuild(t *testing.T) {
	dir := tree(t)
	write(t, dir, "guard.h", "#ifndef __OPTIMIZE__\n#error needs optimisation\n#endif\n")
	r := run(t, dir, "gcc-12 -O2 -include guard.h unrolled.c lost.c -o program", quickly(onlySteps()))
	expectCulprit(t, r, "tree-cddce1")
	if r.Metric != bisect.BitPercent || r.Source != "lost.c" || !strings.Contains(strings.Join(r.Notes, "\n"), "needs optimisation") {
		t.Errorf("got %+v", r)
	}
}

func TestAPrecompiledHeaderServesTheReferenceToo(t *testing.T) {
	for _, clang := range []string{"clang-14", "clang-22"} {
		testenv.Need(t, clang)
		dir := tree(t)
		write(t, dir, "common.h", "#include <stddef.h>\n")
		testenv.Run(t, dir, clang, "-O2", "-x", "c-header", "common.h", "-o", "common.pch")
		r := run(t, dir, clang+" -O2 -include-pch common.pch -c lost.c", quickly(onlySteps()))
		if r.Metric != bisect.LivePercent {
			t.Fatalf("%s: the figure is %s; notes: %q", clang, r.Metric, r.Notes)
		}
		testenv.Run(t, "/", "sh", "-c", r.Commands.Reference)
	}
}

func TestCancellingLeavesNothing(t *testing.T) {
	testenv.Need(t, "gcc-12", "ps")
	dir, temporary := tree(t), t.TempDir()
	t.Setenv("TMPDIR", temporary)
	write(t, dir, "cc", `#!/bin/sh
case "$*" in *-fdisable*) touch "$TMPDIR/scratch"; sleep 600 & echo $! >pid.new; mv pid.new pid; wait;; esac
exec gcc-12 "$@"
`)
	ctx, cancel := context.WithCancel(t.Context())
	pid := make(chan int, 1)
	go func() {
		for ; ctx.Err() == nil; time.Sleep(10 * time.Millisecond) {
			if text, err := os.ReadFile(filepath.Join(dir, "pid")); err == nil {
				number, _ := strconv.Atoi(strings.TrimSpace(string(text)))
				pid <- number
				cancel()
			}
		}
	}()
	options := onlySteps()
	options.Report.Jobs = 1
	if _, err := bisect.Run(ctx, bisect.Command{Directory: dir, Args: []string{"./cc -O2 -c lost.c"}}, options); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	if left := names(t, temporary); len(left) > 0 {
		t.Errorf("left behind: %q", left)
	}
	if running := regexp.MustCompile(`(?m)^ *` + strconv.Itoa(<-pid) + ` +S`); running.MatchString(testenv.Run(t, "", "ps", "-A", "-o", "pid,stat")) {
		t.Error("the compiler's child still runs")
	}
}
