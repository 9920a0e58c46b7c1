package systest

import (
	"encoding/json"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report"
)

// entryClaim is an item of the input of testdata/oracle/entry.py.
type entryClaim struct {
	PC                       uint64
	Function, Name, Register string
}

func TestArgumentsOnEntryAgreeWithGDB(t *testing.T) {
	if runtime.GOOS != "linux" || runtime.GOARCH != "amd64" {
		t.Skip("the script for GDB knows only amd64 Linux")
	}
	for command, want := range map[string][]string{
		"gcc -O2":                              {"clamp flags same", "tune gain same"},
		"gcc -O2 -gdwarf-4":                    {"clamp flags same", "tune gain same"},
		"gcc -O2 -gno-variable-location-views": {"clamp flags same", "tune gain same"},
		// Without -pg at link time the program writes no profile.
		"clang-22 -O2 -w -pg -mfentry -fcf-protection -fno-pie -c": {"tune gain same", "a g same"},
	} {
		t.Run(command, func(t *testing.T) {
			t.Parallel()
			path := compile(t, command+" -no-pie cases/entry.c")
			if strings.HasSuffix(command, "-c") {
				path = testenv.Build(t, "gcc", "-no-pie", path)
			}
			var claims []entryClaim
			for _, v := range readAll(t, path, report.Options{AtEntry: true}) {
				if len(v.Ranges) == 1 && v.InlinedInto == nil && v.Ranges[0].Map[0].Kind == report.Register {
					claims = append(claims, entryClaim{uint64(*v.Entry), v.Function, v.Name, v.Ranges[0].Map[0].At})
				}
			}
			verdicts := askGDBOnEntry(t, path, claims)
			wantLines(t, verdicts, want...)
			if slices.ContainsFunc(verdicts, func(v string) bool { return !strings.HasSuffix(v, " same") }) {
				t.Errorf("for %d claims GDB says:\n%s", len(claims), strings.Join(verdicts, "\n"))
			}
		})
	}
}

func askGDBOnEntry(t *testing.T, program string, claims []entryClaim) (verdicts []string) {
	t.Helper()
	input := filepath.Join(t.TempDir(), "claims.json")
	data, _ := json.Marshal(claims)
	if err := os.WriteFile(input, data, 0o600); err != nil {
		t.Fatal(err)
	}
	testenv.Need(t, "gdb")
	out := testenv.Run(t, "", "env", "CLAIMS="+input, "gdb", "-nx", "-batch", "-iex", "set debug-file-directory /nonexistent",
		"-x", testenv.Testdata("oracle", "entry.py"), program)
	for line := range strings.Lines(out) {
		if verdict, ok := strings.CutPrefix(strings.TrimSpace(line), "verdict "); ok {
			verdicts = append(verdicts, verdict)
		}
	}
	return verdicts
}

// onEntry spells each parameter as "tune gain rsi", after "inlined" if its function is.
func onEntry(t *testing.T, command string, options report.Options) (lines []string) {
	t.Helper()
	options.AtEntry = true
	for _, v := range readAll(t, compile(t, command), options) {
		line := v.Function + " " + v.Name
		if v.InlinedInto != nil {
			line = "inlined " + line
		}
		for _, r := range v.Ranges {
			line += " " + r.Map[0].At
			if r.Map[0].Uncertain {
				line += " uncertain"
			}
		}
		lines = append(lines, line+";")
	}
	return lines
}

// The registers and the stack slot are those of the psABIs.
func TestArgumentsOnEntry(t *testing.T) {
	const patchable = "clang-22 --target=aarch64-linux -O2 -w -c -fpatchable-function-entry=2 -mbranch-protection=standard"
	wantLines(t, onEntry(t, patchable+" cases/entry.c", report.Options{}), "tune d x0;", "a d x0;", "a g x1;")
	wantLines(t, onEntry(t, "gcc -O2 cases/entry.c", report.Options{PC: "tune"}), "tune gain rsi;", "tune mode 4;")
	wantLines(t, onEntry(t, "gcc -O0 -c programs/arguments.c", report.Options{}), "seven first cfa-24 uncertain;", "seven last cfa;")
	wantLines(t, onEntry(t, "gcc -O2 -c programs/arguments.c", report.Options{CFA: true}),
		"seven first rdi;", "seven last rsp+8;", "inlined overwrite value rdi;")
}
