package sym

// sharing names the values that are used more than once, which keeps the text linear in the
// number of operations: each nested min or max would otherwise double it.
type sharing struct {
	uses   map[ID]int
	number map[ID]uint64
	shared []*Expr // in order of first mention
}

func (s *sharing) count(e *Expr) {
	if e == nil || e.size < minSharedSize {
		return
	}
	if s.uses == nil {
		s.uses, s.number = map[ID]int{}, map[ID]uint64{}
	}
	s.uses[e.id]++
	if s.uses[e.id] == 1 {
		s.count(e.X)
		s.count(e.Y)
		s.count(e.Z)
	}
}

func (s *sharing) isShared(e *Expr) bool { return s.uses[e.id] > 1 }

// sharedName returns a name such as $1, which no register or variable has.
func (s *sharing) sharedName(e *Expr) string {
	if s.number[e.id] == 0 {
		s.shared = append(s.shared, e)
		s.number[e.id] = uint64(len(s.shared))
	}
	return sized("$", s.number[e.id])
}
