package command

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func write(t *testing.T, path, text string) string {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestRewriting(t *testing.T) {
	here := t.TempDir()
	t.Chdir(here)
	write(t, filepath.Join("my build", "a.c"), "")
	for given, want := range map[string]string{
		"cc -O2 -c a.c": "cc -O2 a.c -g -w -c",
		"cc -g -O2 -MD -MT a.o -MF a.o.d -o a.o -c ../a.c":                    "cc -g -O2 ../a.c -w -c",
		"cc -MMD -MP -MFa.d -oa.o -c a.c --output=b.o":                        "cc a.c -g -w -c",
		"cc -Wp,-MMD,.a.o.d -Wp,-D_FORTIFY_SOURCE=2,-MD,a.d,-DX -c a.c":       "cc -Wp,-D_FORTIFY_SOURCE=2,-DX a.c -g -w -c",
		"cc -Xpreprocessor -MD -Xpreprocessor a.d -Xclang -fx -c a.c":         "cc -Xclang -fx a.c -g -w -c",
		"cc -gsplit-dwarf -save-temps=obj --coverage -fstack-usage -c a.c":    "cc -fprofile-arcs a.c -g -w -c",
		"cc -flto=thin -Werror -Werror=format -Wall -g3 -g0 -S a.c":           "cc -Wall -g3 a.c -w -c",
		"cc -gline-tables-only -Wa,-adhln=a.lst,--noexecstack -c a.c":         "cc -Wa,--noexecstack a.c -g -w -c",
		"cc -mllvm -opt-bisect-limit=3 -mllvm -x -c a.c":                      "cc -mllvm -x a.c -g -w -c",
		"cc a.c -s -Wl,-Map,a.map,-z,now -Xlinker -Map=b -lm -o a":            "cc a.c -Wl,-z,now -lm -g -w",
		"cc -include config.c -x c++ a.inc -c":                                "cc -include config.c -x c++ a.inc -g -w -c",
		"/usr/bin/ccache distcc cc -c a.c":                                    "cc a.c -g -w -c",
		"/bin/bash ../libtool --tag=CC --mode=compile cc -c a.c -o a.lo":      "cc a.c -g -w -c",
		"libtool: compile: cc -c a.c":                                         "cc a.c -g -w -c",
		"[3/40] ccache cc -c a.c":                                             "cc a.c -g -w -c",
		"+ cc -c a.c":                                                         "cc a.c -g -w -c",
		": && zig cc a.c && :":                                                "zig cc a.c -g -w",
		"cd 'my build' && env A='b c' cc -c a.c":                              "cd '" + filepath.Join(here, "my build") + "' && A='b c' cc a.c -g -w -c",
		`cc -DA=\"x\" "-DB=\"y z\"" '-DC=$(w)' -c a.c`:                        `cc '-DA="x"' '-DB="y z"' '-DC=$(w)' a.c -g -w -c`,
		"gfortran -J mods -c a.f90":                                           "gfortran -Imods a.f90 -g -w -c -J .",
		"cc -fdump-tree-all=x -fopt-info-vec=y -dumpdir d/ -MJ a.json -c a.c": "cc a.c -g -w -c",
	} {
		c, err := Parse("", []string{given})
		if err != nil {
			t.Errorf("%s: %v", given, err)
		} else if got := c.Line(nil, "out"); got != want+" -o out" {
			t.Errorf("%s\n got %s\nwant %s -o out", given, got, want)
		}
	}
}

func TestOneSourceOfALink(t *testing.T) {
	c, err := Parse("", strings.Fields("cc -O2 a.c b.cc start.S c.o libd.a -L. -l m -Wl,-z,now -o program"))
	if err != nil {
		t.Fatal(err)
	}
	if !c.Links || !c.Optimises || !slices.Equal(c.Sources(), []string{"a.c", "b.cc"}) {
		t.Errorf("got %+v", c)
	}
	if got, want := c.Object("b.cc").Line([]string{"-O0"}, "out"), "cc -O2 b.cc -g -w -c -O0 -o out"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestRefusals(t *testing.T) {
	dir := t.TempDir()
	write(t, filepath.Join(dir, "loop"), "@loop")
	for given, want := range map[string]string{
		"":                        "names no compiler",
		"ccache":                  "names no compiler",
		"-O2 a.c":                 "not with a compiler",
		"cc a.o b.o":              "no source",
		"cc -E a.c":               "makes no code",
		"cc -x c - -c":            "standard input",
		"cc a.c -o":               "needs an operand",
		"cc -c a.c && mv a.o b.o": "needs a shell",
		"cc -c a.c 2>log":         "needs a shell",
		"cc `flags` a.c":          "needs a shell",
		`cc "$(flags)" a.c`:       "needs a shell",
		"cc 'a.c":                 "not closed",
		"cd gone && cc a.c":       "cannot enter",
		"cc @missing":             "missing",
		"cc @loop":                "includes itself",
	} {
		if _, err := Parse(dir, []string{given}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", given, err, want)
		}
	}
}

func TestResponseFiles(t *testing.T) {
	dir := t.TempDir()
	write(t, filepath.Join(dir, "outer"), "\ufeff-O2 '-DA=b c' -DD=\\\"e\\\"\r\n@sub/inner \"\"")
	write(t, filepath.Join(dir, "sub", "inner"), "-MD -MF a.d\n-o a.o -c a.c")
	c, err := Parse(dir, []string{"cc", "@outer"})
	if err != nil {
		t.Fatal(err)
	}
	want := []string{"cc", "-O2", "-DA=b c", `-DD="e"`, "a.c", "", "-g", "-w", "-c", "-o", "out"}
	if difference := cmp.Diff(want, c.Words(nil, "out")); difference != "" {
		t.Error(difference)
	}
}

func TestLookup(t *testing.T) {
	dir := t.TempDir()
	source := write(t, filepath.Join(dir, "src", "a b.c"), "")
	database := write(t, filepath.Join(dir, "build", "compile_commands.json"), "\ufeff"+`[
		{"directory": ".", "file": "../src/a b.c", "command": "cc -DX=\\\"y\\\" -c \"../src/a b.c\""},
		{"directory": "/one", "file": "util.c", "arguments": ["cc", "-c", "util.c"], "output": "util.o"},
		{"directory": "/two", "file": "/two/util.c"},]`)
	for name, want := range map[string][]string{
		source:       {"cc", `-DX="y"`, "-c", "../src/a b.c"},
		"a b.c":      {"cc", `-DX="y"`, "-c", "../src/a b.c"},
		"one/util.c": {"cc", "-c", "util.c"},
	} {
		entries, err := Lookup(filepath.Dir(database), name)
		if err != nil || len(entries) != 1 || !slices.Equal(entries[0].Arguments, want) || !filepath.IsAbs(entries[0].Directory) {
			t.Errorf("%s: got %q, %v", name, entries, err)
		}
	}
	for name, want := range map[string]string{"util.c": "any of /one/util.c, /two/util.c", "til.c": "no entry", "two/util.c": "neither"} {
		if _, err := Lookup(database, name); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", name, err, want)
		}
	}
	for text, want := range map[string]string{"[\n{,]": "line 2", "{}": "a list of objects", `[{"arguments": "cc"}]`: `"arguments" cannot be a JSON string`} {
		if _, err := Lookup(write(t, database, text), "a.c"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}
