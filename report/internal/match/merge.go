package match

import "github.com/dwloc/dwloc/internal/intern"

// merger moves a batch into its store. The two number things differently: strings, records and
// shapes are indexed by the batch's number, and give the store's.
type merger struct {
	store   *store
	batch   *batch
	strings []intern.Number
	records []uint32
	shapes  []uint32 // 0 until the store has it

	lastScopeLines run    // of the batch
	lastCopy       extent // of those lines in the store; empty if they were out of order

	instance instance // that is being added
	kept     uint32   // its number in samples, or 0 until one of them is kept
}

// take merges a batch into the store, and keeps it for reuse.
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
	for i := range b.instances.length {
		m.addInstance(b.instances.at(i))
	}
	for i := range b.maps {
		s.addMap(m.records[b.maps[i].variable], &b.maps[i].instance)
	}
	s.takeLifetimes(b, m.records)
	m.batch = nil
	s.spare.put(b)
}

func (m *merger) renumber(in instance) instance {
	return instance{in.die, m.strings[in.unit], m.strings[in.caller]}
}

func (m *merger) addInstance(in *batchInstance) {
	r := m.store.records.at(m.records[in.variable])
	m.instance, m.kept = m.renumber(in.instance), 0
	r.instances++
	r.described = r.described || !in.undescribed
	m.add(&r.bytes, &in.bytes)
	if in.scopeLines.length == 0 {
		return
	}
	set := &r.lineSet
	if set.count() == 0 {
		shared := m.copyScopeLines(in.scopeLines)
		if shared.length > 0 {
			*set = lineSet{scopeLines: shared, states: m.copyStates(in.states), instance: m.keepInstance()}
			return
		}
	}
	m.store.lines.unshare(set)
	m.mergeLines(&set.merged, in)
}

// copyScopeLines copies lines to the store, unless they are the ones that it copied last. The result
// is empty if they are not in the store's order.
func (m *merger) copyScopeLines(scopeLines run) extent {
	if scopeLines == m.lastScopeLines {
		return m.lastCopy
	}
	s := m.store
	m.lastScopeLines, m.lastCopy = scopeLines, s.lines.scopeLines.allocate(scopeLines.length, scopeLines.length)
	copied := s.lines.scopeLines.of(m.lastCopy)
	for i := range copied {
		copied[i] = *m.batch.scopeLines.at(scopeLines.start + uint32(i))
		copied[i].file = m.strings[copied[i].file]
		if i > 0 && !s.precedes(copied[i-1].lineKey, copied[i].lineKey) {
			m.lastCopy = extent{}
			break
		}
	}
	return m.lastCopy
}

func (m *merger) copyStates(states run) extent {
	s := m.store
	e := s.lines.states.allocate(states.length, states.length)
	copied := s.lines.states.of(e)
	for i := range copied {
		l := *m.batch.states.at(states.start + uint32(i))
		l.shape = m.keepShape(l.shape)
		if l.level >= firstMixed {
			var c Coverage
			m.add(&c, m.batch.mixed.at(l.level-firstMixed))
			l.level = s.addMixed(&c)
		}
		copied[i] = l
	}
	return e
}

func (m *merger) mergeLines(into *extent, in *batchInstance) {
	s, b := m.store, m.batch
	lines, at := s.lines.merged.of(*into), -1
	for i := range in.scopeLines.length {
		added := b.scopeLines.at(in.scopeLines.start+i).with(*b.states.at(in.states.start + min(i, in.states.length-1)), 1)
		key := lineKey{m.strings[added.file], added.line}
		var known bool
		at, known = s.findLine(lines, key, at+1)
		if !known {
			lines = s.lines.merged.insert(into, at, in.scopeLines.length-i)
			lines[at] = lineCoverage{lineKey: key}
		}
		if kept := &lines[at]; known && kept.absorbs(&added) {
			kept.weight += added.weight
			continue
		}
		c, more := s.unpack(&lines[at]), b.unpack(&added)
		m.add(&c, &more)
		s.pack(&lines[at], &c)
	}
}

func (m *merger) add(c, more *Coverage) {
	c.Sum, c.Weight = c.Sum+more.Sum, c.Weight+more.Weight
	if more.Best.instance == 0 {
		return
	}
	if m.beats(more.Best, c.Best, best) {
		c.Best = m.keep(more.Best)
	}
	if m.beats(more.Worst, c.Worst, worst) {
		c.Worst = m.keep(more.Worst)
	}
}

// beats reports whether a sample of the batch should replace one of the store.
func (m *merger) beats(offered, kept Sample, want preference) bool {
	if kept.instance == 0 {
		return true
	}
	s := m.store
	if order := want.compare(m.batch.shape(offered.shape).Missing, offered.pc, s.shape(kept.shape).Missing, kept.pc); order != 0 {
		return order < 0
	}
	return m.instance.before(*s.instances.at(kept.instance - 1), s.strings.String)
}

// keep gives a sample the store's numbers.
func (m *merger) keep(s Sample) Sample { return Sample{s.pc, m.keepInstance(), m.keepShape(s.shape)} }

func (m *merger) keepInstance() uint32 {
	if m.kept == 0 {
		*m.store.instances.grow() = m.instance
		m.kept = m.store.instances.length
	}
	return m.kept
}

func (m *merger) keepShape(shape uint32) uint32 {
	if int(shape) < len(commonShapes) {
		return shape
	}
	number := &m.shapes[int(shape)-len(commonShapes)]
	if *number == 0 {
		*number = m.store.addShape(m.batch.shape(shape))
	}
	return *number
}
