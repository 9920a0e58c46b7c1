package tree_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/tree"
)

// prelude gives the scripts below their words. "lib FILE SONAME PREFIX" links a library whose functions
// start with PREFIX, and "split FILE ROOT" moves its debug information to ROOT/.build-id.
const prelude = `set -e
lib() {
  mkdir -p "$(dirname "$1")"
  for n in 1 2 3; do echo "int $3$n(int x) { return x * $n + ${#PWD} + ${#1}; }"; done |
    gcc -xc - -g -O1 -shared -nostdlib -Wl,--build-id=uuid ${2:+-Wl,-soname,$2} -o "$1"
}
split() {
  id=$(readelf -n "$1" | sed -n 's/.*Build ID: //p')
  mkdir -p "$2/.build-id/${id:0:2}"
  objcopy --only-keep-debug "$1" "$2/.build-id/${id:0:2}/${id:2}.debug"
  strip "$1"
}
`

func scan(t *testing.T, script string) *tree.Tree {
	t.Helper()
	testenv.Need(t, "gcc", "objcopy")
	root := t.TempDir()
	testenv.Run(t, root, "bash", "-c", prelude+script)
	files, err := tree.Scan(root, nil)
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func describe(p tree.Pairing) (lines []string) {
	for _, pair := range p.Pairs {
		lines = append(lines, fmt.Sprintf("%s = %s by %s", pair.Old.Name, pair.New.Name, pair.By))
	}
	for _, f := range p.OnlyOld {
		lines = append(lines, "- "+f.Name)
	}
	for _, f := range p.OnlyNew {
		lines = append(lines, "+ "+f.Name)
	}
	return lines
}

func TestMatch(t *testing.T) {
	older := scan(t, `
lib plain "" f; copy() { mkdir -p "$(dirname "$1")"; cp plain "$1"; }
lib lib/liba.so.1.2 liba.so.1 a; ln -s liba.so.1.2 lib/liba.so.1; ln -s liba.so.1 lib/liba.so
lib lib/libb-old.so libb.so.1 b; ln -s libb-old.so lib/libb.so
lib 32/libc.so.1.0 libc.so.1 c; mkdir 64; cp 32/libc.so.1.0 64/
copy pkg-1.9/tool; copy test1; copy two-1; copy two-2
echo 'INPUT(liba.so.1)' > lib/script.so; echo '{"name": 1}' > package.json; ln -s nowhere dangling; ln -s . loop; mkfifo pipe
ar rc text.a package.json`)
	newer := scan(t, `
lib plain "" f; copy() { mkdir -p "$(dirname "$1")"; cp plain "$1"; }
lib usr/lib/liba.so.1.3 liba.so.1 a
lib lib/libb-new.so libb.so.2 b; ln -s libb-new.so lib/libb.so
lib 32/libc.so.1.1 libc.so.1 c; mkdir 64; cp 32/libc.so.1.1 64/
copy pkg-1.10/tool; copy test2; copy two-2; copy two-3`)
	want := []string{
		"32/libc.so.1.0 = 32/libc.so.1.1 by soname", "64/libc.so.1.0 = 64/libc.so.1.1 by soname",
		"lib/libb-old.so = lib/libb-new.so by link", "pkg-1.9/tool = pkg-1.10/tool by version", "plain = plain by path",
		"two-2 = two-2 by path", "lib/liba.so.1.2 = usr/lib/liba.so.1.3 by soname",
		"- test1", "- two-1", "+ test2", "+ two-3",
	}
	if d := cmp.Diff(want, describe(tree.Match(older, newer))); d != "" {
		t.Error(d)
	}
}

func TestAStrippedBinaryAndItsDebugFileAreOne(t *testing.T) {
	files := scan(t, `
lib usr/lib/a.so "" a; split usr/lib/a.so usr/lib/debug
lib b.so "" b; mkdir symbols; objcopy --only-keep-debug b.so symbols/b.dbg; objcopy -S --add-gnu-debuglink=symbols/b.dbg b.so
lib c.so "" c; objcopy -R .note.gnu.build-id c.so; objcopy --only-keep-debug c.so c.debug; objcopy -S --add-gnu-debuglink=c.debug c.so`)
	var names []string
	for _, f := range files.Files {
		names = append(names, f.Name)
		r, err := f.Open(nil, report.Options{})
		if err != nil {
			t.Fatal(err)
		}
		defer r.Close()
		if got := r.Header().Binary.DebugPath; got != f.DebugPath {
			t.Errorf("%s is read from %s, not %s", f.Name, got, f.DebugPath)
		}
	}
	if d := cmp.Diff([]string{"b.so", "c.so", "usr/lib/a.so"}, names); d != "" {
		t.Error(d)
	}
}

func TestDebugFilesAlonePairByTheirSymbols(t *testing.T) {
	const script = `for name in a b %s; do lib x "" $name; split x .; rm x; done`
	older, newer := scan(t, fmt.Sprintf(script, "gone")), scan(t, fmt.Sprintf(script, "added"))
	firstFunction := func(f *tree.File) string {
		r, err := f.Open(nil, report.Options{})
		if err != nil {
			t.Fatal(err)
		}
		defer r.Close()
		for v, err := range r.Variables() {
			if err != nil {
				t.Fatal(err)
			}
			return v.Function
		}
		return ""
	}
	p := tree.Match(older, newer)
	if len(p.Pairs) != 2 || len(p.OnlyOld) != 1 || len(p.OnlyNew) != 1 {
		t.Fatalf("got %q", describe(p))
	}
	for _, pair := range p.Pairs {
		if o, n := firstFunction(pair.Old), firstFunction(pair.New); o != n {
			t.Errorf("the file with %s is paired with the one with %s", o, n)
		}
	}
}

func TestAnAbsoluteLinkMeansTheFileInTheTree(t *testing.T) {
	files := scan(t, `lib bin/sh "" f; ln -s /bin/sh absolute; ln -s absolute chain; ln -s /circle circle`)
	if len(files.Files) != 1 || files.Files[0].Name != "bin/sh" {
		t.Errorf("got %q", describe(tree.Match(files, &tree.Tree{})))
	}
}

func TestObjectsBesideProgramsAreNoted(t *testing.T) {
	const object = `echo 'int f(int x) { return x; }' | gcc -xc - -g -c -o f.o`
	if only := scan(t, object); only.CountsTwice() != "" {
		t.Errorf("objects alone: %s", only.CountsTwice())
	}
	if both := scan(t, object+"; gcc -shared f.o -o f.so"); both.CountsTwice() == "" {
		t.Error("an object beside its library is not noted")
	}
}

func ExampleMatch() {
	root, _ := os.MkdirTemp("", "example")
	defer func() { _ = os.RemoveAll(root) }()
	demo, _ := os.ReadFile("../../testdata/demo/demo")
	_ = os.WriteFile(filepath.Join(root, "demo-1.2"), demo, 0o600)

	older, _ := tree.Scan("../../testdata/demo", nil)
	newer, _ := tree.Scan(root, nil)
	for _, pair := range tree.Match(older, newer).Pairs {
		fmt.Println(pair.Old.Name, pair.New.Name, pair.By)
	}
	// Output: demo demo-1.2 version
}
