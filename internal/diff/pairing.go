package diff

import (
	"path"
	"strings"
)

// group sorts the items of two sides by key, and visits each key that both have, in the order of the old side.
func group[T any, K comparable](old, new []T, oldKey, newKey func(T) K, visit func(old, new []T)) {
	type sides struct{ old, new []T }
	if len(old) == 0 || len(new) == 0 {
		return
	}
	var inOrder []*sides
	byKey := make(map[K]*sides, len(old))
	for _, item := range old {
		key := oldKey(item)
		s := byKey[key]
		if s == nil {
			s = &sides{}
			byKey[key], inOrder = s, append(inOrder, s)
		}
		s.old = append(s.old, item)
	}
	for _, item := range new {
		if s := byKey[newKey(item)]; s != nil {
			s.new = append(s.new, item)
		}
	}
	for _, s := range inOrder {
		if len(s.new) > 0 {
			visit(s.old, s.new)
		}
	}
}

// maxScores bounds the work of pairBest, which is quadratic.
const maxScores = 1 << 22

// pairBest pairs the items that each score highest with the other, and above 0. Ties stay unpaired.
func pairBest[T any](old, new []T, score func(old, new T) float64, pair func(old, new T)) {
	if len(old)*len(new) > maxScores {
		return
	}
	type choice struct {
		index int
		score float64
	}
	consider := func(c *choice, index int, score float64) {
		if score > c.score {
			*c = choice{index, score}
		} else if score == c.score {
			c.index = -1
		}
	}
	ofOld, ofNew := make([]choice, len(old)), make([]choice, len(new))
	for i := range old {
		for j := range new {
			s := score(old[i], new[j])
			consider(&ofOld[i], j, s)
			consider(&ofNew[j], i, s)
		}
	}
	for i, c := range ofOld {
		if c.score > 0 && c.index >= 0 && ofNew[c.index].index == i {
			pair(old[i], new[c.index])
		}
	}
}

// fileMap gives the new build's name for each of the old build's files that it has too.
type fileMap map[string]string

// mapFiles pairs equal names, then those that end alike, as they do in another directory.
func mapFiles(old, new []string) fileMap {
	files, taken := fileMap{}, map[string]bool{}
	pair := func(old, new string) { files[old], taken[new] = new, true }
	self := func(file string) string { return file }
	group(old, new, self, self, func(old, new []string) { pair(old[0], new[0]) })
	old = keep(old, func(file string) bool { _, paired := files[file]; return !paired })
	new = keep(new, func(file string) bool { return !taken[file] })
	group(old, new, path.Base, path.Base, func(old, new []string) { pairBest(old, new, commonEnd, pair) })
	return files
}

// commonEnd counts the last parts that two paths share.
func commonEnd(a, b string) float64 {
	as, bs := strings.Split(a, "/"), strings.Split(b, "/")
	n := 0
	for n < min(len(as), len(bs)) && as[len(as)-1-n] == bs[len(bs)-1-n] {
		n++
	}
	return float64(n)
}

func (m fileMap) inNew(file string) string {
	if renamed, ok := m[file]; ok {
		return renamed
	}
	return file
}

func keep[T any](items []T, wanted func(T) bool) []T {
	var kept []T
	for _, item := range items {
		if wanted(item) {
			kept = append(kept, item)
		}
	}
	return kept
}
