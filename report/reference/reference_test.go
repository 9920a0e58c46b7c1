package reference_test

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report"
)

// In both copies of twice, half is live on lines 6 and 7 and dead on line 8.
const inlinedTwice = `void use(int);
#define INLINE static inline __attribute__((always_inline))
INLINE void twice(int n) {
  use(0);
  DECLARE(half, n / 2);
  use(1);
  use(VALUE(half));
  use(2);
}
void first(int a) { twice(a); }
void second(int b) { twice(b + 1); }
`

var (
	keep = []string{"-DDECLARE(v,x)=int v = x", "-DVALUE(v)=v"}
	drop = []string{"-DDECLARE(v,x)=use(x)", "-DVALUE(v)=3"}
)

func TestStatesReachEveryCopyFromEitherCompiler(t *testing.T) {
	want := map[int]report.State{4: report.Unset, 5: report.Unset, 6: report.Live, 7: report.Live, 8: report.Dead}
	for _, forReference := range []string{gcc, clang} {
		// The reference has one out-of-line body where the build has two inlined copies.
		unoptimised := load(t, compile(t, forReference, inlinedTwice, append(keep, "-Dalways_inline=noinline")...))
		for _, forBuild := range []string{gcc, clang} {
			got := read(t, compile(t, forBuild, inlinedTwice, append(keep, "-O2")...), report.Options{Reference: unoptimised})
			checked := 0
			for _, v := range got.Variables {
				for _, l := range v.Lines {
					if v.Name != "half" || want[l.Line] == "" {
						continue
					}
					checked++
					if l.State != want[l.Line] {
						t.Errorf("%s from %s: half is %q on line %d, want %q", forBuild, forReference, l.State, l.Line, want[l.Line])
					}
				}
			}
			if checked < 2*3 {
				t.Errorf("%s from %s: only %d lines of half", forBuild, forReference, checked)
			}
		}
	}
}

func TestAVariableWithNoEntryCountsAsNothing(t *testing.T) {
	unoptimised := load(t, compile(t, gcc, inlinedTwice, keep...))
	dropped := compile(t, gcc, inlinedTwice, drop...)
	plain := read(t, dropped, report.Options{Lines: true}).Summary.Totals
	for name, path := range map[string]string{"binary": dropped, "saved": save(t, dropped, report.Options{Lines: true}, report.JSON)} {
		got := read(t, path, report.Options{Reference: unoptimised})
		missing := got.referenceOnly()
		if len(missing) != 2 {
			t.Fatalf("%s: %d variables are only in the reference, want one for each copy", name, len(missing))
		}
		for i, caller := range []string{"first", "second"} {
			v := missing[slices.IndexFunc(missing, func(v report.Variable) bool { return v.InlinedInto[0].Function == caller })]
			if c := v.Coverage; v.Name != "half" || v.Function != "twice" || c.LiveLines != 2 || c.LivePercent != 0 || c.DefinedLines < 3 {
				t.Errorf("%s: copy %d is %+v", name, i, v)
			}
		}
		// Every other variable of an unoptimised build has a location everywhere.
		totals := got.Summary.Totals
		if want := report.Percent(float64(totals.LiveLines-4), float64(totals.LiveLines)); *totals.LivePercent != want {
			t.Errorf("%s: live_percent is %v, want %v", name, *totals.LivePercent, want)
		}
		if totals.Variables != plain.Variables || totals.MeanPercent != plain.MeanPercent || *totals.LinePercent != *plain.LinePercent {
			t.Errorf("%s: the reference changed the other figures: %+v", name, totals)
		}
		if (totals.SteppingPercent == nil) != (name == "saved") || got.Summary.Reference.SteppingUnknown != (name == "saved") {
			t.Errorf("%s: stepping is %v", name, totals.SteppingPercent)
		}
	}
}

func TestFiltersHideVariablesWithoutLosingThem(t *testing.T) {
	unoptimised := load(t, compile(t, gcc, inlinedTwice, keep...))
	whole, dropped := compile(t, gcc, inlinedTwice, keep...), compile(t, gcc, inlinedTwice, drop...)
	for name, c := range map[string]struct {
		options report.Options
		missing int
	}{
		"the variable":     {report.Options{Variable: regexp.MustCompile("^half$")}, 2},
		"another variable": {report.Options{Variable: regexp.MustCompile("^n$")}, 0},
		"its kind":         {report.Options{Kinds: []report.Kind{report.Local}}, 2},
		"another kind":     {report.Options{Kinds: []report.Kind{report.Parameter}}, 0},
		"its function":     {report.Options{Function: regexp.MustCompile("twice"), Detail: report.CoverageOnly}, 2},
		"another function": {report.Options{Function: regexp.MustCompile("first")}, 0},
		"another file":     {report.Options{File: regexp.MustCompile("b.c")}, 0},
		"a line":           {report.Options{PC: "a.c:6"}, 0},
	} {
		c.options.Reference = unoptimised
		if got := read(t, whole, c.options); len(got.referenceOnly()) > 0 {
			t.Errorf("%s: the filter makes %s look lost", name, got.referenceOnly()[0].Name)
		}
		if got := read(t, dropped, c.options); len(got.referenceOnly()) != c.missing {
			t.Errorf("%s: %d variables have no entry, want %d", name, len(got.referenceOnly()), c.missing)
		}
	}
}

// No function here has a variable but count. Optimisation inlines bump, and drops never with its caller's branch.
const steps = `void use(int);
int total;
static void never(void) {
  use(9);
}
static void bump(void) {
  total++;
  use(total);
}
static int off(void) { return 0; }
void run(void) {
  bump();
  if (off())
    never();
  use(1);
}
int count(int n) {
  return n + 1;
}
`

var statementRow = regexp.MustCompile(`(?m)^a\.c +(\d+) +\S+ +(\d+ +)?x$`)

// statementLines asks readelf for the lines that have a statement.
func statementLines(t *testing.T, object string) map[int]bool {
	lines := map[int]bool{}
	for _, row := range statementRow.FindAllStringSubmatch(testenv.Run(t, "", "readelf", "--debug-dump=decodedline", object), -1) {
		lines[must(strconv.Atoi(row[1]))(t)] = true
	}
	return lines
}

func TestSteppingAgreesWithReadelf(t *testing.T) {
	for _, compiler := range []string{gcc, clang} {
		unoptimised, optimised := compile(t, compiler, steps), compile(t, compiler, steps, "-O2")
		inReference, inBuild := statementLines(t, unoptimised), statementLines(t, optimised)
		inBuild[12] = true // a debugger stops at the call that was inlined
		var want, kept uint64
		for line := range inReference {
			hasCodeInBoth := line >= 6 && line != 10
			if hasCodeInBoth {
				want++
			}
			if hasCodeInBoth && inBuild[line] {
				kept++
			}
		}
		got := read(t, optimised, report.Options{Reference: load(t, unoptimised)}).Summary
		if percent := report.Percent(float64(kept), float64(want)); got.Totals.ReferenceLines != want || *got.Totals.SteppingPercent != percent || percent == 100 {
			t.Errorf("%s: %v%% of %d lines, want %v%% of %d", compiler, *got.Totals.SteppingPercent, got.Totals.ReferenceLines, percent, want)
		}
		if r := got.Reference; r.Functions != 3 || r.OnlyInReference != 2 || r.OnlyInBuild != 0 {
			t.Errorf("%s: matched %+v", compiler, r)
		}
	}
}

func TestSavedFormsGiveTheSameReport(t *testing.T) {
	unoptimised := compile(t, gcc, inlinedTwice, keep...)
	build := compile(t, gcc, inlinedTwice, append(drop, "-O2")...)
	options := report.Options{Reference: load(t, unoptimised)}
	want := written(t, build, options, report.JSON)
	if !bytes.Contains(want, []byte(`"reference_only":true`)) {
		t.Fatalf("no variable is only in the reference:\n%s", want)
	}
	for _, format := range []report.Format{report.YAML, report.JSON, report.JSONLines} {
		fromSaved := report.Options{Reference: load(t, save(t, unoptimised, report.Options{Lifetimes: true}, format)), Jobs: 3}
		if diff := cmp.Diff(string(want), string(written(t, build, fromSaved, report.JSON))); diff != "" {
			t.Errorf("with a reference saved as %s: %s", format, diff)
		}
		if diff := cmp.Diff(string(want), string(written(t, save(t, build, options, format), report.Options{}, report.JSON))); diff != "" {
			t.Errorf("read back from %s: %s", format, diff)
		}
	}
	narrow := report.Options{Function: regexp.MustCompile("twice")}
	fromSaved := read(t, save(t, build, options, report.JSON), narrow).Summary.Totals
	narrow.Reference = options.Reference
	if diff := cmp.Diff(read(t, build, narrow).Summary.Totals, fromSaved); diff != "" {
		t.Errorf("a filter on the saved report: %s", diff)
	}
	schema := must(jsonschema.NewCompiler().Compile(testenv.Root("docs", "report.schema.json")))(t)
	for _, document := range [][]byte{want, written(t, unoptimised, report.Options{Lifetimes: true}, report.JSON)} {
		if err := schema.Validate(must(jsonschema.UnmarshalJSON(bytes.NewReader(document)))(t)); err != nil {
			t.Error(err)
		}
	}
}

func TestOneReferenceServesSeveralBuildsAtOnce(t *testing.T) {
	options := report.Options{Reference: load(t, testenv.Testdata("demo", "demo-O0"))}
	var running sync.WaitGroup
	for _, name := range []string{"demo", "demo-clang", "demo-O0"} {
		path := testenv.Testdata("demo", name)
		want := written(t, path, options, report.JSON)
		for range 3 {
			running.Go(func() {
				if !bytes.Equal(written(t, path, options, report.JSON), want) {
					t.Errorf("%s has another report when others are read beside it", name)
				}
			})
		}
	}
	running.Wait()
}

func TestALookupByPCHasStates(t *testing.T) {
	r := must(report.Open(testenv.Testdata("demo", "demo"), report.Options{Reference: load(t, testenv.Testdata("demo", "demo-O0"))}))(t)
	defer r.Close()
	const line12 = 0x11d3 // which comes before line 13 reads both p and across
	variables := must(r.At(line12))(t)
	for _, v := range variables {
		if at := slices.IndexFunc(v.Lines, func(l report.Line) bool { return l.Line == 12 }); at < 0 || v.Lines[at].State != report.Live {
			t.Errorf("%s has the lines %+v", v.Name, v.Lines)
		}
	}
	if len(variables) != 2 {
		t.Errorf("got %d variables", len(variables))
	}
}
