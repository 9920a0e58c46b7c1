package tree

import (
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// Pairing says which files of two trees are builds of the same thing. Its lists are in the order of the names.
type Pairing struct {
	Pairs            []Pair
	OnlyOld, OnlyNew []*File
}

// Pair is a file and its partner.
type Pair struct {
	Old, New *File
	// By is the rule that paired them: path, soname, link, version or symbols.
	By string
}

// rule pairs two files that share a key which no other file of either tree has.
type rule struct {
	name string
	keys func(*File) []string
	// amongAll makes files that have a partner already count against a key being unique.
	amongAll bool
}

var rules = []rule{
	{name: "path", keys: func(f *File) []string { return []string{f.Name} }},
	{name: "path", keys: func(f *File) []string { return []string{f.stem()} }},
	{name: "soname", keys: func(f *File) []string { return f.sonameKey(path.Dir(f.Name)) }},
	{name: "soname", keys: func(f *File) []string { return f.sonameKey("") }},
	{name: "link", keys: (*File).linkKeys},
	{name: "version", keys: (*File).versionKey, amongAll: true},
}

func (f *File) sonameKey(directory string) []string {
	if f.soname == "" {
		return nil
	}
	return []string{fmt.Sprint(directory, "\x00", f.soname, "\x00", f.machine)}
}

func (f *File) linkKeys() []string {
	keys := append(f.names(), f.stem())
	if f.Saved {
		keys = append(keys, path.Join(path.Dir(f.Name), f.savedFrom))
	}
	return keys
}

func (f *File) versionKey() []string {
	if f.namedByBuildID() {
		return nil
	}
	return []string{version().ReplaceAllString(f.stem(), "")}
}

func (f *File) namedByBuildID() bool { return buildIDName().MatchString(f.Name) }

// Match pairs the files of two trees: by their names below the roots, then by soname, and then by
// what else survives a new version. It pairs no file that has several candidates.
func Match(older, newer *Tree) Pairing {
	m := &matcher{older: older, newer: newer, paired: map[*File]bool{}}
	if newer.lone {
		m.byEndOfPath()
	}
	for _, r := range rules {
		m.apply(r)
	}
	m.bySymbols()
	m.withStrayFiles()
	slices.SortFunc(m.pairs, func(a, b Pair) int { return strings.Compare(a.New.Name, b.New.Name) })
	return Pairing{Pairs: m.pairs, OnlyOld: m.unpaired(older), OnlyNew: m.unpaired(newer)}
}

type matcher struct {
	older, newer *Tree
	pairs        []Pair
	paired       map[*File]bool
}

func (m *matcher) pair(older, newer *File, by string) {
	if !m.paired[older] && !m.paired[newer] {
		m.paired[older], m.paired[newer] = true, true
		m.pairs = append(m.pairs, Pair{older, newer, by})
	}
}

func (m *matcher) unpaired(t *Tree) []*File {
	return slices.DeleteFunc(slices.Clone(t.Files), func(f *File) bool { return m.paired[f] })
}

func (m *matcher) apply(r rule) {
	inOld := m.index(m.older, r)
	inNew := m.index(m.newer, r)
	for _, f := range m.unpaired(m.newer) {
		for _, key := range r.keys(f) {
			if len(inOld[key]) == 1 && len(inNew[key]) == 1 {
				m.pair(inOld[key][0], f, r.name)
			}
		}
	}
}

func (m *matcher) index(t *Tree, r rule) map[string][]*File {
	byKey := map[string][]*File{}
	for _, f := range t.Files {
		if m.paired[f] && !r.amongAll {
			continue
		}
		for _, key := range r.keys(f) {
			if !slices.Contains(byKey[key], f) {
				byKey[key] = append(byKey[key], f)
			}
		}
	}
	return byKey
}

// byEndOfPath finds the partner of a file that was named alone, and so has no root to start from.
// It takes the longest end of the path that is a name in the other tree, or else the base name.
func (m *matcher) byEndOfPath() {
	absolute, _ := filepath.Abs(m.newer.Root) // If this fails, the other rules still apply.
	parts := strings.Split(filepath.ToSlash(absolute), "/")
	for _, f := range m.newer.Files {
		for first := range parts {
			end := strings.Join(parts[first:], "/")
			m.apply(rule{name: "path", keys: func(other *File) []string {
				if other == f {
					return []string{end}
				}
				return other.linkKeys()
			}})
		}
	}
	m.apply(rule{name: "path", keys: func(f *File) []string { return []string{path.Base(f.stem())} }})
}

// withStrayFiles pairs a binary with whatever else has its name in the other tree, such as the empty
// file that a failed link leaves. That is damage, and must not pass for a file that was removed.
func (m *matcher) withStrayFiles() {
	for _, f := range m.unpaired(m.older) {
		if stray := m.newer.others[f.Name]; stray != nil {
			m.pair(f, stray, "path")
		}
	}
	for _, f := range m.unpaired(m.newer) {
		if stray := m.older.others[f.Name]; stray != nil {
			m.pair(stray, f, "path")
		}
	}
}
