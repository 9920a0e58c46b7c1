package eval_test

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"gopkg.in/yaml.v3"

	"github.com/dwloc/dwloc/arch/amd64"
	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/internal/testsupport/testenv"
)

type referenceMapping struct {
	Bits      [2]uint64
	Kind, At  string
	BitOffset uint64 `yaml:"bit_offset"`
}

type referenceCase struct {
	Proposal, Name, Expr string
	SizeBits             uint64 `yaml:"size_bits"`
	Invalid              bool
	Map                  []referenceMapping
}

func referenceCases(t testing.TB) []referenceCase {
	t.Helper()
	data, err := os.ReadFile(testenv.Testdata("cases", "expressions.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	var cases []referenceCase
	if err := yaml.Unmarshal(data, &cases); err != nil || len(cases) == 0 {
		t.Fatalf("%d cases: %v", len(cases), err)
	}
	return cases
}

func evaluate(t testing.TB, text string, ctx eval.Context) (eval.Map, error) {
	t.Helper()
	if ctx.Arch == nil {
		ctx.Arch = amd64.Arch()
	}
	assembly, err := eval.Assemble(text, ctx.Encoding, ctx.Arch)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	ctx.BaseTypes = assembly.BaseTypes
	return eval.Evaluate(assembly.Bytes, &ctx)
}

func TestReferenceCases(t *testing.T) {
	for _, c := range referenceCases(t) {
		t.Run(c.Proposal+"/"+c.Name, func(t *testing.T) {
			result, err := evaluate(t, c.Expr, eval.Context{SizeBits: c.SizeBits})
			if c.Invalid != errors.Is(err, eval.ErrInvalid) || !c.Invalid && err != nil {
				t.Fatalf("got %v, %v", result, err)
			}
			var got []referenceMapping
			for _, m := range result {
				got = append(got, referenceMapping{[2]uint64{m.Start, m.End}, m.Kind.String(), m.At(), m.BitOffset})
			}
			if !slices.IsSortedFunc(got, func(a, b referenceMapping) int { return int(a.Bits[0]) - int(b.Bits[0]) }) {
				t.Errorf("not sorted: %v", got)
			}
			byText := func(a, b referenceMapping) int { return strings.Compare(fmt.Sprint(a), fmt.Sprint(b)) }
			slices.SortFunc(got, byText)
			if slices.SortFunc(c.Map, byText); !slices.Equal(got, c.Map) {
				t.Errorf("got  %v\nwant %v", got, c.Map)
			}
		})
	}
}
