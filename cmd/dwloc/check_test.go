package main

import (
	"debug/dwarf"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"golang.org/x/text/encoding/unicode"
	"gopkg.in/yaml.v3"

	dw "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/check"
)

// faultyBinary has a piece-overflow in each named variable, a warning and a note. Its function is at start.
func faultyBinary(t *testing.T, start uint64, names ...string) string {
	t.Helper()
	char := dw.Base("char", 1, dw.SignedChar)
	f := dw.Function("f", start, start+0x40,
		dw.Parameter("late", char, dw.LocationList(dw.At(start+4, start+8, "reg5"))),
		dw.Variable("long", char, dw.LocationList(dw.At(start, start+0x50, "reg3"))))
	for i, name := range names {
		f.Add(dw.Variable(name, char, dw.Decl("src/my file.c", start/0x100+uint64(i)), dw.Location("reg3; piece 4")))
	}
	return dw.Write(t, dw.CompileUnit("a.c", char, f))
}

func checkResult(t *testing.T, code exitCode, args ...string) check.Result {
	t.Helper()
	var result check.Result
	if err := json.Unmarshal([]byte(dwloc(append([]string{"check", "--format", "json"}, args...)...).expect(t, code)), &result); err != nil {
		t.Fatal(err)
	}
	return result
}

func TestCheckFormatsAgree(t *testing.T) {
	const name = "v: [\"\x1b"
	path := faultyBinary(t, 0x1000, name)
	fromJSON := checkResult(t, exitGateFailed, path)
	var fromYAML check.Result
	if err := yaml.Unmarshal([]byte(dwloc("check", path, "--format", "yaml").expect(t, exitGateFailed, "could not run")), &fromYAML); err != nil {
		t.Fatal(err)
	}
	unexported := cmpopts.IgnoreUnexported(check.Finding{}, check.Result{})
	if diff := cmp.Diff(fromJSON, fromYAML, unexported); diff != "" {
		t.Error(diff)
	}
	want := check.Finding{
		Rule: "piece-overflow", Severity: "error", Name: name, Function: "f", PC: new(report.Address(0x1000)), Unit: "a.c",
		Position: report.Position{File: "src/my file.c", Line: 16}, Message: "the pieces add up to 4 bytes, but char has 1 byte",
		Evidence: "debug-info",
	}
	if diff := cmp.Diff(want, fromJSON.Findings[2], unexported, cmpopts.IgnoreFields(want, "DIE", "Fingerprint")); diff != "" || fromJSON.Schema != "dwloc.check/1" {
		t.Errorf("schema %q; %s", fromJSON.Schema, diff)
	}
	if text := dwloc("check", path).expect(t, exitGateFailed, "1 error"); strings.Contains(text, "\x1b") || !strings.Contains(text, "1 error, 1 warning and 1 note") {
		t.Errorf("got %q", text)
	}
}

func TestCheckGate(t *testing.T) {
	path := faultyBinary(t, 0x1000, "v")
	for flags, want := range map[string]struct {
		code     exitCode
		findings int
	}{
		"--rule piece-overflow":                  {exitGateFailed, 1},
		"--rule malformed,warning":               {exitDone, 1},
		"--ignore piece-overflow":                {exitDone, 2},
		"--ignore error --fail-on warning":       {exitGateFailed, 2},
		"--rule note --fail-on warning":          {exitDone, 1},
		"--fail-on never":                        {exitDone, 3},
		"--variable late":                        {exitDone, 1},
		"--rule error --ignore piece-overflow":   {exitDone, 0},
		"--ignore note --ignore warning --top 1": {exitGateFailed, 1},
	} {
		if got := checkResult(t, want.code, append(strings.Fields(flags), path)...).Findings; len(got) != want.findings {
			t.Errorf("%s: got %+v", flags, got)
		}
	}
	dwloc("check", path, "--rule", "piece-overflo").expect(t, exitCannotRun, "did you mean piece-overflow")
	dwloc("check", path, "--rule", "note", "--ignore", "note").expect(t, exitCannotRun, "every rule")
}

func TestCheckCapsText(t *testing.T) {
	path := faultyBinary(t, 0x1000, "a", "b", "c")
	capped := dwloc("check", path, "--top", "2").expect(t, exitGateFailed)
	if strings.Count(capped, "the pieces add up") != 2 || !strings.Contains(capped, "piece-overflow: 3 errors") || !strings.Contains(capped, "and 1 more") {
		t.Errorf("got:\n%s", capped)
	}
	if all := dwloc("check", path, "--top", "0").expect(t, exitGateFailed); strings.Count(all, "the pieces add up") != 3 {
		t.Errorf("got:\n%s", all)
	}
}

func TestCheckBaseline(t *testing.T) {
	old, moved, changed := faultyBinary(t, 0x1000, "a", "b"), faultyBinary(t, 0x2000, "b", "a"), faultyBinary(t, 0x2000, "a", "c", "a")
	baseline := filepath.Join(t.TempDir(), "known")
	for _, format := range []string{"json", "yaml", "sarif"} {
		saved := dwloc("check", old, "--format", format).expect(t, exitGateFailed)
		powerShell, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(saved, "\n", "\r\n"))
		if err != nil {
			t.Fatal(err)
		}
		for _, content := range []string{saved, "\ufeff" + saved, powerShell} {
			if err := os.WriteFile(baseline, []byte(content), 0o600); err != nil {
				t.Fatal(err)
			}
			checkResult(t, exitDone, moved, "--baseline", baseline)
			got := checkResult(t, exitGateFailed, changed, "--baseline", baseline)
			if len(got.Findings) != 2 || got.Findings[0].Name != "c" || *got.Summary.Baseline != (check.BaselineCounts{Known: 3, Gone: 1}) {
				t.Errorf("%s: got %+v, %+v", format, got.Findings, got.Summary.Baseline)
			}
		}
	}
	for content, phrase := range map[string]string{
		"":                                 "empty",
		dwloc("report", old).stdout:        "dwloc.report/1",
		dwloc("check", old).stdout:         "--format json",
		`{"schema": "dwloc.check/1"}`:      "no list of findings",
		"{\n\"schema\": \"dwloc.check/1\"": "line 2",
		`{"runs": [{"results": [{}]}]}`:    "no fingerprint",
	} {
		if err := os.WriteFile(baseline, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		dwloc("check", old, "--baseline", baseline).expect(t, exitCannotRun, baseline, phrase)
	}
}

func TestCheckTellsMalformedFromUnreadable(t *testing.T) {
	long := dw.Base("long", 8, dw.Signed)
	unit := func(parts ...dw.Part) *dw.Entry {
		return dw.CompileUnit("a.c", long, dw.Function("f", 0x1000, 0x1040, parts...))
	}
	malformed := dw.Variable("v", long, dw.Location("drop"))
	path := dw.Write(t, unit(malformed))
	dwloc("report", path).expect(t, exitDone)
	if got := checkResult(t, exitGateFailed, path); !got.Summary.Complete || got.Summary.Rules["malformed"] != 1 {
		t.Errorf("got %+v", got.Summary)
	}
	path = dw.Write(t, unit(malformed), dw.CompileUnit("b.c", dw.Function("g", 0x2000, 0x2040, dw.Variable("w", nil, dw.Raw(dwarf.AttrLocation, 0x7f)))))
	if got := checkResult(t, exitIncomplete, path); got.Summary.Complete || len(got.Summary.Problems) != 1 || got.Summary.Errors != 1 {
		t.Errorf("got %+v", got.Summary)
	}
}

func TestCheckFollowsTheOverlapRule(t *testing.T) {
	long := dw.Base("long", 8, dw.Signed)
	path := dw.Write(t, dw.CompileUnit("a.c", long,
		dw.Variable("global", long, dw.Location("addr 0x200000; piece 12")),
		dw.Function("f", 0x1000, 0x1040, dw.Variable("v", long, dw.LocationList(
			dw.At(0x1000, 0x1020, "lit1; stack_value"), dw.At(0x1010, 0x1030, "lit2; stack_value"), dw.At(0x1030, 0x1040, "regx 200"))))))
	for overlap, want := range map[string]string{
		"all":   "piece-overflow unknown-register overlap-disagrees",
		"first": "piece-overflow unknown-register",
		"error": "piece-overflow malformed",
	} {
		var got []string
		for _, f := range checkResult(t, exitGateFailed, path, "--overlap", overlap).Findings {
			if got = append(got, f.Rule); (f.PC == nil) != (f.Name == "global") {
				t.Errorf("%s has the PC %v", f.Name, f.PC)
			}
		}
		if strings.Join(got, " ") != want {
			t.Errorf("--overlap %s: got %v, want %s", overlap, got, want)
		}
	}
}

func TestCheckAndShowRefuseSavedReports(t *testing.T) {
	saved := filepath.Join(t.TempDir(), "saved.yaml")
	dwloc("report", faultyBinary(t, 0x1000), "-o", saved).expect(t, exitDone)
	dwloc("check", saved).expect(t, exitCannotRun, "saved report")
	dwloc("show", saved, "f").expect(t, exitCannotRun, "saved report")
}

func TestCheckJobsDoNotChangeTheResult(t *testing.T) {
	path := testenv.Build(t, "gcc", "-g", "-O2", "-shared", "-fPIC", "audit/conventions.c", "audit/clobbered.c", "cases/quarter.c")
	one, many := dwloc("check", path, "--format", "json", "-j", "1"), dwloc("check", path, "--format", "json", "-j", "8")
	if one != many || !strings.Contains(one.stdout, `"code_bytes"`) {
		t.Errorf("with one job:\n%+v\nwith eight:\n%+v", one, many)
	}
}

func TestCheckWritesValidSARIF(t *testing.T) {
	faulty := dwloc("check", faultyBinary(t, 0x1000, "v"), "--format", "sarif").expect(t, exitGateFailed)
	clean := dwloc("check", testenv.Testdata("demo", "demo-O0"), "--format", "sarif").expect(t, exitDone)
	var paths []string
	for _, text := range []string{faulty, clean, strings.ReplaceAll(faulty, `"note"`, `"remark"`)} {
		paths = append(paths, filepath.Join(t.TempDir(), "log.sarif"))
		if err := os.WriteFile(paths[len(paths)-1], []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	verdicts := strings.Split(testenv.RunReader(t, "./sarif", paths...), "\n")
	if verdicts[0] != "valid" || verdicts[1] != "valid" || !strings.Contains(verdicts[2], "level must be one of") {
		t.Errorf("want two valid logs and one with a bad level; got %q", verdicts)
	}
	if !strings.Contains(faulty, `"uri": "src/my%20file.c"`) {
		t.Errorf("the path is not a relative URI:\n%s", faulty)
	}
}

func FuzzCheckAndShow(f *testing.F) {
	f.Add(true, uint16(0x1200), []byte{0xe8}, uint16(0x3300), []byte{0x93})
	f.Add(false, uint16(0x1190), []byte{0x06}, uint16(0x3100), []byte{0xff})
	f.Fuzz(func(t *testing.T, gcc bool, first uint16, patch []byte, second uint16, other []byte) {
		data, err := os.ReadFile(testenv.Testdata("demo", map[bool]string{true: "demo", false: "demo-clang"}[gcc]))
		if err != nil {
			t.Fatal(err)
		}
		copy(data[int(first)%len(data):], patch)
		copy(data[int(second)%len(data):], other)
		path := filepath.Join(t.TempDir(), "damaged")
		if err := os.WriteFile(path, data, 0o600); err != nil {
			t.Fatal(err)
		}
		for _, r := range []result{dwloc("check", path), dwloc("show", path, "weigh", "--cfa", "--width", "50"), dwloc("show", path, "magnitude")} {
			if strings.Contains(r.stderr, "internal error") {
				t.Fatal(r.stderr)
			}
		}
	})
}
