package diff

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"strings"

	"github.com/dwloc/dwloc/report"
)

// whole is 100% in the millionths that reports round to. Sums of those are exact, whatever their order.
const whole = 1e6

func millionths(percent float64) float64 { return math.Round(percent * whole / 100) }

// variableKey tells apart the variables of a function, and sorts its parameters first.
type variableKey struct {
	line, column, twin int
	local              bool
	name               string
}

func keyOf(v *report.Variable) variableKey {
	if v.Kind == report.Parameter {
		return variableKey{name: v.Name, twin: v.Twin} // clang may take its position from any prototype
	}
	return variableKey{local: true, line: v.Decl.Line, column: v.Decl.Column, name: v.Name, twin: v.Twin}
}

func (k *variableKey) compare(other *variableKey) int {
	switch {
	case k.local && !other.local:
		return 1
	case !k.local && other.local:
		return -1
	}
	return cmp.Or(k.line-other.line, k.column-other.column, strings.Compare(k.name, other.name), k.twin-other.twin)
}

// variable is a variable of the source, with the coverage of all its instances.
type variable struct {
	variableKey
	first     *instance // the one with the lowest DIE
	kind      report.Kind
	typ       string
	decl      report.Position
	hidden    bool // it has no name in the source
	selected  bool // by the filters
	instances int
	bytes     cover
	lines     []lineCover       // sorted
	maps      []report.Variable // with Options.Maps
	change    *Change
}

// cover is the share of a variable that has a location, over some addresses.
type cover struct {
	sum, weight float64 // the sum is in millionths
	best, worst sample
}

func (c *cover) share() float64 { return c.sum / max(c.weight, 1) }

type sourceLine struct {
	file string
	line int
}

func (l sourceLine) compare(other sourceLine) int {
	return cmp.Or(strings.Compare(l.file, other.file), l.line-other.line)
}

type lineCover struct {
	sourceLine
	cover
}

// instance is enough of one to find it again.
type instance struct {
	die          report.Address
	unit, caller string
}

func (in *instance) compare(other *instance) int {
	return cmp.Or(cmp.Compare(in.die, other.die), strings.Compare(in.unit, other.unit), strings.Compare(in.caller, other.caller))
}

// maxMaps is the number of a variable's instances that are kept to be shown.
const maxMaps = 100

func (s *variable) add(v *report.Variable, options *Options) {
	in := &instance{die: v.DIE, unit: v.Unit}
	if len(v.InlinedInto) > 0 {
		in.caller = v.InlinedInto[len(v.InlinedInto)-1].Function
	}
	if s.instances++; s.first == nil || in.compare(s.first) < 0 {
		s.first, s.kind, s.typ, s.decl = in, v.Kind, v.Type, v.Decl
		s.hidden = v.Name == "" || v.Artificial && v.Name != "this"
		s.selected = options.selects(v)
	}
	s.addBytes(v, in)
	for i := range v.Lines {
		s.addLine(v, &v.Lines[i], in)
	}
	if options.Maps && s.selected {
		at := sort.Search(len(s.maps), func(i int) bool { return compareInstances(&s.maps[i], v) > 0 })
		s.maps = slices.Insert(s.maps, at, *v)
		s.maps = s.maps[:min(len(s.maps), maxMaps)]
	}
}

// compareInstances puts out-of-line bodies first.
func compareInstances(a, b *report.Variable) int {
	return cmp.Or(len(a.InlinedInto)-len(b.InlinedInto), cmp.Compare(startOf(a), startOf(b)),
		cmp.Compare(a.DIE, b.DIE), strings.Compare(a.Unit, b.Unit))
}

func startOf(v *report.Variable) report.Address {
	if len(v.Scope) == 0 {
		return 0
	}
	return v.Scope[0][0]
}

func (s *variable) addBytes(v *report.Variable, in *instance) {
	c, bytes := &s.bytes, float64(v.Coverage.ScopeBytes)
	c.sum, c.weight = c.sum+float64(millionths(v.Coverage.BitPercent)*bytes), c.weight+bytes
	if bytes == 0 { // it is outside any code, and so has one map or none
		if c.weight++; v.Located() {
			c.sum += whole
		}
	}
	for i := range v.Ranges {
		c.offer(v.Ranges[i].Map, v.Ranges[i].PC[0], in)
	}
	if gap, found := firstGap(v); found {
		c.offer(nil, gap, in)
	}
}

// firstGap returns the first PC in scope with no location.
func firstGap(v *report.Variable) (report.Address, bool) {
	ranges := v.Ranges
	for _, span := range v.Scope {
		pc := span[0]
		for ; len(ranges) > 0 && ranges[0].PC[0] <= pc && pc < span[1]; ranges = ranges[1:] {
			pc = ranges[0].PC[1]
		}
		if pc < span[1] {
			return pc, true
		}
	}
	return 0, len(v.Ranges) == 0
}

func (s *variable) addLine(v *report.Variable, l *report.Line, in *instance) {
	where := sourceLine{cmp.Or(l.File, v.Decl.File), l.Line}
	at, known := s.findLine(where)
	if !known {
		if s.lines == nil {
			s.lines = make([]lineCover, 0, len(v.Lines))
		}
		s.lines = slices.Insert(s.lines, at, lineCover{sourceLine: where})
	}
	c, statements := &s.lines[at].cover, float64(max(len(l.PCs), 1))
	c.sum, c.weight = c.sum+float64(millionths(l.Percent)*statements), c.weight+statements
	for _, pc := range l.PCs {
		if c.offer(mapAt(v, pc), pc, in); l.Percent == 0 || l.Percent == 100 {
			break
		}
	}
}

func (s *variable) findLine(where sourceLine) (int, bool) {
	at := sort.Search(len(s.lines), func(i int) bool { return s.lines[i].sourceLine.compare(where) >= 0 })
	return at, at < len(s.lines) && s.lines[at].sourceLine == where
}

func mapAt(v *report.Variable, pc report.Address) []report.Mapping {
	at := sort.Search(len(v.Ranges), func(i int) bool { return v.Ranges[i].PC[1] > pc })
	if at == len(v.Ranges) || v.Ranges[at].PC[0] > pc {
		return nil
	}
	return v.Ranges[at].Map
}
