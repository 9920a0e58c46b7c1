package main

import (
	"path/filepath"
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
