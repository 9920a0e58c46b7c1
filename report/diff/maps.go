package diff

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/report"
)

// mapsRow has a variable's maps on one source line, or without line data, its nth range on each side.
type mapsRow struct {
	sourceLine
	older, newer []placed
	change       float64 // of the share, if both sides have the line
}

// placed is a map in words, and the first PC at which it holds.
type placed struct {
	pc    string
	place string
}

// sideBySide lines the maps up by source line, since the PCs of two builds have nothing in common.
func (c *comparison) sideBySide(p variablePair) []mapsRow {
	if p.older != nil && p.older.lineSet.count() == 0 || p.newer != nil && p.newer.lineSet.count() == 0 {
		return []mapsRow{{older: rangesOf(p.older), newer: rangesOf(p.newer)}}
	}
	rows := map[sourceLine]mapsRow{}
	for key, places := range placesByLine(p.older) {
		where := c.newer.spell(c.router.inNew(key))
		if len(places) >= len(rows[where].older) {
			rows[where] = mapsRow{sourceLine: where, older: places}
		}
	}
	for key, places := range placesByLine(p.newer) {
		where := c.newer.spell(key)
		rows[where] = mapsRow{sourceLine: where, older: rows[where].older, newer: places}
	}
	for _, common := range c.commonLines(p) {
		l := p.on(common)
		if row, shown := rows[l.sourceLine]; shown {
			row.change = l.newer.share() - l.older.share()
			rows[l.sourceLine] = row
		}
	}
	return slices.SortedFunc(maps.Values(rows), func(a, b mapsRow) int { return a.compare(b.sourceLine) })
}

func placesByLine(v *variable) map[lineKey][]placed {
	if v == nil {
		return nil
	}
	byLine, instances := map[lineKey][]placed{}, v.maps()
	for i := range instances {
		in := &instances[i]
		for _, l := range in.Lines {
			where := lineKey{v.store.strings.Add(cmp.Or(l.File, in.Decl.File)), uint32(l.Line)}
			for _, pc := range l.PCs {
				place := describeMap(mapAt(in.Ranges, pc))
				if !slices.ContainsFunc(byLine[where], func(p placed) bool { return p.place == place }) {
					byLine[where] = append(byLine[where], placed{pc.String(), place})
				}
			}
		}
	}
	return byLine
}

// rangesOf lists the scope of the first instance, gaps included.
func rangesOf(v *variable) []placed {
	if v == nil || len(v.maps()) == 0 {
		return nil
	}
	in := &v.maps()[0]
	if len(in.Scope) == 0 && len(in.Ranges) > 0 {
		return []placed{{place: describeMap(in.Ranges[0].Map)}}
	}
	var places []placed
	add := func(start, end report.Address, mappings []report.Mapping) {
		if start < end {
			places = append(places, placed{start.String() + "-" + end.String(), describeMap(mappings)})
		}
	}
	ranges := in.Ranges
	for _, span := range in.Scope {
		pc := span[0]
		for ; len(ranges) > 0 && ranges[0].PC[0] < span[1]; pc, ranges = ranges[0].PC[1], ranges[1:] {
			add(pc, ranges[0].PC[0], nil)
			add(ranges[0].PC[0], ranges[0].PC[1], ranges[0].Map)
		}
		add(pc, span[1], nil)
	}
	return places
}

// describeMap spells a map on one line, as in "x: rdi; y: [cfa-24]".
func describeMap(mappings []report.Mapping) string {
	var parts []string
	for _, m := range mappings {
		place := m.At
		switch m.Kind {
		case report.Memory:
			place = "[" + m.At + "]"
		case report.Value, report.Constant, report.Pointer:
			place = "= " + m.At
		case report.Undefined:
			place = "nowhere"
		case report.Unknown:
			place = "unknown"
		}
		if m.Field != "" {
			place = strings.ReplaceAll(m.Field, ", ", ",") + ": " + place
		} else if m.Bits != mappings[0].Bits || m.Bits != mappings[len(mappings)-1].Bits {
			place = fmt.Sprintf("bits %d-%d: %s", m.Bits[0], max(m.Bits[1], m.Bits[0]+1)-1, place)
		}
		if !m.Padding {
			parts = append(parts, place)
		}
	}
	return cmp.Or(strings.Join(parts, "; "), "nowhere")
}
