package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report/check"
)

func buildForBaseline(t *testing.T, flags ...string) string {
	t.Helper()
	return testenv.Build(t, "aarch64-linux-gnu-gcc", append(flags, "-g", "-O0", "-c", "audit/baseline.c")...)
}

func TestBaselineOfTheFirstRelease(t *testing.T) {
	same, regressed := buildForBaseline(t), buildForBaseline(t, "-DREGRESSION")
	for _, name := range []string{"baseline.json", "baseline.sarif"} {
		saved := testenv.Testdata("audit", name)
		want := check.BaselineCounts{Known: 1, Predated: 1, Withdrawn: 1}
		if got := checkResult(t, exitDone, same, "--baseline", saved); len(got.Findings) > 0 || *got.Summary.Baseline != want {
			t.Errorf("%s: got %+v, %+v", name, got.Findings, got.Summary.Baseline)
		}
		dwloc("check", same, "--baseline", saved, "--format", "json").expect(t, exitDone, "baseline predates", "1 finding")
		if got := checkResult(t, exitGateFailed, regressed, "--baseline", saved).Findings; len(got) != 1 || got[0].Name != "added" {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestACurrentBaselinePredatesNothing(t *testing.T) {
	path, saved := buildForBaseline(t), filepath.Join(t.TempDir(), "known")
	for _, format := range []string{"json", "yaml", "sarif"} {
		known := dwloc("check", path, "--variable", "real", "--format", format).expect(t, exitGateFailed)
		if err := os.WriteFile(saved, []byte(known), 0o600); err != nil {
			t.Fatal(err)
		}
		if got := checkResult(t, exitGateFailed, path, "--baseline", saved).Findings; len(got) != 1 || got[0].Name != "later" {
			t.Errorf("%s: got %+v", format, got)
		}
	}
}

func TestCheckFiltersCallSites(t *testing.T) {
	path := testenv.Build(t, "clang-22", "-g", "-O2", "cases/callvalue.c")
	for _, flags := range [][]string{{"--function", "relay"}, {"--unit", "callvalue"}, {"--file", "callvalue"}} {
		got := checkResult(t, exitGateFailed, append(flags, path, "--rule", "error")...).Findings
		if len(got) != 1 || got[0].Name != "store(rdi)" || got[0].Function != "relay" || got[0].Line != 10 {
			t.Errorf("%v: got %+v", flags, got)
		}
	}
	for _, flags := range [][]string{{"--function", "store"}, {"--variable", "level"}, {"--ignore", "call-value-clobbered"}} {
		checkResult(t, exitDone, append(flags, path)...)
	}
}
