package match

import (
	"path"
	"strings"
)

// group sorts the items of two sides by key, and visits each key that both have, in the order of the old side.
func group[T any, K comparable](older, newer []T, oldKey, newKey func(T) K, visit func(older, newer []T)) {
	type sides struct{ older, newer []T }
	if len(older) == 0 || len(newer) == 0 {
		return
	}
	add := func(list, items []T, i int) []T {
		if list == nil {
			return items[i : i+1 : i+1] // most keys have one item, which then needs no copy
		}
		return append(list, items[i])
	}
	inOrder, byKey := make([]sides, 0, len(older)), make(map[K]int, len(older))
	for i, item := range older {
		key := oldKey(item)
		at, known := byKey[key]
		if !known {
			at = len(inOrder)
			byKey[key] = at
			inOrder = append(inOrder, sides{})
		}
		inOrder[at].older = add(inOrder[at].older, older, i)
	}
	for i, item := range newer {
		if at, known := byKey[newKey(item)]; known {
			inOrder[at].newer = add(inOrder[at].newer, newer, i)
		}
	}
	for _, s := range inOrder {
		if len(s.newer) > 0 {
			visit(s.older, s.newer)
		}
	}
}

// maxScores bounds the work of pairBest, which is quadratic.
const maxScores = 1 << 22

// pairBest pairs the items that each score highest with the other, and above 0. Ties stay unpaired.
func pairBest[T any](older, newer []T, score func(older, newer T) float64, pair func(older, newer T)) {
	if len(older)*len(newer) > maxScores {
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
	ofOld, ofNew := make([]choice, len(older)), make([]choice, len(newer))
	for i := range older {
		for j := range newer {
			s := score(older[i], newer[j])
			consider(&ofOld[i], j, s)
			consider(&ofNew[j], i, s)
		}
	}
	for i, c := range ofOld {
		if c.score > 0 && c.index >= 0 && ofNew[c.index].index == i {
			pair(older[i], newer[c.index])
		}
	}
}

// fileMap gives the new build's name for each of the old build's files that it has too.
type fileMap map[string]string

// mapFiles pairs equal names, then those that end alike, as they do in another directory.
func mapFiles(older, newer []string) fileMap {
	files, taken := fileMap{}, map[string]bool{}
	pair := func(older, newer string) { files[older], taken[newer] = newer, true }
	self := func(file string) string { return file }
	group(older, newer, self, self, func(older, newer []string) { pair(older[0], newer[0]) })
	older = keep(older, func(file string) bool { _, paired := files[file]; return !paired })
	newer = keep(newer, func(file string) bool { return !taken[file] })
	group(older, newer, path.Base, path.Base, func(older, newer []string) { pairBest(older, newer, commonEnd, pair) })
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
