package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/findingview"
	"github.com/dwloc/dwloc/cmd/dwloc/internal/repository"
	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report/check"
	"github.com/dwloc/dwloc/report/verify"
)

func TestLLVMFormatHasDwlocsFiguresAtTheTop(t *testing.T) {
	want := statsOf(t, demoBuild(""), "--lines").Totals
	got := decodeJSON[struct {
		Bit      float64 `json:"bit_percent"`
		Mean     float64 `json:"mean_percent"`
		Line     float64 `json:"line_percent"`
		Complete int
		Dwloc    struct {
			Bit float64 `json:"bit_percent"`
		}
	}](t, dwloc("stats", demoBuild(""), "--lines", "--format", "llvm").expect(t, exitDone))
	if got.Bit != want.BitPercent || got.Mean != want.MeanPercent || got.Line != *want.LinePercent || got.Complete != 1 || got.Dwloc.Bit != got.Bit {
		t.Errorf("got %+v, want those of %+v", got, want)
	}
}

type sarifLog struct {
	Runs []struct {
		Tool struct {
			Driver struct {
				Rules []struct {
					ID                                      string
					ShortDescription, FullDescription, Help struct{ Text string }
				}
			}
		}
		Results []struct {
			PartialFingerprints map[string]string
			Locations           []struct {
				PhysicalLocation struct{ ArtifactLocation struct{ URI string } }
			}
		}
	}
}

func TestEveryRuleHasHelpInSARIF(t *testing.T) {
	list := findingview.List{Command: "check", Rules: slices.Concat(check.Rules(), verify.Rules())}
	var out strings.Builder
	if err := list.WriteSARIF(&out, repository.Current()); err != nil {
		t.Fatal(err)
	}
	rules := decodeJSON[sarifLog](t, out.String()).Runs[0].Tool.Driver.Rules
	for _, rule := range rules {
		if len(rule.FullDescription.Text) <= len(rule.ShortDescription.Text) || !strings.Contains(rule.Help.Text, "--ignore "+rule.ID) {
			t.Errorf("%s needs an entry in findingview/help.go: %+v", rule.ID, rule)
		}
	}
	if len(rules) != len(list.Rules) {
		t.Errorf("%d of %d rules are described", len(rules), len(list.Rules))
	}
}

func TestSARIFPathsStartAtTheRepository(t *testing.T) {
	top, err := filepath.EvalSymlinks(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	t.Setenv("GITHUB_WORKSPACE", "")
	root := filepath.Join(top, "my repo")
	sub, build, outside := filepath.Join(root, "sub dir"), filepath.Join(root, "build"), filepath.Join(top, "out")
	source := filepath.Join(sub, "demo.c")
	for _, path := range []string{source, filepath.Join(root, ".git"), filepath.Join(build, "stamp"), filepath.Join(outside, "stamp")} {
		putFile(t, path, contentOf(t, testenv.Testdata("demo", "demo.c")))
	}
	link := filepath.Join(top, "link")
	if err := os.Symlink(root, link); err != nil {
		t.Fatal(err)
	}
	fingerprints := map[string]bool{}
	uriIn := func(t *testing.T, directory string, args ...string) string {
		t.Chdir(directory)
		first := decodeJSON[sarifLog](t, dwloc(append([]string{"check", "--format", "sarif"}, args...)...).expect(t, exitDone)).Runs[0].Results[0]
		fingerprints[fmt.Sprint(first.PartialFingerprints)] = true
		return first.Locations[0].PhysicalLocation.ArtifactLocation.URI
	}
	const want = "sub%20dir/demo.c"
	for name, c := range map[string]struct{ directory, source, prefixMap string }{
		"in a subdirectory":        {sub, "demo.c", "/none=/none"},
		"in a build directory":     {build, "../sub dir/demo.c", "/none=/none"},
		"out of the tree":          {outside, source, "/none=/none"},
		"through a link":           {outside, filepath.Join(link, "sub dir", "demo.c"), "/none=/none"},
		"root mapped to dot":       {sub, "demo.c", root + "=."},
		"directory mapped to dot":  {sub, "demo.c", sub + "=."},
		"build mapped to dot":      {build, "../sub dir/demo.c", build + "=."},
		"root mapped elsewhere":    {build, "../sub dir/demo.c", root + "=/usr/src/package-1.0"},
		"directory mapped, and up": {sub, "demo.c", sub + "=/build"},
	} {
		t.Run(name, func(t *testing.T) {
			testenv.Run(t, c.directory, "gcc", "-g", "-O2", "-fdebug-prefix-map="+c.prefixMap, c.source, "-o", "demo")
			binary := filepath.Join(c.directory, "demo")
			got := []string{uriIn(t, root, binary), uriIn(t, build, binary), uriIn(t, top, c.directory, "--source-dir", root)}
			if !slices.Equal(got, []string{want, want, want}) {
				t.Errorf("got %q, want %q", got, want)
			}
		})
	}
	testenv.Run(t, sub, "gcc", "-g", "-O2", "demo.c", "-o", "demo")
	if got := uriIn(t, top, filepath.Join(sub, "demo"), "--source-dir", outside); got != "file://"+top+"/my%20repo/"+want {
		t.Errorf("a file outside the checkout has the URI %q", got)
	}
	if len(fingerprints) != 1 {
		t.Errorf("the place of the build changes the fingerprint: %v", fingerprints)
	}
}
