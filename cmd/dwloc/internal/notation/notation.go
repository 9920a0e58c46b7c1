// Package notation spells where a variable is on one line, for the tables that people read.
package notation

import (
	"cmp"
	"fmt"

	"github.com/dwloc/dwloc/report"
)

// Place spells a mapping that has a location: "rdi", "[cfa-24]" for memory, or "=rdi+1" for a computed value.
func Place(m report.Mapping) string {
	place := m.At
	switch {
	case m.Kind == report.Memory:
		place = "[" + cmp.Or(m.Symbol, m.At) + "]"
	case m.Kind == report.Register:
	case m.Symbol != "":
		place = "=&" + m.Symbol
	case m.BitOffset != 0:
		place = "=(" + m.At + ")"
	default:
		place = "=" + m.At
	}
	if m.BitOffset != 0 {
		place += fmt.Sprintf("{%d:}", m.BitOffset)
	}
	if m.Start != "" {
		place += " from bit " + m.Start
	}
	if m.Condition != "" {
		place += " if " + m.Condition
	}
	return place
}
