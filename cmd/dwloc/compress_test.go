package main

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
)

func TestCompressedReportsAreReadBack(t *testing.T) {
	for _, method := range []string{"gzip", "zstd"} {
		for _, format := range []string{"yaml", "json", "jsonl"} {
			t.Run(method+" "+format, func(t *testing.T) {
				args := []string{"report", demoBuild("-O0"), "--lifetimes", "--format", format}
				plain := dwloc(args...).expect(t, exitDone)
				path := filepath.Join(t.TempDir(), "saved")
				dwloc(append(args, "--compress", method, "-o", path)...).expect(t, exitDone)
				if len(contentOf(t, path)) >= len(plain)/2 || testenv.Run(t, ".", method, "-dc", path) != plain {
					t.Errorf("%s does not give the report back from a smaller file", method)
				}
				dwloc("diff", path, demoBuild("-O0"), "--max-drop", "0").expect(t, exitDone)
				dwloc("stats", filepath.Dir(path), "--fail-under", "90").expect(t, exitDone)
				wantPhrases(t, dwloc("stats", demoBuild(""), "--reference", path).expect(t, exitDone), "live lines")
				dwloc("html", demoBuild(""), "--baseline", path).expect(t, exitDone)

				putFile(t, path, contentOf(t, path)[:len(contentOf(t, path))-3])
				dwloc("stats", path).expect(t, exitCannotRun, path)
			})
		}
	}
}

func TestANameAloneDoesNotCompress(t *testing.T) {
	for name, method := range map[string]string{"saved.yaml.gz": "gzip", "saved.yaml.zst": "zstd"} {
		path := filepath.Join(t.TempDir(), name)
		dwloc("report", demoBuild(""), "-o", path).expect(t, exitDone, "is not compressed", "--compress "+method)
		if !strings.HasPrefix(contentOf(t, path), "schema:") {
			t.Errorf("%s is not plain YAML", name)
		}
		for _, asked := range []string{method, "none"} {
			result := dwloc("report", demoBuild(""), "--compress", asked, "-o", path)
			result.expect(t, exitDone)
			if result.stderr != "" {
				t.Errorf("--compress %s warns: %s", asked, result.stderr)
			}
		}
	}
}
