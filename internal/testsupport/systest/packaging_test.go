package systest

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report"
)

// packaging is one way to build testdata/packaging. Its script runs in src, after
// the sources have been compiled with flags, and leaves its result at path.
type packaging struct {
	name, flags, script, path string
	only                      string // the compiler that can do it
	unlike                    string // matches the lines in which the compiler's own output differs
}

const (
	link     = "$CC $OBJECTS -o app"
	linkTwo  = link + " && cp app twin && "
	detach   = " && objcopy --only-keep-debug app app.debug && strip app"
	moveTree = " && mkdir bin && mv app bin && cd .. && mv src moved"
	archive  = "ar rcS app $OBJECTS"
	pack     = " && llvm-dwp-22 *.dwo -o app.dwp && rm *.dwo"

	types4  = "-gdwarf-4 -fdebug-types-section"
	types64 = "-gdwarf64 -fdebug-types-section"
	split   = "-gsplit-dwarf -fdebug-types-section"
	split4  = split + " -gdwarf-4"

	// In a .dwo, GCC's implicit pointers lose the relocation that gives their target.
	lostTarget = `^parameter __closure`
	// In DWARF 4, GCC 11 and 12 write a length 2 short if the range starts inside a call instruction.
	shortLengths = `|^(local (squared|step)|parameter (argc draw|argv))`
)

var packagings = []packaging{
	{name: "gold", script: link + " -fuse-ld=gold"},
	{name: "lld", script: "ln -s $(command -v ld.lld-22) ld.lld && " + link + " -B. -fuse-ld=lld"},
	{name: "kept relocations", script: link + " -no-pie -Wl,--emit-relocs"},
	{name: "zlib", script: link + " -Wl,--compress-debug-sections=zlib"},
	{name: "zstd", script: link + " && llvm-objcopy-22 --compress-debug-sections=zstd app"},
	{name: "zdebug", script: link + " -Wl,--compress-debug-sections=zlib-gnu"},
	{name: "partly linked", script: "ld -r $OBJECTS -o app"},
	{name: "detached from an object", script: "ld -r $OBJECTS -o app && eu-strip -g -f app.debug app"},
	{name: "archive", script: archive},
	{name: "thin archive", script: "ar rcsT app $OBJECTS"},
	{name: "zdebug archive", script: "for o in $OBJECTS; do objcopy --compress-debug-sections=zlib-gnu $o; done && ar rcs app $OBJECTS"},
	{name: "debug file alone", script: link + detach, path: "app.debug"},
	{name: "debug link", script: link + " -Wl,--build-id=none" + detach + " && mkdir .debug && mv app.debug .debug/x && objcopy --add-gnu-debuglink=.debug/x app"},
	{name: "build ID", script: link + " -Wl,--build-id=0xabcdef01" + detach + " && mkdir -p ../debug/.build-id/ab && mv app.debug ../debug/.build-id/ab/cdef01.debug"},
	{name: "mixed versions", script: "$CC $FLAGS -gdwarf-4 -c area.c && $CC $FLAGS -gdwarf64 -c draw.cc && $CC $FLAGS -gsplit-dwarf -c main.c && " + link},
	{name: "DWARF 2", flags: "-gdwarf-2", script: link, only: "gcc", unlike: `: \d+-\d+ `}, // it has no CFA, so frame addresses are spelled otherwise
	{name: "DWARF 3", flags: "-gdwarf-3", script: link, only: "gcc"},
	{name: "DWARF 4 with type units", flags: types4, script: link},
	{name: "DWARF 4 with type units, archive", flags: types4, script: archive},
	{name: "DWARF64 with type units", flags: types64, script: link},
	{name: "DWARF64 with type units, archive", flags: types64, script: archive},
	{name: "function sections", flags: "-ffunction-sections -fdata-sections", script: archive, only: "gcc"},
	{name: "CREL", flags: "-ffunction-sections -Wa,--crel,--allow-experimental-crel", script: archive, only: "clang-22"},
	{name: "dwz", flags: "-gdwarf-4", script: link + " && dwz app"}, // dwz cannot read clang's DWARF 5
	{name: "dwz multifile", flags: "-gdwarf-4", script: linkTwo + "dwz -m common -r app twin"},
	{name: "debug_sup", script: linkTwo + "dwz --dwarf-5 -m common app twin", only: "gcc"},
	{name: "dwo", flags: split, script: link, unlike: lostTarget},
	{name: "dwo archive", flags: split, script: archive, unlike: lostTarget},
	{name: "dwo moved", flags: split, script: link + moveTree, path: "../moved/bin/app", unlike: lostTarget},
	{name: "dwo detached", flags: split, script: link + detach + " && mv *.dwo ../debug", unlike: lostTarget},
	{name: "dwo in the object", flags: "-gsplit-dwarf=single -gdwarf64", script: link, only: "clang-22"},
	{name: "dwp", flags: split, script: link + pack, only: "clang-22"}, // no packager can read GCC's DWARF 5
	{name: "dwo 4", flags: split4, script: link, only: "clang-22"},
	{name: "dwp 4", flags: split4, script: link + pack, only: "clang-22"},
	{name: "dwo 4", flags: split4, script: link, only: "gcc", unlike: lostTarget + shortLengths},
	{name: "dwp 4", flags: split4, script: link + pack, only: "gcc", unlike: lostTarget + shortLengths},
}

// workshop builds packagings with one compiler, and compiles once for each set of flags.
type workshop struct {
	compiler, root string
	compiled       map[string]string // directories, by flags
}

func newWorkshop(t *testing.T, compiler string) *workshop {
	testenv.Need(t, compiler, "sh", "ld.gold", "ld.lld-22", "llvm-dwp-22", "dwz", "eu-strip")
	return &workshop{compiler, t.TempDir(), map[string]string{}}
}

// build returns the result of a packaging, which lasts until the next one.
func (w *workshop) build(t *testing.T, p packaging) (path string, options report.Options) {
	t.Helper()
	run := func(script string) {
		testenv.Run(t, w.root, "sh", "-ec", fmt.Sprintf(
			"CC=%s FLAGS='-O2 -g -fno-exceptions %s' OBJECTS='main.o area.o draw.o geometry.o'; %s", w.compiler, p.flags, script))
	}
	run("rm -rf src moved debug; mkdir debug")
	if w.compiled[p.flags] == "" {
		w.compiled[p.flags] = fmt.Sprint("compiled", len(w.compiled))
		if err := os.CopyFS(filepath.Join(w.root, "src"), os.DirFS(testenv.Testdata("packaging"))); err != nil {
			t.Fatal(err)
		}
		run("(cd src && $CC $FLAGS -c main.c area.c *.cc); mv src " + w.compiled[p.flags])
	}
	run("cp -R " + w.compiled[p.flags] + " src; cd src; " + p.script)
	if p.path == "" {
		p.path = "app"
	}
	return filepath.Join(w.root, "src", p.path), report.Options{Lines: true, DebugDirs: []string{filepath.Join(w.root, "debug")}}
}

func (w *workshop) describe(t *testing.T, p packaging) []string {
	t.Helper()
	path, options := w.build(t, p)
	return describeAll(readAll(t, path, options))
}

// describeAll spells out all that must not depend on packaging: everything but addresses and offsets.
func describeAll(variables []*report.Variable) []string {
	var lines []string
	for _, v := range variables {
		if v.Name == "" && v.Kind == report.Static {
			continue // clang's string literals have no symbol to stand for their address
		}
		var base report.Address
		if len(v.Scope) > 0 {
			base = v.Scope[0][0]
		}
		var size uint64
		if v.SizeBits != nil {
			size = *v.SizeBits
		}
		name := fmt.Sprintf("%s %s %s%v", v.Kind, v.Name, v.Function, v.InlinedInto)
		lines = append(lines, fmt.Sprintf("%s: %s, %d bits, at %s:%d, omitted %t, %+v", name, v.Type, size, v.Decl.File, v.Decl.Line, v.Omitted, v.Coverage))
		for _, r := range v.Ranges {
			for _, m := range r.Map {
				if m.Symbol != "" {
					m.At = ""
				}
				lines = append(lines, fmt.Sprintf("%s: %d-%d %v %s %s %s%s", name, r.PC[0]-base, r.PC[1]-base, m.Bits, m.Field, m.Kind, m.At, m.Symbol))
			}
		}
	}
	slices.Sort(lines)
	return slices.Compact(lines) // Each object has its own copy of an inline function, of which the linker keeps one.
}

func TestPackagingChangesNothing(t *testing.T) {
	for _, compiler := range []string{"gcc", "clang-22"} {
		t.Run(compiler, func(t *testing.T) {
			t.Parallel()
			w := newWorkshop(t, compiler)
			want := w.describe(t, packaging{script: link})
			wantLines(t, want, "global total []: int, 32 bits, at main.c:3,", "static calls walk[]: 0-", "local scaled scale[{distance main.c 13}]: long",
				"parameter from distance[]: 0-", "[64 128] y register rsi", "parameter limit geo::clamp<double>[]: double, 64 bits, at geometry.hh:15,", "geo::Traits<double>::Difference")
			for _, p := range packagings {
				if p.only != "" && p.only != compiler {
					continue
				}
				t.Run(p.name, func(t *testing.T) { wantSame(t, without(want, p.unlike), without(w.describe(t, p), p.unlike)) })
			}
		})
	}
}

func without(lines []string, pattern string) []string {
	if pattern == "" {
		return lines
	}
	return slices.DeleteFunc(slices.Clone(lines), regexp.MustCompile(pattern).MatchString)
}

// wantSame compares two sorted sets of lines.
func wantSame(t *testing.T, want, got []string) {
	t.Helper()
	for _, line := range slices.Compact(slices.Sorted(slices.Values(slices.Concat(want, got)))) {
		if _, ok := slices.BinarySearch(got, line); !ok {
			t.Error("missing:", line)
		} else if _, ok := slices.BinarySearch(want, line); !ok {
			t.Error("extra:  ", line)
		}
	}
}

func wantLines(t *testing.T, lines []string, parts ...string) {
	t.Helper()
	all := strings.Join(lines, "\n")
	for _, part := range parts {
		if !strings.Contains(all, part) {
			t.Fatalf("no %q in:\n%s", part, all)
		}
	}
}
