package eval_test

import (
	"cmp"
	"errors"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/eval"
)

// frameBaseValue is far from the addresses that layoutMaker uses.
const frameBaseValue = 1 << 20

// program resolves the mappings of a random layout.
func program(g *layoutMaker) state {
	s := state{addressBits: 64, bigEndian: g.bigEndian, fixed: map[string]int64{"fb": frameBaseValue}}
	if g.index != nil {
		s.fixed["r8"] = int64(*g.index)
	}
	return s
}

func (s state) int(text string) int { return int(signed(s.read(text).bits, 64).Int64()) }

// follow calls visit with each bit that a mapping applies to in a running program, and its cell if it has one.
func (s state) follow(m eval.Mapping, visit func(bit int, cells ...cell)) {
	if m.Condition() != "" && s.int(m.Condition()) == 0 {
		return
	}
	start, width := int(m.Start), int(m.End-m.Start)
	if m.SymbolicStart() != "" {
		start = s.int(m.SymbolicStart())
	}
	from, to := int(m.Start), int(m.End)
	if m.SymbolicWidth() != "" {
		width = s.int(m.SymbolicWidth())
		from, to = max(from, start), min(to, start+width)
	}
	at := m.At()
	cellOf := func(_, significance int) cell { return cell{at, significance} }
	switch m.Kind {
	case eval.KindMemory:
		first := cell{"0", 8*s.int(at) + int(m.BitOffset)}
		if first.bit > 4*frameBaseValue {
			first = cell{"fb", first.bit - 8*frameBaseValue}
		}
		cellOf = func(index, _ int) cell { return cell{first.name, first.bit + index} }
	case eval.KindConstant:
		value, _ := new(big.Int).SetString(at, 10)
		cellOf = func(_, significance int) cell { return cell{"", int(value.Bit(significance))} }
	case eval.KindValue:
		at = "=" + at
	}
	for bit := from; bit < to; bit++ {
		significance := bit - start
		if s.bigEndian {
			significance = width - 1 - significance
		}
		if m.Kind == eval.KindUndefined {
			visit(bit)
		} else {
			visit(bit, cellOf(bit-start, significance+int(m.BitOffset)))
		}
	}
}

func (s state) cells(result eval.Map, size int) [][]cell {
	cells := make([][]cell, size)
	for _, m := range result {
		s.follow(m, func(bit int, found ...cell) { cells[bit] = append(cells[bit], found...) })
	}
	return cells
}

func setOf(cells []cell) []cell {
	return slices.Compact(slices.SortedFunc(slices.Values(cells), func(a, b cell) int {
		return cmp.Or(strings.Compare(a.name, b.name), a.bit-b.bit)
	}))
}

func newLayoutMaker(seed uint64) *layoutMaker {
	r := rand.New(rand.NewPCG(seed, 2))
	return &layoutMaker{Rand: r, bigEndian: seed%2 == 1, objectBits: pick(r, 13, 32, 64, 64, 96, 128)}
}

func (g *layoutMaker) context() eval.Context {
	return eval.Context{SizeBits: uint64(g.objectBits), Encoding: eval.Encoding{BigEndian: g.bigEndian}}
}

func TestMapsAgreeWithTheBitModel(t *testing.T) {
	valid := 0
	for seed := range uint64(*rounds) {
		g := newLayoutMaker(seed)
		text, want := g.location(g.IntN(5))
		result, err := evaluate(t, text, g.context())
		if g.invalid != errors.Is(err, eval.ErrInvalid) || err != nil && !g.invalid {
			t.Errorf("seed %d: %s\ngave %v, %v\nbut invalid is %v; big-endian %v", seed, text, result, err, g.invalid, g.bigEndian)
		}
		if err != nil || g.invalid {
			continue
		}
		valid++
		for bit, got := range program(g).cells(result, g.objectBits) {
			if want := setOf(want.cells(bit, g.objectBits)); !slices.Equal(setOf(got), want) {
				t.Errorf("seed %d: %s\ngave %v\nbit %d is in %v, not %v; big-endian %v", seed, text, result, bit, got, want, g.bigEndian)
				break
			}
		}
		if problem := cmp.Or(checkCanonical(program(g), result, g.objectBits), checkAccess(g, result)); problem != "" {
			t.Errorf("seed %d: %s\ngave %v\n%s", seed, text, result, problem)
		}
	}
	if valid < *rounds/2 {
		t.Errorf("only %d of %d expressions were valid", valid, *rounds)
	}
}

// checkCanonical returns what keeps a map from being in canonical form, or "".
func checkCanonical(s state, result eval.Map, size int) string {
	if !slices.IsSortedFunc(result, func(a, b eval.Mapping) int { return cmp.Compare(a.Start, b.Start) }) {
		return "it is not sorted"
	}
	cells, mapped := s.cells(result, size), make([]bool, size)
	for _, m := range result {
		var last []cell
		s.follow(m, func(bit int, found ...cell) {
			mapped[bit], last = len(found) > 0 || len(cells[bit]) == 0, found
		})
		if m.Kind == eval.KindConstant || int(m.End) == size {
			continue
		}
		if len(last) == 0 {
			if len(cells[m.End]) == 0 {
				return m.String() + " could be longer"
			}
			continue
		}
		next := cell{last[0].name, last[0].bit + 1}
		if s.bigEndian && m.Kind != eval.KindMemory {
			next.bit -= 2
		}
		if slices.Contains(cells[m.End], next) {
			return m.String() + " could be longer"
		}
	}
	if slices.Contains(mapped, false) {
		return "a bit is in no mapping, or is both defined and undefined"
	}
	return ""
}

// checkAccess returns what is wrong with Read or Write of some bits, or "".
func checkAccess(g *layoutMaker, result eval.Map) string {
	s, start := program(g), g.IntN(g.objectBits)
	end := start + 1 + g.IntN(g.objectBits-start)
	places, complete := result.Write(uint64(start), uint64(end))
	read, written := s.cells(result.Read(uint64(start), uint64(end)), g.objectBits), s.cells(places, g.objectBits)
	writable := true
	for bit, all := range s.cells(result, g.objectBits) {
		if bit < start || bit >= end {
			all = nil
		}
		stored := slices.DeleteFunc(setOf(all), func(c cell) bool { return c.name == "" || c.name[0] == '=' })
		writable = writable && (bit < start || bit >= end || len(stored) > 0 && len(stored) == len(setOf(all)))
		if len(read[bit]) != min(len(all), 1) || len(all) > 0 && !slices.Contains(all, read[bit][0]) {
			return "Read does not give one of the places of each bit"
		}
		if !slices.Equal(setOf(written[bit]), stored) {
			return "Write does not give every place that stores a bit"
		}
	}
	if complete != writable {
		return "Write is wrong about being complete"
	}
	return ""
}

// A map with conditions and run-time starts must hold whatever the program's state turns out to be.
func TestRunTimeMapsAgreeWithTheBitModel(t *testing.T) {
	symbolic := 0
	for seed := range uint64(*rounds) {
		g := newLayoutMaker(seed)
		g.index = new(g.IntN(8))
		text, want := g.location(1 + g.IntN(3))
		result, err := evaluate(t, text, g.context())
		otherArmInvalid := g.labels > 0 && errors.Is(err, eval.ErrInvalid)
		if g.invalid || errors.Is(err, eval.ErrUnsupported) || otherArmInvalid {
			continue
		} else if err != nil {
			t.Errorf("seed %d: %s\ngave %v\nbig-endian %v", seed, text, err, g.bigEndian)
			continue
		}
		if slices.ContainsFunc(result, func(m eval.Mapping) bool { return m.Condition()+m.SymbolicStart() != "" }) {
			symbolic++
		}
		if bit, ok := checkRunTime(g, result, want); !ok {
			t.Errorf("seed %d: %s\ngave %v\nbut bit %d is in %v when r8 is %d; big-endian %v", seed, text, result, bit, want.cells(bit, g.objectBits), *g.index, g.bigEndian)
		}
	}
	if symbolic < *rounds/8 {
		t.Errorf("only %d of %d maps depended on the program", symbolic, *rounds)
	}
}

// checkRunTime returns the first bit that a map is wrong about.
func checkRunTime(g *layoutMaker, result eval.Map, want storage) (int, bool) {
	s := program(g)
	overridden := make([]bool, g.objectBits)
	for _, m := range result {
		s.follow(m, func(bit int, _ ...cell) { overridden[bit] = overridden[bit] || m.Overrides() })
		for bit := int(m.Start); bit < int(m.End) && m.Certain(); bit++ {
			if len(want.cells(bit, g.objectBits)) == 0 {
				return bit, false
			}
		}
	}
	for bit, got := range s.cells(result, g.objectBits) {
		wanted := setOf(want.cells(bit, g.objectBits))
		if overridden[bit] {
			got = slices.DeleteFunc(got, func(c cell) bool { return !slices.Contains(wanted, c) })
		}
		if !slices.Equal(setOf(got), wanted) {
			return bit, false
		}
	}
	return 0, true
}
