package main

import (
	"debug/dwarf"
	"fmt"
	"io"
	"strings"
	"testing"

	dt "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/report"
)

const scaleStart = dt.TextStart

// extremes build a unit of size n that could tempt a reader into quadratic time.
var extremes = map[string]func(n uint64) []dt.Part{
	"staggered entries": func(n uint64) []dt.Part {
		return listed(n, func(i uint64) dt.Loc { return dt.At(scaleStart+i, scaleStart+i+n, "hex %x", 0x50+i%8) })
	},
	"nested entries": func(n uint64) []dt.Part {
		return listed(n, func(i uint64) dt.Loc { return dt.At(scaleStart+i, scaleStart+2*n-i, "hex %x", 0x50+i%8) })
	},
	"distinct entries": func(n uint64) []dt.Part {
		return listed(n, func(i uint64) dt.Loc { return dt.At(scaleStart+i, scaleStart+i+3, "fbreg %d", i) })
	},
	"distinct entries at one PC": func(n uint64) []dt.Part {
		return listed(n, func(i uint64) dt.Loc { return dt.At(scaleStart, scaleStart+1, "fbreg %d", i) })
	},
	"variables": func(n uint64) []dt.Part {
		return inFunction(n, func(i uint64) dt.Part {
			return dt.Variable(fmt.Sprint("v", i), nil, dt.LocationList(dt.At(scaleStart+i, scaleStart+i+1, "hex 50")))
		})
	},
	"blocks": func(n uint64) []dt.Part {
		return inFunction(n, func(i uint64) dt.Part {
			return dt.Block(scaleStart+i, scaleStart+i+1, dt.Variable("v", nil, dt.Location("hex 50")), dt.Lines("a.c", scaleStart+i, i+1, scaleStart+i+1))
		})
	},
	"inlined calls": func(n uint64) []dt.Part {
		parameter := dt.Parameter("p", nil)
		callee := dt.Abstract("callee", parameter, dt.Variable("omitted", nil))
		return append(inFunction(n, func(i uint64) dt.Part {
			return dt.Inlined(callee, scaleStart+i, scaleStart+i+1, dt.CalledFrom("a.c", i), dt.Instance(parameter, dt.Location("hex 50")),
				dt.Lines("a.h", scaleStart+i, 1, scaleStart+i+1))
		}), callee)
	},
	"members in pieces": func(n uint64) []dt.Part {
		char, record := dt.Base("char", 1, dt.SignedChar), dt.Struct("s", 2*n)
		for i := range n {
			record.Add(dt.Member(fmt.Sprint("m", i), char, 2*i))
		}
		location := dt.Location("hex" + strings.Repeat("50 9301 9301", int(n)))
		return []dt.Part{char, record, dt.Function("f", scaleStart, scaleStart+1, dt.Variable("v", record, location))}
	},
	"enumerators": func(n uint64) []dt.Part {
		enum := dt.New(dwarf.TagEnumerationType, dt.Size(4), dt.Uint(dwarf.AttrEncoding, dt.Unsigned))
		return append(inFunction(n, func(i uint64) dt.Part {
			enum.Add(dt.New(dwarf.TagEnumerator, dt.Name(fmt.Sprint("e", i)), dt.Uint(dwarf.AttrConstValue, i)))
			return dt.Variable("v", enum, dt.Uint(dwarf.AttrConstValue, i))
		}), enum)
	},
}

func inFunction(n uint64, child func(i uint64) dt.Part) []dt.Part {
	function := dt.Function("f", scaleStart, scaleStart+2*n)
	for i := range n {
		function.Add(child(i))
	}
	return []dt.Part{function}
}

func listed(n uint64, entry func(i uint64) dt.Loc) []dt.Part {
	entries := make([]dt.Loc, n)
	for i := range n {
		entries[i] = entry(i)
	}
	integer := dt.Base("int", 4, dt.Signed)
	return []dt.Part{integer, dt.Function("f", scaleStart, scaleStart+2*n, dt.Variable("v", integer, dt.LocationList(entries...)))}
}

func TestExtremeInputsAreCountedExactly(t *testing.T) {
	const n = 100_000
	for name, covered := range map[string]uint64{"staggered entries": 2*n - 1, "nested entries": 2 * n, "variables": n} {
		out := dwloc("stats", "--format", "json", dt.Write(t, dt.CompileUnit("a.c", extremes[name](n)...))).expect(t, exitDone)
		if !strings.Contains(out, fmt.Sprintf(`"covered_bytes": %d,`, covered)) {
			t.Errorf("%s: want %d covered bytes in\n%s", name, covered, out)
		}
	}
}

func TestEveryVariableInScopeOnEveryLine(t *testing.T) {
	everyLine := dt.Write(t, dt.CompileUnit("a.c", inFunction(5000, func(i uint64) dt.Part {
		return dt.Variable("v", nil, dt.LocationList(dt.At(scaleStart+i, scaleStart+i+1, "hex 50")), dt.Lines("a.c", scaleStart+i, i+1, scaleStart+i+1))
	})...))
	if out := dwloc("stats", "--lines", "--format", "json", everyLine).expect(t, exitDone); !strings.Contains(out, `"line_percent": 0.02`) {
		t.Errorf("want 1 line in 5000 in\n%s", out)
	}
	r, err := report.Open(everyLine, report.Options{Lines: true})
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	err = report.Each(r, func([]report.Variable) bool { return true }, func(bool) error { return nil })
	if problems := r.Summary().Problems; err != nil || len(problems) != 1 || !strings.Contains(problems[0].Message, "statements in scope, which is the limit") {
		t.Errorf("got %v, %v", problems, err)
	}
}

func TestEntriesThatAllOverlapAndAllDifferAreRefused(t *testing.T) {
	distinct := listed(5000, func(i uint64) dt.Loc { return dt.At(scaleStart+i, scaleStart+i+5000, "fbreg %d", i) })
	dwloc(dt.Write(t, dt.CompileUnit("a.c", distinct...))).expect(t, exitIncomplete, "overlap", "limit")
}

func TestSharingPastTheLimitsIsRefused(t *testing.T) {
	const n, formSecOffset, firstList = 3000, 0x17, 12
	list := listed(n, func(i uint64) dt.Loc { return dt.At(i, i+1, "hex 50") })
	sharers := inFunction(n, func(uint64) dt.Part {
		return dt.Variable("v", nil, dt.Raw(dwarf.AttrLocation, formSecOffset, firstList, 0, 0, 0))
	})
	dwloc("stats", dt.Write(t, dt.CompileUnit("a.c", append(list, sharers...)...))).expect(t, exitIncomplete, "lists are shared", "limit")

	var bounds []uint64
	for i := range uint64(2 * n) {
		bounds = append(bounds, scaleStart+i)
	}
	scattered := dt.Function("f", 0, 0, dt.Ranges(bounds...))
	for range n {
		scattered.Add(dt.Variable("v", nil))
	}
	dwloc("stats", dt.Write(t, dt.CompileUnit("a.c", scattered))).expect(t, exitIncomplete, "ranges of scope", "limit")

	name := strings.Repeat("n", 4096)
	if out := dwloc(dt.Write(t, dt.CompileUnit("a.c", dt.Variable(name+"more", nil)))).expect(t, exitDone); !strings.Contains(out, name+"…") {
		t.Error("a long name was not cut")
	}
}

// BenchmarkExtremes shows that cost is near linear: the time for an item is about the same at both sizes.
func BenchmarkExtremes(b *testing.B) {
	for name, parts := range extremes {
		for _, n := range []uint64{10_000, 100_000} {
			b.Run(fmt.Sprintf("%s/%d", name, n), func(b *testing.B) {
				path := dt.Write(b, dt.CompileUnit("a.c", parts(n)...))
				for b.Loop() {
					if code := run([]string{"report", "--lines", path}, nil, io.Discard, b.Output()); code != exitDone {
						b.Fatalf("exit code %d", code)
					}
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(n)/float64(b.N), "ns/item")
			})
		}
	}
}
