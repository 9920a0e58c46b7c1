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
	if v.Kind == report.Parameter && v.Name == "__closure" {
		return variableKey{name: "this"} // as clang calls it
	} else if v.Kind == report.Parameter {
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
	if k.line != other.line {
		return k.line - other.line
	}
	return cmp.Or(k.column-other.column, strings.Compare(k.name, other.name), k.twin-other.twin)
}

// variable is a variable of the source, with the coverage of all its instances.
type variable struct {
	variableKey
	first     instance // the one with the lowest DIE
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

	// Lines are many, so they refer to these by number, and give the garbage collector nothing to scan.
	files   []string
	sampled []instance
	shapes  []*shape // after the common ones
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
	if l.file != other.file {
		return strings.Compare(l.file, other.file)
	}
	return l.line - other.line
}

type lineCover struct {
	file, line uint32
	cover
}

func (s *variable) lineAt(i int) sourceLine {
	return sourceLine{s.files[s.lines[i].file], int(s.lines[i].line)}
}

// findLine returns where a line is or belongs. Lines are mostly sought in order, so it tries a guess first.
func (s *variable) findLine(where sourceLine, guess int) (int, bool) {
	switch n := len(s.lines); {
	case guess < n && s.lineAt(guess) == where:
		return guess, true
	case guess >= n && (n == 0 || s.lineAt(n-1).compare(where) < 0):
		return n, false
	}
	return sort.Find(len(s.lines), func(i int) int { return where.compare(s.lineAt(i)) })
}

// instance is enough of one to find it again.
type instance struct {
	die          report.Address
	unit, caller string
}

func (in *instance) compare(other *instance) int {
	if in.die != other.die {
		return cmp.Compare(in.die, other.die)
	}
	return cmp.Or(strings.Compare(in.unit, other.unit), strings.Compare(in.caller, other.caller))
}

// maxMaps is the number of a variable's instances that are kept to be shown.
const maxMaps = 100

func (s *variable) add(v *report.Variable, options *Options) {
	from := sampler{into: s, instance: instance{die: v.DIE, unit: v.Unit}}
	if len(v.InlinedInto) > 0 {
		from.caller = v.InlinedInto[len(v.InlinedInto)-1].Function
	}
	if s.instances++; s.instances == 1 || from.compare(&s.first) < 0 {
		s.first, s.kind, s.typ, s.decl = from.instance, v.Kind, v.Type, v.Decl
		s.hidden = v.Name == "" || v.Artificial && s.name != "this"
		s.selected = options.selects(v)
	}
	s.addBytes(v, &from)
	s.addLines(v, &from)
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

func (s *variable) addBytes(v *report.Variable, from *sampler) {
	c, bytes := &s.bytes, float64(v.Coverage.ScopeBytes)
	c.sum, c.weight = c.sum+float64(millionths(v.Coverage.BitPercent)*bytes), c.weight+bytes
	if bytes == 0 { // it is outside any code, and so has one map or none
		if c.weight++; v.Located() {
			c.sum += whole
		}
	}
	for i := range v.Ranges {
		from.offer(c, v.Ranges[i].Map, v.Ranges[i].PC[0])
	}
	if gap, found := firstGap(v); found {
		from.offer(c, nil, gap)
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

func (s *variable) addLines(v *report.Variable, from *sampler) {
	if s.lines == nil {
		s.lines = make([]lineCover, 0, len(v.Lines))
	}
	at, known := -1, false
	for i := range v.Lines {
		l := &v.Lines[i]
		where := sourceLine{cmp.Or(l.File, v.Decl.File), int(uint32(l.Line))}
		if at, known = s.findLine(where, at+1); !known {
			s.lines = slices.Insert(s.lines, at, lineCover{file: s.fileNumber(where.file), line: uint32(where.line)})
		}
		c, statements := &s.lines[at].cover, float64(max(len(l.PCs), 1))
		c.sum, c.weight = c.sum+float64(millionths(l.Percent)*statements), c.weight+statements
		for _, pc := range l.PCs {
			if from.offer(c, mapAt(v, pc), pc); l.Percent == 0 || l.Percent == 100 {
				break
			}
		}
	}
}

func (s *variable) fileNumber(file string) uint32 {
	number := slices.Index(s.files, file)
	if number < 0 {
		number, s.files = len(s.files), append(s.files, file)
	}
	return uint32(number)
}

func mapAt(v *report.Variable, pc report.Address) []report.Mapping {
	at := sort.Search(len(v.Ranges), func(i int) bool { return v.Ranges[i].PC[1] > pc })
	if at == len(v.Ranges) || v.Ranges[at].PC[0] > pc {
		return nil
	}
	return v.Ranges[at].Map
}
