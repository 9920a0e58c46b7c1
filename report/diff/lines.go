package diff

import "sort"

// lineSet is the lines of a variable, sorted by the name of the file and then by number. Most lines
// are of variables with one instance, which share their sites with the others of their scope.
type lineSet struct {
	sites, looks extent // there is one look if that holds on all the lines
	instance     uint32 // as in a sample
	merged       extent // in place of those, from the second instance on
}

func (s *lineSet) count() int { return int(s.sites.length + s.merged.length) }

// lineStore holds the line sets of a build.
type lineStore struct {
	sites   slab[site]
	looks   slab[look]
	merged  slab[lineCover]
	scratch []lineCover
}

// of returns the lines of a set, which last until the next call.
func (s *lineStore) of(set *lineSet) []lineCover {
	if set.sites.length == 0 {
		return s.merged.of(set.merged)
	}
	sites, looks := s.sites.of(set.sites), s.looks.of(set.looks)
	lines := s.scratch[:0]
	for i := range sites {
		lines = append(lines, sites[i].with(looks[min(i, len(looks)-1)], set.instance))
	}
	s.scratch = lines
	return lines
}

// own gives a set merged lines, to which more can be added.
func (s *lineStore) own(set *lineSet) {
	if n := set.sites.length; n > 0 {
		merged := s.merged.allocate(n, n+n/2)
		copy(s.merged.of(merged), s.of(set))
		*set = lineSet{merged: merged}
	}
}

// findLine returns where a line is or belongs. Lines are mostly sought in order, so it tries those from a guess on first.
func (s *store) findLine(lines []lineCover, key lineKey, guess int) (int, bool) {
	const nearby = 8
	for at := guess; at < min(len(lines), guess+nearby); at++ {
		if lines[at].lineKey == key {
			return at, true
		}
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
