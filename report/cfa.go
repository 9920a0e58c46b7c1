package report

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

// frameTables has each file's call frame information, which is indexed on first use.
type frameTables map[*elfdw.File]func() (*cfi.Table, error)

func newFrameTables(input *elfdw.Input) (frameTables, error) {
	tables, found := frameTables{}, false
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

// resolveCFA returns the steps, divided where the CFA moves and with a register in its place. Where
// the CFA is not a register plus an offset, a step stays as it is.
func (b *builder) resolveCFA(v *elfdw.Variable, steps []step) []step {
	if v.Instance == nil || !slices.ContainsFunc(steps, step.needsCFA) {
		return steps
	}
	if b.cfa.enter(v.Instance.Body, b.source.frames[b.unit.File()]); b.cfa.err != nil && b.locator.fault == nil {
		b.locator.fault = b.cfa.err
	}
	var resolved []step
	add := func(s step, r loclist.Range, o *outcome) {
		if !r.Empty() {
			resolved = append(resolved, step{r, o, s.score})
		}
	}
	for _, s := range steps {
		for _, row := range b.cfa.rowsFor(s) {
			if r := s.Intersect(loclist.Range{Start: row.Start, End: row.End}); !r.Empty() && row.Expression == nil {
				add(s, loclist.Range{Start: s.Start, End: r.Start}, s.outcome)
				add(s, r, newOutcome(s.outcome.storage.WithCFA(row.Register, row.Offset), nil))
				s.Start = r.End
			}
		}
		add(s, s.Range, s.outcome)
	}
	return resolved
}

func (c *cfaResolver) rowsFor(s step) []cfi.Row {
	if !s.needsCFA() {
		return nil
	}
	first := sort.Search(len(c.rows), func(i int) bool { return c.rows[i].End > s.Start })
	rows := c.rows[first:]
	return rows[:sort.Search(len(rows), func(i int) bool { return rows[i].Start >= s.End })]
}

func (s step) needsCFA() bool {
	return slices.ContainsFunc(s.outcome.storage, func(m eval.Mapping) bool { return m.Inputs().CFA })
}
