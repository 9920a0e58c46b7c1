package elfdw

import (
	"slices"
	"sort"
	"strconv"
	"sync"

	"github.com/dwloc/dwloc/loclist"
)

// Folding says whether identical code folding has merged a function with another.
type Folding uint8

// The degrees of folding.
const (
	NotFolded Folding = iota
	// PartlyFolded shares some of its code, such as a cold part, with another function of an earlier unit.
	PartlyFolded
	// Folded shares all its code with another function of an earlier unit, or has code that the
	// compiler did not describe, and then omits all its variables.
	Folded
)

// Folding says whether the out-of-line function that holds the variable was folded.
func (v *Variable) Folding() Folding {
	if v.Instance == nil {
		return NotFolded
	}
	return v.Instance.Body.folding
}

// gold points the debug information of a function that it folds at the code that it keeps, just as
// it does for a dropped copy of an inline function. Only the functions' names tell the two apart.
// bfd does not fold, and lld marks a folded function as discarded.
const goldNote = ".note.gnu.gold-version"

// sharedRange is a range of a unit that earlier units have too.
type sharedRange struct {
	loclist.Range
	earlier []*Unit
}

// noteSharers records which earlier units have each of the unit's ranges.
func (u *Unit) noteSharers(listed []loclist.Range) {
	f := u.File()
	for _, r := range listed {
		if earlier := f.claimants[r]; len(earlier) > 0 {
			u.discards.shared = append(u.discards.shared, sharedRange{r, earlier})
		}
	}
	for _, r := range listed {
		f.claimants[r] = append(f.claimants[r], u)
	}
	sort.Slice(u.discards.shared, func(i, j int) bool { return u.discards.shared[i].Start < u.discards.shared[j].Start })
	u.discards.functionsAt = sync.OnceValue(u.functionsByAddress)
}

// functionsByAddress gives the identities of the unit's functions that have a range at each address.
func (u *Unit) functionsByAddress() map[uint64][]string {
	r := NewReader() // Its faults are ignored here: the walk over variables reports them.
	r.language = u.languageForPartialUnits()
	functions := map[uint64][]string{}
	for e := range r.viewOf(u).subprograms() {
		for _, code := range e.appendRanges(nil) {
			functions[code.Start] = append(functions[code.Start], e.identity())
		}
	}
	return functions
}

// identity is the same for the copies of a function in all units.
func (e Entry) identity() string {
	if symbol := e.linkageName(); symbol != "" {
		return symbol
	}
	f := e.function()
	return f.Name + ":" + strconv.Itoa(f.Declaration().Line)
}

// sharersAt returns the earlier units that have the unit's range at an address too, if gold linked them.
func (u *Unit) sharersAt(address uint64) []*Unit {
	shared := u.discards.shared
	i := sort.Search(len(shared), func(i int) bool { return shared[i].Start > address }) - 1
	if i < 0 || !shared[i].Contains(address) {
		return nil
	}
	return shared[i].earlier
}

// isFoldedAt reports whether earlier units have code at a function's range, and only for other functions.
func (u *Unit) isFoldedAt(function Entry, r loclist.Range) bool {
	earlier := u.sharersAt(r.Start)
	if len(earlier) == 0 {
		return false
	}
	identity := function.identity()
	if u.File().soleSymbolAt(r.Start) == identity { // as for most copies, which saves reading the earlier units
		return false
	}
	return !slices.ContainsFunc(earlier, func(other *Unit) bool {
		return slices.Contains(other.discards.functionsAt()[r.Start], identity)
	})
}

// soleSymbolAt returns the name of the function symbol at an address, or "" if there is none or several.
func (f *File) soleSymbolAt(address uint64) string {
	table := f.functionSymbols()
	from := sort.Search(len(table.Sorted), func(i int) bool { return table.Sorted[i].Address >= address })
	rest := table.Sorted[from:]
	if len(rest) == 0 || rest[0].Address != address || len(rest) > 1 && rest[1].Address == address {
		return ""
	}
	return table.Name(rest[0])
}
