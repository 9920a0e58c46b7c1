// Package size measures how large a binary's location lists would be under each of the DWARF 6 proposals.
//
// It writes every variable's list again in each dialect, reads those bytes back, and checks that they
// mean the same. docs/size.md says what is counted.
package size

import (
	"cmp"
	"errors"
	"slices"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/size/internal/recode"
)

// Options says how to count.
type Options struct {
	// Opcodes are those that the report was opened with. They give the size of each proposed operation.
	Opcodes *eval.Opcodes
	// OneByteCodes counts each proposed operation as one byte, as in a final standard, and not as the
	// two that its provisional number takes.
	OneByteCodes bool
	// Top is how many variables [Result.Gains] may have.
	Top int
}

// maxMismatched is the number of mismatches that are described.
const maxMismatched = 20

// Run measures a binary whose report was opened with [report.Options.Evidence].
func Run(r *report.Report, options Options) (*Result, error) {
	if options.OneByteCodes {
		options.Opcodes = options.Opcodes.WithOneByteCodes()
	}
	total := &Result{Schema: Schema, Binary: r.Header().Binary, OneByteCodes: options.OneByteCodes, Gains: []Gain{}}
	err := report.Each(r, options.measureUnit, func(unit unitResult) error {
		total.add(&unit.Result)
		if len(total.Gains)/2 > options.Top {
			total.keepLargestGains(options.Top)
		}
		return unit.err
	})
	if err != nil {
		return nil, err
	}
	total.keepLargestGains(options.Top)
	summary := r.Summary()
	total.Complete = summary.Complete
	total.Problems = summary.Problems
	total.MoreProblems = summary.MoreProblems
	return total, nil
}

type unitResult struct {
	Result
	err error
}

func (r *Result) add(other *Result) {
	r.Totals.add(&other.Totals)
	r.Composite.add(&other.Composite)
	r.Mismatches += other.Mismatches
	r.Unevaluated += other.Unevaluated
	r.Inexpressible.add(&other.Inexpressible)
	r.Mismatched = append(r.Mismatched, other.Mismatched[:min(len(other.Mismatched), maxMismatched-len(r.Mismatched))]...)
	r.Gains = append(r.Gains, other.Gains...)
}

func (r *Result) keepLargestGains(top int) {
	slices.SortStableFunc(r.Gains, func(a, b Gain) int { return cmp.Compare(b.Saved, a.Saved) })
	r.Gains = r.Gains[:min(len(r.Gains), max(top, 0))]
}

// ownedList is a list with the first variable that has it.
type ownedList struct {
	recode.List
	owner  *report.Variable
	holder elfdw.Entry
}

func (o Options) measureUnit(variables []report.Variable) (result unitResult) {
	lists, err := listsOf(variables)
	if err != nil {
		return unitResult{err: err}
	}
	var coder *recode.Coder
	for i, list := range lists {
		if i == 0 || list.holder.Unit() != lists[i-1].holder.Unit() {
			coder = recode.NewCoder(contextOf(list.holder, o.Opcodes))
		}
		recoded, err := coder.Recode(&list.List)
		if err != nil {
			return unitResult{err: list.holder.Errorf("%w", err)}
		}
		result.count(list, recoded)
		result.verify(coder, list, recoded)
	}
	return result
}

// listsOf returns each list once, and leaves out those that cannot be decoded, which the report names.
func listsOf(variables []report.Variable) (lists []*ownedList, err error) {
	type place struct {
		unit   *elfdw.Unit
		offset uint64
	}
	seen := map[place]*ownedList{}
	for i := range variables {
		evidence := variables[i].Evidence()
		if evidence == nil && variables[i].ReferenceOnly {
			continue
		} else if evidence == nil {
			return nil, errors.New("the report has no lists to measure: open a binary, with report.Options.Evidence set")
		}
		v := &evidence.Variable
		if evidence.Err != nil || v.Omitted {
			continue
		}
		location := v.Location()
		table, offset, ok := location.StoredList()
		if !ok || location.Holder != v.Entry {
			continue
		}
		bits, _ := v.Type().Bits()
		if shared := seen[place{v.Unit(), offset}]; shared != nil {
			// The list must stay right for every variable that has it.
			shared.Scope = nil
			if bits != shared.SizeBits {
				shared.SizeBits = 0
			}
			continue
		}
		list := &ownedList{recode.List{Table: table, SizeBits: bits, Scope: v.Scope}, &variables[i], v.Entry}
		seen[place{v.Unit(), offset}] = list
		lists = append(lists, list)
	}
	return lists, nil
}

func (l *ownedList) variable() Variable {
	v := l.owner
	return Variable{Name: v.Name, Function: v.Function, Unit: v.Unit, Member: v.Member, DIE: v.DIE}
}

func (r *Result) count(list *ownedList, recoded *recode.Recoded) {
	one := Totals{Lists: 1, Entries: uint64(recoded.Entries), Bytes: uint64(len(list.Table.Data))}
	sizes := one.Dialects.byForm()
	kept := r.Inexpressible.byForm()
	best := recode.Piece
	for form := range recode.Forms {
		*sizes[form] = uint64(recoded.Encodings[form].Bytes())
		*kept[form] += uint64(recoded.Encodings[form].Kept)
		if form != recode.PieceDefault && *sizes[form] < *sizes[best] {
			best = form
		}
	}
	r.Totals.add(&one)
	if recoded.Composites > 0 {
		r.Composite.add(&one)
	}
	r.Unevaluated += uint64(recoded.Unevaluated)
	if best != recode.Piece {
		r.Gains = append(r.Gains, Gain{list.variable(), formNames[best], one.Dialects.Piece - *sizes[best], one.Bytes, one.Dialects})
	}
}

func (r *Result) verify(coder *recode.Coder, list *ownedList, recoded *recode.Recoded) {
	for form, fault := range coder.Verify(&list.List, &recoded.Encodings) {
		if fault != nil {
			r.Mismatches++
			r.Mismatched = append(r.Mismatched, Mismatch{list.variable(), formNames[form], fault.Error()})
		}
	}
}
