package diff

import (
	"sort"

	"github.com/dwloc/dwloc/internal/intern"
)

// merger moves a batch into its store. Its lists give the store's number for each of the batch's.
type merger struct {
	store   *store
	batch   *batch
	strings []intern.Number
	records []uint32
	shapes  []uint32 // 0 until the store has it

	instance instance // in hand
	kept     uint32   // its number in samples, or 0 until one of them is kept
}

func (s *store) take(b *batch) {
	m := &s.merger
	*m = merger{store: s, batch: b, strings: m.strings[:0], records: m.records[:0], shapes: append(m.shapes[:0], make([]uint32, len(b.shapes))...)}
	for _, text := range b.strings {
		m.strings = append(m.strings, s.strings.Add(text))
	}
	var function uint32
	for i := range b.variables {
		v := &b.variables[i]
		if i == 0 || v.function != b.variables[i-1].function {
			function = s.addFunction(&v.function)
		}
		m.records = append(m.records, s.addRecord(function, v, m.renumber(v.first)))
	}
	var firstLine uint32
	for i := range b.instances.length {
		in := b.instances.at(i)
		m.addInstance(in, firstLine)
		firstLine += in.lines
	}
	for i := range b.maps {
		s.addMap(m.records[b.maps[i].variable], &b.maps[i].instance)
	}
	m.batch = nil
	select {
	case s.spare <- b:
	default:
	}
}

func (m *merger) renumber(in instance) instance {
	return instance{in.die, m.strings[in.unit], m.strings[in.caller]}
}

func (m *merger) addInstance(in *batchInstance, firstLine uint32) {
	s := m.store
	r := s.records.at(m.records[in.variable])
	m.instance, m.kept = m.renumber(in.instance), 0
	r.instances++
	m.add(&r.bytes, &in.bytes)
	lines, at := s.lines.of(r.extent), -1
	for i := range in.lines {
		l := m.batch.lines.at(firstLine + i)
		key, known := lineKey{m.strings[l.file], l.line}, false
		if at, known = s.findLine(lines, key, at+1); !known {
			lines = s.lines.insert(&r.extent, at, int(in.lines-i))
			lines[at] = lineCover{lineKey: key}
		}
		if kept := &lines[at]; known || l.state >= firstMixed {
			c, more := s.unpack(kept), m.batch.unpack(l)
			m.add(&c, &more)
			s.pack(kept, &c)
		} else {
			kept.sample, kept.weight, kept.state = m.keep(l.sample), l.weight, l.state
		}
	}
}

func (m *merger) add(c, more *cover) {
	c.sum, c.weight = c.sum+more.sum, c.weight+more.weight
	if more.best.instance == 0 {
		return
	}
	if m.beats(more.best, c.best, best) {
		c.best = m.keep(more.best)
	}
	if m.beats(more.worst, c.worst, worst) {
		c.worst = m.keep(more.worst)
	}
}

// beats reports whether a sample of the batch should replace one of the store.
func (m *merger) beats(offered, kept sample, want aim) bool {
	if kept.instance == 0 {
		return true
	}
	s := m.store
	if order := want.compare(m.batch.shape(offered.shape).missing, offered.pc, s.shape(kept.shape).missing, kept.pc); order != 0 {
		return order < 0
	}
	return m.instance.before(*s.instances.at(kept.instance - 1), s.strings.String)
}

// keep gives a sample the store's numbers.
func (m *merger) keep(s sample) sample {
	if s.instance == 0 {
		return s
	}
	if m.kept == 0 {
		*m.store.instances.grow() = m.instance
		m.kept = m.store.instances.length
	}
	if s.instance = m.kept; int(s.shape) >= len(commonShapes) {
		number := &m.shapes[int(s.shape)-len(commonShapes)]
		if *number == 0 {
			*number = m.store.addShape(m.batch.shape(s.shape))
		}
		s.shape = *number
	}
	return s
}

// findLine returns where a line is or belongs among some that are sorted by the file's name and
// then by number. Lines are mostly sought in order, so it tries a guess first.
func (s *store) findLine(lines []lineCover, key lineKey, guess int) (int, bool) {
	switch n := len(lines); {
	case guess < n && lines[guess].lineKey == key:
		return guess, true
	case guess >= n && (n == 0 || s.precedes(lines[n-1].lineKey, key)):
		return n, false
	}
	at := sort.Search(len(lines), func(i int) bool { return !s.precedes(lines[i].lineKey, key) })
	return at, at < len(lines) && lines[at].lineKey == key
}

func (s *store) precedes(a, b lineKey) bool {
	if a.file == b.file {
		return a.line < b.line
	}
	return s.strings.String(a.file) < s.strings.String(b.file)
}
