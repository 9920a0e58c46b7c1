package listing

import (
	"fmt"
	"maps"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/internal/names"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/loclist"
	"github.com/dwloc/dwloc/report"
)

// Selection is the copies of a function that are to be shown.
type Selection struct {
	Listings []*Listing
	// Copies counts those in the binary, of which Listings may be only the first.
	Copies int
	// Faults are the line tables that could not be read.
	Faults []error

	binary report.Binary
}

// How well a copy answers to a name. Only the best that a binary has are shown.
type fit int

const (
	noFit fit = iota
	inlinedShort
	inlinedExact
	outOfLineShort // without its namespace or package
	outOfLineExact
)

// matches is the copies that fit best so far.
type matches struct {
	Selection
	fit   fit
	names map[string]bool
	files []*elfdw.File
}

// query is what the user asked for.
type query struct {
	name    string
	address *uint64
	limit   int
}

// Find looks up a function by its name, its symbol or an address in it, and keeps the first limit
// copies, or all if that is 0. The report needs [report.Options.Evidence], and no detail.
func Find(r *report.Report, name string, limit int) (*Selection, error) {
	q := query{name: strings.TrimSuffix(name, "()"), limit: limit}
	if address, err := strconv.ParseUint(name, 0, 64); err == nil {
		q.address = &address
	}
	all := matches{names: map[string]bool{}}
	err := report.Each(r, q.search, func(m matches) error {
		all.merge(m, limit)
		return nil
	})
	if err != nil {
		return nil, err
	}
	if all.fit < outOfLineShort {
		all.merge(q.searchSymbols(all.files), limit)
	}
	if all.fit == noFit {
		return nil, q.unknown(r.Header().Binary.Path, all.names)
	}
	all.binary = r.Header().Binary
	return &all.Selection, nil
}

func (m *matches) merge(other matches, limit int) {
	maps.Copy(m.names, other.names)
	m.files = slices.Compact(append(m.files, other.files...))
	if other.fit > m.fit {
		m.fit, m.Selection = other.fit, Selection{}
	}
	if other.fit == m.fit {
		m.Listings, m.Faults = append(m.Listings, other.Listings...), append(m.Faults, other.Faults...)
		if m.Copies += other.Copies; limit > 0 {
			m.Listings = m.Listings[:min(limit, len(m.Listings))]
		}
	}
}

func (q query) search(variables []report.Variable) matches {
	m := matches{names: map[string]bool{}}
	seen := map[*elfdw.Instance]bool{}
	var best []*elfdw.Instance
	for i := range variables {
		v := &variables[i].Evidence().Variable
		if m.files == nil {
			m.files = []*elfdw.File{v.Unit().File()}
		}
		for in := v.Instance; in != nil && !seen[in]; in = in.Caller {
			seen[in], m.names[in.Function().Name] = true, true
			if fit := q.fitOf(in); fit > m.fit {
				m.fit, best = fit, []*elfdw.Instance{in}
			} else if fit == m.fit && fit != noFit {
				best = append(best, in)
			}
		}
	}
	if m.Copies = len(best); q.limit > 0 {
		best = best[:min(q.limit, len(best))]
	}
	for _, in := range best {
		listing, err := newListing(in)
		if m.Listings = append(m.Listings, listing); err != nil {
			m.Faults = append(m.Faults, err)
		}
	}
	return m
}

func (q query) fitOf(in *elfdw.Instance) fit {
	f := in.Function()
	exact := f.Name == q.name || f.LinkageName == q.name && q.name != ""
	short := q.isShortFor(f.Name)
	switch {
	case len(in.Ranges) == 0 || len(in.Body.Ranges) == 0:
	case in.Caller != nil && exact:
		return inlinedExact
	case in.Caller != nil && short:
		return inlinedShort
	case in.Caller != nil:
	case exact, q.address != nil && in.Ranges.Contains(*q.address), q.isSymbolOf(in):
		return outOfLineExact
	case short:
		return outOfLineShort
	}
	return noFit
}

// isShortFor reports whether the name is a function's without some qualifiers, or its template arguments.
func (q query) isShortFor(name string) bool {
	if !strings.Contains(name, q.name) || q.name == "" {
		return false
	}
	for _, candidate := range []string{name, names.WithoutArguments(name)} {
		if before, found := strings.CutSuffix(candidate, q.name); found && (before == "" || strings.ContainsAny(before[len(before)-1:], ":./")) {
			return true
		}
	}
	return false
}

// isSymbolOf also knows aliases, as "read" is for "__libc_read".
func (q query) isSymbolOf(body *elfdw.Instance) bool {
	return slices.ContainsFunc(body.Entry.Unit().File().LookupSymbol(q.name), func(s elfdw.Symbol) bool {
		return body.Ranges.Contains(s.Address)
	})
}

// searchSymbols finds a function that has no variables, and so is not in the report.
func (q query) searchSymbols(files []*elfdw.File) matches {
	var m matches
	for _, f := range files {
		symbols := f.LookupSymbol(q.name)
		if q.address != nil {
			symbol, _ := f.SymbolAt(*q.address)
			symbols = []elfdw.Symbol{symbol}
		}
		for _, symbol := range symbols {
			if code := (loclist.Range{Start: symbol.Address, End: symbol.Address + symbol.Size}); symbol.Function && !code.Empty() {
				l := &Listing{key: key{member: f.Member}, name: symbol.Name}
				l.readCode(f, loclist.Ranges{code}, nil)
				m.fit, m.Listings, m.Copies = outOfLineExact, append(m.Listings, l), m.Copies+1
			}
		}
	}
	return m
}

func (q query) unknown(binary string, names map[string]bool) error {
	if q.address != nil {
		return fmt.Errorf("%s: no function has code at %#x", binary, *q.address)
	}
	const suggestions = 5
	if near := nearest(q.name, names, suggestions); len(near) > 0 {
		return fmt.Errorf("%s: no function is named %q; did you mean:\n  %s", binary, q.name, strings.Join(near, "\n  "))
	}
	return fmt.Errorf("%s: no function is named %q; list them with: dwloc stats %s --by function --top 0", binary, q.name, binary)
}

// nearest compares a name with the whole of each function's, and with its last part.
func nearest(name string, functions map[string]bool, limit int) []string {
	spelled := map[string][]string{}
	for function := range functions {
		spelled[function] = append(spelled[function], function)
		spelled[lastPart(function)] = append(spelled[lastPart(function)], function)
	}
	var near []string
	for _, spelling := range text.Nearest(name, slices.Sorted(maps.Keys(spelled)), limit) {
		for _, function := range slices.Sorted(slices.Values(spelled[spelling])) {
			if len(near) < limit && !slices.Contains(near, function) {
				near = append(near, function)
			}
		}
	}
	return near
}

func lastPart(function string) string {
	name := names.WithoutArguments(function)
	return name[strings.LastIndexAny(name, ":./")+1:]
}

// Units matches the units of the selected copies, and perhaps a few more.
func (s *Selection) Units() *regexp.Regexp {
	names := make([]string, len(s.Listings))
	for i, l := range s.Listings {
		names[i] = regexp.QuoteMeta(text.Valid(path.Base(l.unit)))
	}
	slices.Sort(names)
	return regexp.MustCompile("(^|/)(" + strings.Join(slices.Compact(names), "|") + ")$")
}
