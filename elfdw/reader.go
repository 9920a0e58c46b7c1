package elfdw

import (
	"sync/atomic"

	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/internal/wire"
	"github.com/dwloc/dwloc/loclist"
)

// Reader decodes entries for one goroutine, and caches what it has worked out.
//
// Methods of the entries, types and instances that it yields return no errors. After a fault they
// return zero values, and the Reader remembers the first fault until [Reader.Err] is called.
type Reader struct {
	// BareFunction, if set, is called by [Reader.Variables] for each out-of-line body that has code and no variable.
	BareFunction func(*Function)
	// Opcodes numbers the proposed operations in the locations of members. Nil gives the usual numbers.
	Opcodes *eval.Opcodes
	// Instance, if set, is called by [Reader.Variables] for each instance that has code, once it has been read whole.
	Instance func(*Instance)
	// ReuseInlined lets [Reader.Variables] overwrite the inlined instances of an out-of-line function once
	// it has yielded all of that function's variables. In C++ they are most of what a walk allocates.
	ReuseInlined bool

	err        error
	language   Language // of the unit being walked
	views      map[viewKey]*view
	targets    recentTargets // among views
	tables     map[abbrevKey]*abbrevTable
	abbrevs    abbrevPool
	lineTables map[lineTableKey]*lineTable // of the units that have no code
	entries    []loclist.Entry             // scratch, for range lists
	pending    []Variable                  // scratch, for a walker
	described  []loclist.Range             // scratch, for a walker
	inlined    []*Instance                 // scratch, for a walker
	containers []container                 // scratch
	tree       abstractTree                // scratch
	files      []fileEntry                 // scratch
	statements []Statement                 // scratch
	calls      []inlinedRange              // scratch
	typeDepth  int
	copyBlock  []byte // what copyOut has yet to fill
	longCopies map[bytesPlace][]byte
}

// NewReader returns a Reader, which serves any number of files.
func NewReader() *Reader {
	return &Reader{views: map[viewKey]*view{}, tables: map[abbrevKey]*abbrevTable{}, lineTables: map[lineTableKey]*lineTable{}}
}

// Err returns the first fault since the last call, and forgets it.
func (r *Reader) Err() error {
	err := r.err
	r.err = nil
	return err
}

func (r *Reader) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

// view is a unit together with what one Reader has cached about it. It has nothing to do with GCC's
// location views. Since nothing here is shared between goroutines, nothing needs a lock.
type view struct {
	*Unit
	reader    *Reader
	key       viewKey
	language  Language
	bigEndian bool
	closed    *atomic.Bool // of the file
	abbrevs   *abbrevTable

	types                 map[uint64]*Type
	functions             map[uint64]*Function
	abstractTrees         map[uint64]*abstractTree
	rampsByFrame          map[string]Entry
	containers            container
	lineTable             *lineTable
	locations, rangeLists loclist.Table
	listEntries           int // decoded so far
}

// viewKey has the language because a partial unit takes that of the unit that uses it.
type viewKey struct {
	unit     *Unit
	language Language
}

func (r *Reader) viewOf(u *Unit) *view {
	key := viewKey{u, u.conventions}
	if u.Language == LanguageUnknown {
		key.language = r.language
	}
	v := r.views[key]
	if v == nil {
		v = r.newView(u)
		v.key = key
		v.language = key.language
		r.views[key] = v
		if key.language == languageOfImporter {
			v.language = u.File().importedAs()[u]
		}
	}
	return v
}

func (r *Reader) newAbbrevTable(u *Unit) *abbrevTable {
	data, err := u.store.abbrev.prefix(u.store.abbrev.size())
	const usualCount = 48
	return &abbrevTable{
		numbered: make([]*abbrev, 0, usualCount),
		unit:     u,
		pool:     &r.abbrevs,
		cursor:   wire.Cursor{Data: data, Pos: u.abbrevOffset, Err: err},
	}
}

func (r *Reader) newView(u *Unit) *view {
	table := r.tables[u.abbrevKey()]
	if table == nil {
		table = r.newAbbrevTable(u)
		r.tables[u.abbrevKey()] = table
	}
	return r.viewWith(u, table)
}

func (r *Reader) viewWith(u *Unit, abbrevs *abbrevTable) *view {
	f := u.File()
	return &view{Unit: u, reader: r, bigEndian: f.BigEndian, closed: f.object.Closed(), abbrevs: abbrevs}
}

// rootOf returns the root entry of a unit that is being indexed. It may parse only the root's
// abbreviation, so the result must not be used to reach other entries.
func (r *Reader) rootOf(u *Unit) Entry {
	const tablesKept, longSkip = 8, 1 << 14
	if len(r.tables) > tablesKept {
		clear(r.tables)
	}
	if r.tables[u.abbrevKey()] == nil {
		table := r.newAbbrevTable(u)
		root := u.cursor(u.root)
		// A long table is parsed and kept instead, since many units may share it.
		table.skipTo(root.ULEB())
		if table.cursor.Pos-u.abbrevOffset < longSkip {
			return r.viewWith(u, table).entry(u.root)
		}
	}
	return r.newView(u).entry(u.root)
}

// forget drops what was cached for a unit that has been walked. What was cached for the units
// that it referred to is likely to serve again, and stays until there is much of it.
func (r *Reader) forget(v *view) {
	const viewsKept, smallTable = 8192, 1 << 14
	delete(r.views, v.key)
	clear(r.targets[:])
	v.index.section.source.Release(v.offset, v.offset+uint64(len(v.data)))
	if v.abbrevs.cursor.Pos-v.abbrevOffset < smallTable || len(r.tables) > len(r.views)+1 {
		delete(r.tables, v.abbrevKey())
	}
	if len(r.views) > viewsKept {
		clear(r.views)
		clear(r.lineTables)
		clear(r.tables)
	}
}

// bytesOf returns a whole section, or nothing after a fault.
func (r *Reader) bytesOf(s *section) []byte {
	data, err := s.prefix(s.size())
	if err != nil {
		r.fail(err)
		return nil
	}
	return data
}

// cached returns the value kept for an entry, or works it out and keeps it. A value that met a
// fault is not kept, so that everything which depends on it reports the fault.
func cached[V any](cache *map[uint64]*V, e Entry, compute func(Entry) *V) *V {
	if known := (*cache)[e.offset]; known != nil {
		return known
	}
	computed := compute(e)
	if e.view.reader.err == nil {
		if *cache == nil {
			*cache = map[uint64]*V{}
		}
		(*cache)[e.offset] = computed
	}
	return computed
}
