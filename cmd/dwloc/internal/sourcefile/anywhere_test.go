package sourcefile

import (
	"os"
	"path/filepath"
	"testing"
)

func TestAnywhereSearchesInOrder(t *testing.T) {
	dir := t.TempDir()
	for name, content := range map[string]string{
		"moved/src/a.c": "longer ending", "moved/a.c": "shorter ending", "bin/a.c": "hidden by moved/a.c",
		"moved/b.c": "", "bin/b.c": "\ufeff\t beside  the binary\r\n", "c.c": "as compiled",
	} {
		file := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(file), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(file, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	finder := Anywhere(filepath.Join(dir, "bin", "a.out"), []string{filepath.Join(dir, "moved")})
	for file, want := range map[string]string{
		"/build/src/a.c":               "longer ending",
		"a.c":                          "shorter ending",
		"b.c":                          "beside the binary",
		filepath.ToSlash(dir) + "/c.c": "as compiled",
		"src":                          "",
		"absent.c":                     "",
	} {
		got, found := finder.Line(file, 1)
		if got != want || found != (want != "") {
			t.Errorf("line 1 of %s is %q (found: %t), want %q", file, got, found, want)
		}
	}
}
