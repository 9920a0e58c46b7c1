package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/evaluation"
	"github.com/dwloc/dwloc/eval"
)

// dialectNames are in the order of eval.Dialect.
var dialectNames = []string{"piece", "overlay", "stk", "map"}

// respell runs --as. It returns no result if the dialect has no expression for the map.
func (a *app) respell(f *evalFlags, source *evaluation.Result) (*evaluation.Result, error) {
	expression, ctx, err := source.Respell(eval.Dialect(slices.Index(dialectNames, f.as.value)))
	if errors.Is(err, evaluation.ErrNeedsSize) {
		err = fmt.Errorf("%w, so give --size-bits", err)
	}
	if err != nil {
		a.failGate("%v", err)
		return nil, nil
	}
	if ctx.SizeBits != f.sizeBits {
		a.warn("warning: this means the same only for an object of %d bits, so evaluate it with --size-bits %[1]d", ctx.SizeBits)
	}
	result, err := evaluation.Run(expression, ctx, evaluation.Options{EncodeOnly: f.encode, Trace: f.trace})
	if err != nil {
		return nil, err
	}
	result.Dialect = f.as.value
	return result, nil
}

// compareMaps runs --same-as.
func (a *app) compareMaps(f *evalFlags, first *evaluation.Result, ctx *eval.Context) error {
	expression, err := f.assemble(f.sameAs, ctx)
	if err != nil {
		return fmt.Errorf("--same-as: %w", err)
	}
	second, err := evaluation.Run(expression, *ctx, evaluation.Options{})
	if err != nil {
		return fmt.Errorf("--same-as: %w", err)
	}
	first.CompareWith(second)
	if !first.Same {
		a.failGate("the expressions differ, first in bits %s", first.FirstDifference())
	}
	return nil
}
