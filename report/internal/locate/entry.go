package locate

import (
	"slices"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/loclist"
)

// EntryPoint is where an instance of a function is entered.
type EntryPoint struct {
	PC uint64
	// Later has the addresses after PC at which the registers and the stack are still as they are at PC.
	Later []uint64
}

// AtEntry returns where the variable that has been traced is when its instance is entered: one step, for the
// first byte of code, or none.
func (l *Locator) AtEntry(point EntryPoint) []Step {
	o := l.onEntering(point.PC)
	for _, pc := range point.Later {
		if o.located || o.Err != nil {
			break
		}
		o, _ = l.at(pc)
	}
	if !o.located && o.Err == nil {
		return nil
	}
	return []Step{{Range: loclist.Range{Start: point.PC, End: point.PC + 1}, Outcome: o}}
}

// onEntering is [Locator.at] for the one moment at pc at which the instance starts. Several statements
// may lie at one address, and a list tells them apart by views or by empty ranges.
func (l *Locator) onEntering(pc uint64) *Outcome {
	list, in := &l.Location, l.Variable.Instance
	view, known := in.EntryView()
	if l.fixed != nil || list.Attribute.Kind != elfdw.ListLocation || !known {
		o, _ := l.at(pc)
		return o
	}
	list.Attribute.AddViews(list.Entries)
	holding := holdingAt(list.Entries, pc, view)
	if len(holding) == 0 {
		// The next view is the start of the first statement, so nothing has been assigned by then either.
		// GCC often describes an argument only from there, as it does each one that a clone does not take.
		holding = holdingAt(list.Entries, pc, view+1)
	}
	// Without views, GCC keeps an empty range for an argument that changes before the first instruction.
	empty := slices.IndexFunc(list.Entries, func(e loclist.Entry) bool {
		return e.Kind.Bounded() && e.Range == loclist.Range{Start: pc, End: pc} && e.Views == [2]uint64{}
	})
	if in.Caller == nil && empty >= 0 {
		holding = []loclist.Entry{list.Entries[empty]}
	}
	for i := range holding {
		holding[i].Range = loclist.Range{Start: pc, End: pc + 1}
	}
	for _, entry := range list.Entries {
		if entry.Kind == loclist.Default {
			holding = append(holding, entry)
		}
	}
	spans, err := loclist.Resolve(nil, holding, l.options.Overlap)
	if err != nil {
		return &Outcome{Err: l.Variable.Errorf("location list: %w", err)}
	}
	whole := list.spans
	list.spans = spans
	o, _ := l.at(pc)
	list.spans = whole
	return o
}

// holdingAt returns the entries that hold at a view of an address. One without views holds at all the views of its addresses.
func holdingAt(entries []loclist.Entry, pc, view uint64) (holding []loclist.Entry) {
	for _, e := range entries {
		started := e.Range.Start < pc || e.Range.Start == pc && e.Views[0] <= view
		ended := e.Range.End < pc || e.Range.End == pc && e.Views[1] <= view
		if e.Kind.Bounded() && started && !ended {
			holding = append(holding, e)
		}
	}
	return holding
}
