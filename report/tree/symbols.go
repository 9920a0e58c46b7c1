package tree

import (
	"debug/elf"
	"hash/fnv"
	"os"
	"slices"
	"strings"
)

// A package of debug files has only build IDs for names, and its files have no soname. What survives
// a rebuild is most of the symbol table.

// sketch is the smallest hashes of a file's symbol names, in order: a sample that two files draw alike.
type sketch []uint64

const (
	sketchSize    = 256
	leastLikeness = 0.5
)

func sketchOf(path string) (s sketch) {
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer func() { _ = file.Close() }() // It was only read.
	withELF(file, func(file *elf.File) {
		symbols, _ := file.Symbols() // Without them the file stays unpaired.
		for _, symbol := range symbols {
			if isOwn(&symbol) {
				name, _, _ := strings.Cut(symbol.Name, ".") // a clone's suffix depends on the compiler
				hash := fnv.New64a()
				_, _ = hash.Write([]byte(name)) // which cannot fail
				s = append(s, hash.Sum64())
			}
		}
	})
	slices.Sort(s)
	s = slices.Compact(s)
	return slices.Clone(s[:min(len(s), sketchSize)])
}

// isOwn leaves out the start-up code, which has no size and would make all small programs alike.
func isOwn(s *elf.Symbol) bool {
	kind := elf.ST_TYPE(s.Info)
	startUp := s.Name == "_start" || s.Name == "main" || s.Name == "_IO_stdin_used" || s.Name == "__abi_tag" || strings.HasPrefix(s.Name, "completed.")
	return (kind == elf.STT_FUNC || kind == elf.STT_OBJECT) && s.Section != elf.SHN_UNDEF && s.Size > 0 && !startUp
}

// likeness estimates the share of all the names of two files that both have.
func (s sketch) likeness(other sketch) float64 {
	var all, shared float64
	for ; all < sketchSize && len(s)+len(other) > 0; all++ {
		switch {
		case len(other) == 0 || len(s) > 0 && s[0] < other[0]:
			s = s[1:]
		case len(s) == 0 || other[0] < s[0]:
			other = other[1:]
		default:
			s, other = s[1:], other[1:]
			shared++
		}
	}
	return shared / max(all, 1)
}

// closest returns the index of the one candidate that is most like s, or -1.
func (s sketch) closest(candidates []sketch) int {
	best, bestLikeness := -1, leastLikeness
	for i, candidate := range candidates {
		switch likeness := s.likeness(candidate); {
		case likeness > bestLikeness:
			best, bestLikeness = i, likeness
		case likeness == bestLikeness:
			best = -1
		}
	}
	return best
}

// bySymbols pairs files that are named by build ID, if each is more like the other than like any third.
func (m *matcher) bySymbols() {
	hasName := func(f *File) bool { return !f.namedByBuildID() }
	older := slices.DeleteFunc(m.unpaired(m.older), hasName)
	newer := slices.DeleteFunc(m.unpaired(m.newer), hasName)
	if len(older) == 0 || len(newer) == 0 {
		return
	}
	oldSketches := sketchesOf(older)
	newSketches := sketchesOf(newer)
	for n, s := range newSketches {
		o := s.closest(oldSketches)
		if o >= 0 && oldSketches[o].closest(newSketches) == n && older[o].machine == newer[n].machine {
			m.pair(older[o], newer[n], "symbols")
		}
	}
}

func sketchesOf(files []*File) []sketch {
	sketches := make([]sketch, len(files))
	for i, f := range files {
		sketches[i] = sketchOf(f.Path)
	}
	return sketches
}
