package console

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func writing(content string, result error) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, content)
		return errors.Join(err, result)
	}
}

func TestReplaceKeepsTheOldFileOnFailure(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "out")
	if err := Replace(path, writing("old", nil)); err != nil {
		t.Fatal(err)
	}
	failure := errors.New("failure")
	if err := Replace(path, writing("new", failure)); !errors.Is(err, failure) {
		t.Errorf("got error %v, want the writer's", err)
	}
	if content, _ := os.ReadFile(path); string(content) != "old" {
		t.Errorf("file holds %q, want old", content)
	}
	if entries, _ := os.ReadDir(dir); len(entries) != 1 {
		t.Errorf("directory holds %v, want only the file", entries)
	}
}

func TestReplaceKeepsLinkAndMode(t *testing.T) {
	dir := t.TempDir()
	target, link := filepath.Join(dir, "target"), filepath.Join(dir, "link")
	if err := errors.Join(os.WriteFile(target, nil, 0o600), os.Symlink(target, link)); err != nil {
		t.Skip("needs symbolic links:", err)
	}
	if err := Replace(link, writing("new", nil)); err != nil {
		t.Fatal(err)
	}
	content, _ := os.ReadFile(target)
	info, _ := os.Stat(target)
	if string(content) != "new" || info.Mode().Perm() != 0o600 {
		t.Errorf("target holds %q with mode %v", content, info.Mode())
	}
}

func TestReplaceNamesThePathThatWasAskedFor(t *testing.T) {
	path := filepath.Join(t.TempDir(), "missing", "out")
	if err := Replace(path, writing("", nil)); err == nil || !strings.Contains(err.Error(), "cannot write "+path) {
		t.Errorf("got error %v", err)
	}
}

func TestNoColourOrProgressOffATerminal(t *testing.T) {
	var out strings.Builder
	progress := &Progress{out: &out, style: StyleOf(&out)}
	progress.Update("file", 0.5)
	if painted := StyleOf(&out).Paint(Red, "x"); painted != "x" || out.Len() != 0 {
		t.Errorf("painted %q, progress %q", painted, out.String())
	}
}
