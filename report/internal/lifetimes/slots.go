package lifetimes

import (
	"cmp"
	"iter"
	"math"
	"slices"
	"sort"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/report/internal/machinecode"
)

// slot is a part of the frame that holds a variable, or several whose scopes do not meet.
type slot struct {
	start, end int64
	reach      int64 // the greatest end of this slot and those before it
	variables  int
	events     []event // in address order
	loadedOnce bool
	shared     bool // a nested function may use it, at times that are not known
}

func (s *slot) isOnlyWritten() bool {
	return !slices.ContainsFunc(s.events, func(e event) bool { return e.kind != machinecode.Write })
}

// event is something that an instruction does to a slot.
type event struct {
	pc   uint64
	node int32
	kind machinecode.AccessKind // Read, Write or Escape
	// start and end are the bytes of the slot that a write is certain to store.
	start, end int64
}

// slots is a function's slots, sorted by start.
type slots struct {
	list []slot
}

// assign gives a slot to each variable whose place is in the frame.
func (s *slots) assign(f *function, frame *machinecode.Frame) {
	type baseValue struct {
		offset int64
		known  bool
	}
	bases := map[arch.Register]baseValue{}
	var placed []*variable
	for i := range f.variables {
		v := &f.variables[i]
		if !v.fromCFA {
			base, found := bases[v.base]
			if !found {
				base.offset, base.known = settledValue(frame, v.base, f.body)
				bases[v.base] = base
			}
			if !base.known {
				continue
			}
			v.offset += base.offset
		}
		placed = append(placed, v)
	}
	slices.SortFunc(placed, func(a, b *variable) int { return cmp.Or(cmp.Compare(a.offset, b.offset), cmp.Compare(a.size, b.size)) })
	s.list = slices.Grow(s.list[:0], len(placed))
	reach := int64(math.MinInt64)
	for i, v := range placed {
		if i == 0 || v.offset != placed[i-1].offset || v.size != placed[i-1].size {
			reach = max(reach, v.offset+v.size)
			s.list = s.list[:len(s.list)+1]
			next := &s.list[len(s.list)-1]
			*next = slot{start: v.offset, end: v.offset + v.size, reach: reach, events: next.events[:0]}
		}
		v.slot = &s.list[len(s.list)-1]
		v.slot.variables++
		v.slot.loadedOnce = v.loadedOnce
	}
}

// settledValue returns where a register points once the prologue has run, which is its value at most statements.
func settledValue(frame *machinecode.Frame, r arch.Register, body *elfdw.Instance) (offset int64, known bool) {
	votes, entry := 0, frame.Blocks[frame.Entry].Start
	for _, statement := range body.Statements() {
		switch value, inFrame := frame.Base(r, statement.PC); {
		case !inFrame || statement.PC == entry:
		case votes == 0 || value == offset:
			offset = value
			votes++
		default:
			votes--
		}
	}
	return offset, votes > 0
}

// meeting yields the slots that have any of the bytes from start to end.
func (s *slots) meeting(start, end int64) iter.Seq[*slot] {
	return func(yield func(*slot) bool) {
		i := sort.Search(len(s.list), func(i int) bool { return s.list[i].start >= end })
		for i--; i >= 0 && s.list[i].reach > start; i-- {
			if s.list[i].end > start && !yield(&s.list[i]) {
				return
			}
		}
	}
}

func (s *slots) has(offset int64) bool {
	for range s.meeting(offset, offset+1) {
		return true
	}
	return false
}

// meant returns a byte of the variable that an address was computed for. The address itself may be
// just past the variable's end, or before its start.
func (s *slots) meant(a *machinecode.Access) int64 {
	const maxBefore = 64 // In a large frame on arm64, an origin that is further off is only a step on the way.
	for slot := range s.meeting(a.Origin, a.Origin+1) {
		if a.Origin == slot.start && a.Offset <= slot.end && a.Offset >= slot.start-maxBefore {
			return a.Origin
		}
	}
	return a.Offset
}

// distribute turns the function's accesses into the events of its slots.
func (s *slots) distribute(frame *machinecode.Frame, g *graph, producer machinecode.Producer) {
	record := sharedRecord{}
	if producer == machinecode.FromGCC {
		record = s.findSharedRecord(frame)
	}
	var node int32
	for i := range frame.Accesses {
		a := &frame.Accesses[i]
		for g.nodes[node].End <= a.PC {
			node++
		}
		kind := a.Kind
		start := a.Offset
		end := a.Offset + a.Size
		if a.Size == 0 {
			start = s.meant(a)
			end = start + 1
		} else if kind == machinecode.Read && s.has(start) {
			end = start + 1 // GCC may load a whole word for a bit-field, and with it the next variable.
		}
		switch {
		case kind == machinecode.Spill && !s.has(a.Slot), kind == machinecode.Reuse && a.Stored && s.has(a.Slot):
			continue
		case kind == machinecode.Reuse:
			kind = machinecode.Read
		case kind == machinecode.Spill:
			kind = machinecode.Escape
		case kind == machinecode.StaticChain:
			kind = machinecode.Escape
			end = max(end, record.end)
		}
		for slot := range s.meeting(start, end) {
			if a.Kind == machinecode.Reuse && !slot.loadedOnce {
				continue
			}
			e := event{pc: a.PC, node: node, kind: kind}
			if a.Size > 0 {
				e.start, e.end = max(start, slot.start)-slot.start, min(end, slot.end)-slot.start
			}
			slot.events = append(slot.events, e)
		}
	}
	if record.uncertain {
		for slot := range s.meeting(record.start, record.end) {
			slot.shared = true
		}
	}
}

// sharedRecord is the structure into which GCC gathers the variables that nested functions use. DWARF
// does not describe it, but its last member holds the CFA.
type sharedRecord struct {
	start, end int64
	// uncertain tells that start and end are only bounds, or that the record is reached other than by calls.
	uncertain bool
}

func (s *slots) findSharedRecord(frame *machinecode.Frame) sharedRecord {
	r := sharedRecord{end: math.MinInt64}
	chain := int64(0)
	lowest := int64(0)
	for i := range frame.Accesses {
		switch a := &frame.Accesses[i]; {
		case a.Kind == machinecode.StaticChain:
			chain = min(chain, a.Offset)
		case a.Kind != machinecode.Escape || !a.Stored || a.Slot >= 0 || s.has(a.Slot):
		case a.Offset == 0 && r.end == math.MinInt64 && a.PC < frame.Blocks[frame.Entry].End:
			r.end = a.Slot
		case a.Slot > a.Offset && a.Slot < r.end: // a trampoline in the record points to its start
			lowest = min(lowest, a.Offset)
		}
	}
	switch {
	case lowest < 0:
		r.start, r.uncertain = lowest, true
	case chain < 0 && r.end <= chain:
		r.start = chain
		r.end = 0
		r.uncertain = true
	}
	return r
}
