package reference

import (
	"fmt"
	"slices"
	"sync"

	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/tree"
)

// Tree is a whole unoptimised build, whose files are the references of their partners in other builds.
// It reads a file when it is needed, and keeps only the last. It is safe for concurrent use.
type Tree struct {
	files   *tree.Tree
	options report.Options

	mu       sync.Mutex
	partners map[string]*tree.File // by the path of a file that is served; nil for one without a partner
	unserved []string
	last     *tree.File
	loaded   *Build // of last
}

// NewTree returns the references in files, which it will read as [Open] does.
func NewTree(files *tree.Tree, options report.Options) *Tree {
	return &Tree{files: files, options: options, partners: map[string]*tree.File{}}
}

// Serve pairs the files of another build with their references. It fails if none has one.
func (t *Tree) Serve(build *tree.Tree) error {
	pairing := tree.Match(t.files, build)
	if len(pairing.Pairs) == 0 {
		return fmt.Errorf("%s has a partner for no file in %s", t.files.Root, build.Root)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, f := range pairing.OnlyNew {
		pairing.Pairs = append(pairing.Pairs, tree.Pair{New: f})
	}
	for _, p := range pairing.Pairs {
		t.partners[p.New.Path] = p.Old
		if p.New.DebugPath != "" {
			t.partners[p.New.DebugPath] = p.Old
		}
	}
	return nil
}

// For returns the reference for the file at path.
//
// A file of a build that [Tree.Serve] was given opens whatever becomes of its reference. If it has no
// partner, its lines get no state. If its partner cannot serve, its summary has a problem too. For any
// other file the partner is sought by the end of its path, and both cases are errors.
func (t *Tree) For(path string) report.Reference { return partnerOf{t, path} }

// Open is a [tree.Opener] that gives each file its reference.
func (t *Tree) Open(path string, options report.Options) (*report.Report, error) {
	options.Reference = t.For(path)
	return report.Open(path, options)
}

// Unserved returns the paths of the files that have been opened without a partner.
func (t *Tree) Unserved() []string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.Compact(slices.Sorted(slices.Values(t.unserved)))
}

type partnerOf struct {
	references *Tree
	path       string
}

func (p partnerOf) Match(r *report.Report) (report.Counterparts, error) {
	t := p.references
	t.mu.Lock()
	defer t.mu.Unlock()
	partner, served := t.partners[p.path]
	if !served {
		return t.matchAlone(p.path, r)
	}
	if partner == nil {
		t.unserved = append(t.unserved, p.path)
		return unmatched{}, nil
	}
	counterparts, err := t.match(partner, r)
	if err != nil {
		return withoutReference(p.path, r, err)
	}
	return counterparts, nil
}

func (t *Tree) matchAlone(path string, r *report.Report) (report.Counterparts, error) {
	alone, err := tree.Scan(path, nil)
	if err != nil {
		return nil, err
	}
	pairs := tree.Match(t.files, alone).Pairs
	if len(pairs) == 0 {
		return nil, fmt.Errorf("the reference %s has no partner for it, or several", t.files.Root)
	}
	return t.match(pairs[0].Old, r)
}

func (t *Tree) match(partner *tree.File, r *report.Report) (report.Counterparts, error) {
	if partner != t.last {
		t.last, t.loaded = nil, nil // so that the two are never in memory at once
		options := t.options
		options.DebugDirs = slices.Concat(options.DebugDirs, partner.DebugDirs)
		loaded, err := Open(partner.Path, options)
		if err != nil {
			return nil, err
		}
		t.last, t.loaded = partner, loaded
	}
	return t.loaded.Match(r)
}

// withoutReference makes a problem of why a reference does not serve, unless the build has no use for
// one, as an object with only data has not.
func withoutReference(path string, r *report.Report, why error) (report.Counterparts, error) {
	for v, err := range r.Variables() {
		if err != nil {
			return nil, err
		}
		if v.Counts() {
			return unmatched{{Message: text.Valid(fmt.Sprintf("%s has no reference: %v", path, why))}}, nil
		}
	}
	return unmatched{}, nil
}

// unmatched is the [report.Counterparts] of a build that has none.
type unmatched []report.Problem

func (unmatched) Of(*report.Variable) *report.Counterpart       { return nil }
func (unmatched) In(*report.BareFunction) []*report.Counterpart { return nil }
func (u unmatched) Summary() (report.ReferenceSummary, []report.Problem) {
	return report.ReferenceSummary{}, u
}
