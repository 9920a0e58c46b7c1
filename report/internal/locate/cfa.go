package locate

import (
	"errors"
	"slices"
	"sort"
	"sync"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/loclist"
	"github.com/dwloc/dwloc/report/internal/cfi"
)

// FrameTables has each file's call frame information, which is indexed on first use.
type FrameTables map[*elfdw.File]func() (*cfi.Table, error)

// NewFrameTables fails if no file has call frame information.
func NewFrameTables(input *elfdw.Input) (FrameTables, error) {
	tables, found := FrameTables{}, false
	for _, f := range input.Files {
		var sections []cfi.Section
		for _, name := range []string{".eh_frame", ".debug_frame"} {
			data, address, err := f.SectionData(name)
			if err != nil {
				return nil, err
			}
			found = found || len(data) > 0
			sections = append(sections, cfi.Section{Name: name, Data: data, Address: address, AddressSize: f.AddressSize, BigEndian: f.BigEndian})
		}
		tables[f] = sync.OnceValues(func() (*cfi.Table, error) { return cfi.Parse(sections...) })
	}
	if !found {
		return nil, errors.New("the CFA cannot be resolved without .eh_frame or .debug_frame; if this is a debug file, name its binary instead")
	}
	return tables, nil
}

// cfaResolver keeps the rows of the function that a worker is in.
type cfaResolver struct {
	body *elfdw.Instance
	rows []cfi.Row
	err  error
}

func (c *cfaResolver) enter(body *elfdw.Instance, load func() (*cfi.Table, error)) {
	if body == c.body {
		return
	}
	table, err := load()
	c.body, c.rows = body, c.rows[:0]
	for i := 0; i < len(body.Ranges) && err == nil; i++ {
		var rows []cfi.Row
		rows, err = table.Rows(body.Ranges[i].Start, body.Ranges[i].End)
		c.rows = append(c.rows, rows...)
	}
	c.err = err
}

// ResolveCFA returns some of the variable's steps, divided where the CFA moves and with a register in its place. Where
// the CFA is not a register plus an offset, a step stays as it is.
func (l *Locator) ResolveCFA(tables FrameTables, steps []Step) []Step {
	v := l.Variable
	if v.Instance == nil || !slices.ContainsFunc(steps, Step.needsCFA) {
		return steps
	}
	l.cfa.enter(v.Instance.Body, tables[l.Unit.File()])
	if l.cfa.err != nil && l.fault == nil {
		l.fault = l.cfa.err
	}
	var resolved []Step
	add := func(s Step, r loclist.Range, o *Outcome) {
		if !r.Empty() {
			resolved = append(resolved, Step{r, o, s.Score})
		}
	}
	for _, s := range steps {
		for _, row := range l.cfa.rowsFor(s) {
			if r := s.Intersect(loclist.Range{Start: row.Start, End: row.End}); !r.Empty() && row.Expression == nil {
				add(s, loclist.Range{Start: s.Start, End: r.Start}, s.Outcome)
				add(s, r, newOutcome(s.Outcome.Storage.WithCFA(row.Register, row.Offset), nil))
				s.Start = r.End
			}
		}
		add(s, s.Range, s.Outcome)
	}
	return resolved
}

func (c *cfaResolver) rowsFor(s Step) []cfi.Row {
	if !s.needsCFA() {
		return nil
	}
	first := sort.Search(len(c.rows), func(i int) bool { return c.rows[i].End > s.Start })
	rows := c.rows[first:]
	return rows[:sort.Search(len(rows), func(i int) bool { return rows[i].Start >= s.End })]
}

func (s Step) needsCFA() bool {
	return slices.ContainsFunc(s.Outcome.Storage, func(m eval.Mapping) bool { return m.Inputs().CFA })
}
