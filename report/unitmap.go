package report

// unitMap is a map that is emptied for each unit. A map never shrinks, so after one huge unit every
// small one would pay to clear it, and miss the cache in it.
type unitMap[K comparable, V any] struct {
	of   map[K]V
	most int // entries that it has had
}

func (m *unitMap[K, V]) empty() {
	const small, sparse = 1 << 10, 4
	m.most = max(m.most, len(m.of))
	if m.of == nil || m.most > max(small, sparse*len(m.of)) {
		m.of = make(map[K]V, small/2)
		m.most = 0
	} else {
		clear(m.of)
	}
}
