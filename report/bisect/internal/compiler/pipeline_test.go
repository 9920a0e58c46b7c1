package compiler

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestClangSteps(t *testing.T) {
	var printed string
	var want []Step
	for i, c := range []struct{ pass, on, function string }{
		{"globalopt", "[module]", ""},
		{"InvalidateAnalysisPass<llvm::AAManager>", "_Z1fi", "_Z1fi"},
		{"LICMPass", "Loop at depth 1 containing: %1<header>", "_Z1fi"},
		{"inline", "(even, odd)", "even"},
		{"licm", "loop %<unnamed loop> in function g", "g"},
		{"Loop Strength Reduction", "loop", "h"},
		{"Expand memcmp() to load/stores", "function (h)", "h"},
		{"X86 DAG->DAG Instruction Selection", "function (h)", "h"},
		{"x86-isel", "function (h)", "h"},
	} {
		printed += fmt.Sprintf("BISECT: running pass (%d) %s on %s\nwarning: something\n", i+1, c.pass, c.on)
		want = append(want, Step{Pass: c.pass, Function: c.function, Required: i >= 7})
	}
	p, err := parseClang(printed)
	if err != nil {
		t.Fatal(err)
	}
	if difference := cmp.Diff(want, p.Steps, cmp.AllowUnexported(Step{})); difference != "" {
		t.Error(difference)
	}
	if got := p.Allow(3); !slices.Equal(got, []string{"-mllvm", "-opt-bisect-limit=3"}) || p.Allow(len(want)) != nil {
		t.Errorf("got %q", got)
	}
	if _, err := parseClang(printed + printed); err == nil {
		t.Error("two runs of the optimiser pass for one")
	}
}

func TestGCCSteps(t *testing.T) {
	// ? is on only with optimisation.
	const listing = `
   tree-ssa                :  ON
   ipa-sra                 :  ?
   ipa-inline              :  ON
   *all_optimizations      :  ?
      tree-ccp2            :  ON
      tree-sra             :  ON, FORCED_OFF
      tree-ch2             :  ON
      tree-loop            :  ON
         tree-loopinit     :  ON
         tree-graphite0    :  OFF
            tree-lim3      :  ON
         tree-ifcvt        :  ON
         tree-vect         :  ON
            tree-dce6      :  ON
   rtl-expand              :  ON
   *all-postreload         :  OFF
      rtl-postreload       :  OFF
      rtl-rtl pre          :  ?
      rtl-vartrack         :  ?
`
	p, err := gccPipeline(parseGCC(strings.ReplaceAll(listing, "?", "ON")), parseGCC(strings.ReplaceAll(listing, "?", "OFF")))
	if err != nil {
		t.Fatal(err)
	}
	want := []string{
		"-fdisable-tree-ch2", "-fdisable-ipa-inline", "-fdisable-ipa-sra",
		"-fdisable-tree-ccp2", "-fdisable-tree-vect", "-fdisable-tree-ifcvt", "-fdisable-tree-dce6",
		"-fno-tree-ter", "-fdisable-rtl-postreload", "-fdisable-rtl-rtl pre",
	}
	if difference := cmp.Diff(want, p.Allow(0)); difference != "" {
		t.Error(difference)
	}
	p.Keep(8)
	if difference := cmp.Diff([]string{"tree-ssa", "tree-loop", "tree-loopinit", "rtl-vartrack", "rtl-postreload"}, p.AlwaysRun); difference != "" {
		t.Error(difference)
	}
	if got := p.Allow(7); !slices.Equal(got, []string{"-fno-tree-ter", "-fdisable-rtl-rtl pre"}) {
		t.Errorf("got %q", got)
	}
}
