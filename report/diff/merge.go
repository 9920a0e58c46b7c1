package diff

import "github.com/dwloc/dwloc/internal/intern"

// merger moves a batch into its store. Its lists give the store's number for each of the batch's.
type merger struct {
	store   *store
	batch   *batch
	strings []intern.Number
	records []uint32
	shapes  []uint32 // 0 until the store has it

	lastSites run    // of the batch
	lastCopy  extent // of those sites in the store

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
	for i := range b.instances.length {
		m.addInstance(b.instances.at(i))
	}
	for i := range b.maps {
		s.addMap(m.records[b.maps[i].variable], &b.maps[i].instance)
	}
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
	m.add(&r.bytes, &in.bytes)
	switch set := &r.lineSet; {
	case in.sites.length == 0:
	case set.count() == 0 && m.copySites(in.sites):
		*set = lineSet{sites: m.lastCopy, looks: m.copyLooks(in.looks), instance: m.keepInstance()}
	default:
		m.store.lines.own(set)
		m.mergeLines(&set.merged, in)
	}
}

// copySites sets lastCopy. It fails if the lines are not in the store's order.
func (m *merger) copySites(sites run) bool {
	if sites == m.lastSites {
		return m.lastCopy.length > 0
	}
	s := m.store
	m.lastSites, m.lastCopy = sites, s.lines.sites.allocate(sites.length, sites.length)
	copied := s.lines.sites.of(m.lastCopy)
	for i := range copied {
		copied[i] = *m.batch.sites.at(sites.start + uint32(i))
		if copied[i].file = m.strings[copied[i].file]; i > 0 && !s.precedes(copied[i-1].lineKey, copied[i].lineKey) {
			m.lastCopy = extent{}
			return false
		}
	}
	return true
}

func (m *merger) copyLooks(looks run) extent {
	s := m.store
	e := s.lines.looks.allocate(looks.length, looks.length)
	copied := s.lines.looks.of(e)
	for i := range copied {
		l := *m.batch.looks.at(looks.start + uint32(i))
		if l.shape = m.keepShape(l.shape); l.state >= firstMixed {
			var c cover
			m.add(&c, m.batch.mixed.at(l.state-firstMixed))
			l.state = s.addMixed(&c)
		}
		copied[i] = l
	}
	return e
}

func (m *merger) mergeLines(into *extent, in *batchInstance) {
	s, b := m.store, m.batch
	lines, at := s.lines.merged.of(*into), -1
	for i := range in.sites.length {
		added := b.sites.at(in.sites.start+i).with(*b.looks.at(in.looks.start + min(i, in.looks.length-1)), 1)
		key, known := lineKey{m.strings[added.file], added.line}, false
		if at, known = s.findLine(lines, key, at+1); !known {
			lines = s.lines.merged.insert(into, at, in.sites.length-i)
			lines[at] = lineCover{lineKey: key}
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
func (m *merger) keep(s sample) sample { return sample{s.pc, m.keepInstance(), m.keepShape(s.shape)} }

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
