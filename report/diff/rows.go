package diff

import (
	"cmp"
	"maps"
	"slices"

	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/internal/match"
)

// Row has a variable's maps in both builds on one source line, since their PCs have nothing in
// common. If several old lines became one new line, each has a row.
type Row struct {
	// File and Line are as in the new build.
	File string
	Line int
	// Old and New have each different map at the line's statements.
	Old, New []Location
	// Delta is the change of coverage on the line, in points. It is 0 if the line was not compared.
	Delta float64
}

// Location is a map, and the first statement at which it was met. The map is empty for no location.
type Location struct {
	PC  report.Address
	Map []report.Mapping
}

// rowsOf returns the rows in order of file and line.
func rowsOf(f *match.FunctionPair, p match.VariablePair, common []match.LinePair) []Row {
	if p.Old != nil && !p.Old.HasLines() || p.New != nil && !p.New.HasLines() {
		return nil
	}
	deltas := map[match.SourceLine]float64{}
	for _, l := range common {
		c := p.On(l)
		deltas[c.SourceLine] = (c.New.Share() - c.Old.Share()) * 100 / match.Whole
	}
	older, newer := locationsByLine(p.Old), locationsByLine(p.New)
	var rows []Row
	inOld := map[match.SourceLine]bool{}
	for _, oldLine := range slices.SortedFunc(maps.Keys(older), match.SourceLine.Compare) {
		l := f.NewLine(oldLine)
		inOld[l] = true
		rows = append(rows, Row{l.File, l.Line, older[oldLine], newer[l], deltas[l]})
	}
	for l, locations := range newer {
		if !inOld[l] {
			rows = append(rows, Row{l.File, l.Line, nil, locations, deltas[l]})
		}
	}
	slices.SortStableFunc(rows, func(a, b Row) int { return cmp.Or(cmp.Compare(a.File, b.File), a.Line-b.Line) })
	return rows
}

func locationsByLine(v *match.Variable) map[match.SourceLine][]Location {
	if v == nil {
		return nil
	}
	byLine, instances := map[match.SourceLine][]Location{}, v.Maps()
	for i := range instances {
		in := &instances[i]
		for _, l := range in.Lines {
			where := match.SourceLine{File: cmp.Or(l.File, in.Decl.File), Line: l.Line}
			for _, pc := range l.PCs {
				mappings := match.MapAt(in.Ranges, pc)
				if !slices.ContainsFunc(byLine[where], func(seen Location) bool { return slices.Equal(seen.Map, mappings) }) {
					byLine[where] = append(byLine[where], Location{pc, mappings})
				}
			}
		}
	}
	return byLine
}
