package match

import "sort"

// lineSet is the lines of a variable, sorted by the name of the file and then by number. Most lines
// are of variables with one instance, which share their scopeLines with the others of their scope.
type lineSet struct {
	scopeLines, states extent // there is a single state if it is the same on all the lines
	instance           uint32 // numbered as in a Sample
	merged             extent // replaces the fields above once there is a second instance
}

func (s *lineSet) count() int { return int(s.scopeLines.length + s.merged.length) }

// lineStore holds the line sets of a build.
type lineStore struct {
	scopeLines slab[scopeLine]
	states     slab[lineState]
	merged     slab[lineCoverage]
	scratch    []lineCoverage
}

// of returns the lines of a set. They are valid until the next call.
func (s *lineStore) of(set *lineSet) []lineCoverage {
	if set.scopeLines.length == 0 {
		return s.merged.of(set.merged)
	}
	scopeLines, states := s.scopeLines.of(set.scopeLines), s.states.of(set.states)
	lines := s.scratch[:0]
	for i := range scopeLines {
		lines = append(lines, scopeLines[i].with(states[min(i, len(states)-1)], set.instance))
	}
	s.scratch = lines
	return lines
}

// unshare gives a set its own copy of its lines, in merged, so that more instances can be added.
func (s *lineStore) unshare(set *lineSet) {
	if n := set.scopeLines.length; n > 0 {
		merged := s.merged.allocate(n, n+n/2)
		copy(s.merged.of(merged), s.of(set))
		*set = lineSet{merged: merged}
	}
}

// findLine returns where a line is or belongs. Lines are mostly sought in order, so it tries those from a guess on first.
func (s *store) findLine(lines []lineCoverage, key lineKey, guess int) (int, bool) {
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
