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
	// Symbols names the out-of-line ones among those.
	Symbols []string
	// Faults are the line tables that could not be read.
	Faults []error

	binary report.Binary
}

// fit ranks how well a copy of a function matches the query. Only the copies of the highest rank are shown.
type fit int

const (
	noFit fit = iota
	inlinedShort
	inlinedExact
	outOfLineShort // without its namespace or package
	outOfLineExact
)

// matches holds the copies that fit best so far.
type matches struct {
	Selection
	fit   fit
	names map[string]bool // of every function seen, for suggestions
	files []*elfdw.File   // of every variable seen, for a search of their symbols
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
		return nil, q.notFound(r.Header().Binary.Path, all.names)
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
		m.Listings = append(m.Listings, other.Listings...)
		m.Faults = append(m.Faults, other.Faults...)
		m.Copies += other.Copies
		m.Symbols = append(m.Symbols, other.Symbols...)
		if limit > 0 {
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
			seen[in] = true
			m.names[in.Function().Name] = true
			if fit := q.fitOf(in); fit > m.fit {
				m.fit, best = fit, []*elfdw.Instance{in}
			} else if fit == m.fit && fit != noFit {
				best = append(best, in)
			}
		}
	}
	m.Copies = len(best)
	for _, in := range best {
		if symbol := symbolOf(in); symbol != "" {
			m.Symbols = append(m.Symbols, symbol)
		}
	}
	if q.limit > 0 {
		best = best[:min(q.limit, len(best))]
	}
	for _, in := range best {
		listing, err := newListing(in)
		m.Listings = append(m.Listings, listing)
		if err != nil {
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
		before, found := strings.CutSuffix(candidate, q.name)
		if found && (before == "" || strings.ContainsAny(before[len(before)-1:], ":./")) {
			return true
		}
	}
	return false
}

// isSymbolOf reports whether the name is that of a symbol in the function's code. This finds aliases,
// such as "read" for "__libc_read".
func (q query) isSymbolOf(body *elfdw.Instance) bool {
	return slices.ContainsFunc(body.Entry.Unit().File().LookupSymbol(q.name), func(s elfdw.Symbol) bool {
		return body.Ranges.Contains(s.Address)
	})
}

// searchSymbols finds a function that has no variables, and so is not in the report.
func (q query) searchSymbols(files []*elfdw.File) matches {
	var m matches
	for _, f := range files {
		symbols := slices.Concat(f.LookupSymbol(q.name), f.LookupClones(q.name))
		if q.address != nil {
			symbol, _ := f.SymbolAt(*q.address)
			symbols = []elfdw.Symbol{symbol}
		}
		for _, symbol := range symbols {
			code := loclist.Range{Start: symbol.Address, End: symbol.Address + symbol.Size}
			if symbol.Function && !code.Empty() {
				l := &Listing{key: key{member: f.Member}, name: symbol.Name}
				l.readCode(f, loclist.Ranges{code}, nil)
				m.fit = outOfLineExact
				m.Listings = append(m.Listings, l)
				m.Copies++
				m.Symbols = append(m.Symbols, symbol.Name)
			}
		}
	}
	return m
}

// UnknownNameError says that no function has a name.
type UnknownNameError struct {
	Binary, Name string
	// Similar has the names that the user may have meant.
	Similar []string
}

func (e *UnknownNameError) Error() string {
	message := fmt.Sprintf("%s: no function is named %q", e.Binary, e.Name)
	if len(e.Similar) > 0 {
		message += "; did you mean:\n  " + strings.Join(e.Similar, "\n  ")
	}
	return message
}

func (q query) notFound(binary string, functions map[string]bool) error {
	if q.address != nil {
		return fmt.Errorf("%s: no function has code at %#x", binary, *q.address)
	}
	const suggestions = 5
	return &UnknownNameError{Binary: binary, Name: q.name, Similar: nearest(q.name, functions, suggestions)}
}

// nearest returns the functions whose names, with or without qualifiers, are most like a misspelt one.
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

// lastPart returns a function's name without its qualifiers and template arguments.
func lastPart(function string) string {
	name := names.WithoutArguments(function)
	return name[strings.LastIndexAny(name, ":./")+1:]
}

// Units returns a pattern for the units of the selected copies. It also matches others with the same base name.
func (s *Selection) Units() *regexp.Regexp {
	names := make([]string, len(s.Listings))
	for i, l := range s.Listings {
		names[i] = regexp.QuoteMeta(text.Valid(path.Base(l.unit)))
	}
	slices.Sort(names)
	return regexp.MustCompile("(^|/)(" + strings.Join(slices.Compact(names), "|") + ")$")
}
