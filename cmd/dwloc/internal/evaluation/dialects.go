package evaluation

import (
	"errors"
	"fmt"
	"io"

	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/report"
)

// Comparison tells whether a second expression means the same as the first.
type Comparison struct {
	Other       string       `yaml:"other" json:"other"`
	Same        bool         `yaml:"same" json:"same"`
	Differences []Difference `yaml:"differences,omitempty" json:"differences,omitempty"`

	differences []eval.Difference
}

// Difference is an [eval.Difference] with the keys of the document.
type Difference struct {
	Bits     [2]uint64        `yaml:"bits" json:"bits"`
	Map      []report.Mapping `yaml:"map" json:"map"`
	OtherMap []report.Mapping `yaml:"other_map" json:"other_map"`
}

// CompareWith adds to r how the map of another result differs from its own.
func (r *Result) CompareWith(other *Result) {
	c := &Comparison{Other: other.Expression, differences: r.storage.Differences(other.storage)}
	c.Same = len(c.differences) == 0
	for _, d := range c.differences {
		c.Differences = append(c.Differences, Difference{[2]uint64{d.Start, d.End}, report.MapOf(d.This), report.MapOf(d.Other)})
	}
	r.Comparison = c
}

func (c *Comparison) writeDifferences(w io.Writer) {
	if c.Same {
		fmt.Fprintln(w, "Both mean the same.")
	}
	for _, d := range c.differences {
		fmt.Fprintln(w, "bits", bitRange(d), "differ")
		for _, m := range d.This {
			fmt.Fprintln(w, "  first: ", m)
		}
		for _, m := range d.Other {
			fmt.Fprintln(w, "  second:", m)
		}
	}
}

// FirstDifference returns the first bits that differ, such as "[32, 64)".
func (c *Comparison) FirstDifference() string { return bitRange(c.differences[0]) }

func bitRange(d eval.Difference) string {
	if d.End == 0 {
		return fmt.Sprintf("[%d, end)", d.Start)
	}
	return fmt.Sprintf("[%d, %d)", d.Start, d.End)
}

// ErrNeedsSize is in the error for an endless map that a dialect could express if it had an end.
var ErrNeedsSize = errors.New("it needs the object's size")

// Respell writes the expression of a result in a dialect, or says why it cannot. Without the object's
// size, some dialects cannot end the map where its storage does. It then takes that end for the size,
// and returns the context with that size.
func (r *Result) Respell(d eval.Dialect) (eval.Assembly, eval.Context, error) {
	ctx := r.context
	spelled, err := spell(r.source, d, &ctx)
	if err != nil && ctx.SizeBits == 0 {
		endless := false
		for _, m := range r.storage {
			ctx.SizeBits = max(ctx.SizeBits, m.End, m.Start+1)
			endless = endless || m.End == 0
		}
		var sizedErr error
		spelled, sizedErr = spell(r.source, d, &ctx)
		if sizedErr == nil && endless {
			return eval.Assembly{}, ctx, fmt.Errorf("%w; %w", err, ErrNeedsSize)
		}
		if sizedErr == nil {
			err = nil
		}
	}
	return eval.Assembly{Bytes: spelled, BaseTypes: ctx.BaseTypes}, ctx, err
}

func spell(expression []byte, d eval.Dialect, ctx *eval.Context) ([]byte, error) {
	speller, err := eval.NewSpeller(ctx, expression)
	if err != nil {
		return nil, err
	}
	return speller.Spell(d)
}
