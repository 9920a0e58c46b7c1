// Package tree finds the binaries and saved reports of a whole build, and pairs those of two builds.
// docs/directories.md gives the rules. The packages diff, check and reference take a [Tree].
package tree

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/internal/inputs"
	"github.com/dwloc/dwloc/internal/lazy"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
)

// Tree is what a directory holds. No file is kept open.
type Tree struct {
	Root string
	// Files are in the order of their names. Each is there once, however many links it has.
	Files []*File
	// Skipped are the parts of the directory that could not be listed.
	Skipped []Skipped

	others map[string]*File // by name: neither binaries nor reports
	lone   bool             // Root is a file
}

// File is a binary, an archive or a saved report. It may turn out to be damaged, or to have no debug information.
type File struct {
	// Name is the path below the root, with forward slashes.
	Name string
	Path string
	// DebugPath is set if the tree has the debug information of a stripped binary in another file.
	DebugPath string
	// DebugDirs are the directories of the tree in which to look for its debug files.
	DebugDirs []string
	// Saved tells that it is a saved report.
	Saved bool
	// Damaged tells that not even its headers could be read. Opening it says why.
	Damaged bool

	identity
	links []string // the other names that it has
}

// Skipped is a file that adds nothing to a result.
type Skipped struct {
	Path   string `json:"path" yaml:"path"`
	Reason string `json:"reason" yaml:"reason"`
	// Unreadable makes the result incomplete. It is false for a file that has no debug information.
	Unreadable bool `json:"unreadable,omitempty" yaml:"unreadable,omitempty"`
}

// Skip describes a file of a tree that an error keeps from being read.
func Skip(path string, err error) Skipped {
	return Skipped{Path: text.Valid(path), Reason: text.Valid(err.Error()), Unreadable: !errors.Is(err, elfdw.ErrNoDebugInfo)}
}

// Opener opens a report, as [report.Open] does.
type Opener func(path string, options report.Options) (*report.Report, error)

// Open opens the file so that its debug files in the tree are found. A nil opener is [report.Open].
func (f *File) Open(open Opener, options report.Options) (*report.Report, error) {
	if open == nil {
		open = report.Open
	}
	options.DebugDirs = slices.Concat(options.DebugDirs, f.DebugDirs)
	return open(f.Path, options)
}

// Scan lists the files below a directory, without those whose names match exclude, which may be nil.
// It reads only their headers. If root is a file, the tree has that alone.
func Scan(root string, exclude *regexp.Regexp) (*Tree, error) {
	found, err := inputs.Find([]string{root}, nil)
	if err != nil {
		return nil, err
	}
	t := &Tree{Root: root, others: map[string]*File{}, lone: len(found) == 1 && !found[0].InDirectory}
	excluded := func(name string) bool { return exclude != nil && !t.lone && exclude.MatchString(name) }
	bySize := map[int64][]statted{}
	for _, in := range found {
		err := t.add(in, bySize)
		if err != nil && !excluded(in.Name) {
			t.Skipped = append(t.Skipped, Skip(in.Path, err))
		}
	}
	t.joinDebugFiles()
	// A file that is left out takes its links and its debug file with it.
	t.Files = slices.DeleteFunc(t.Files, func(f *File) bool { return excluded(f.Name) })
	maps.DeleteFunc(t.others, func(name string, _ *File) bool { return excluded(name) })
	t.dropReportsOfBinaries()
	slices.SortFunc(t.Files, func(a, b *File) int { return strings.Compare(a.Name, b.Name) })
	return t, nil
}

type statted struct {
	info fs.FileInfo
	file *File
}

// add takes in a file, or another name of one that is in bySize.
func (t *Tree) add(in inputs.File, bySize map[int64][]statted) error {
	if in.Err != nil {
		return in.Err
	}
	info, err := os.Stat(in.Path)
	if err != nil {
		return err
	}
	for _, known := range bySize[info.Size()] {
		if os.SameFile(known.info, info) {
			known.file.links = append(known.file.links, in.Name)
			return nil
		}
	}
	f := &File{Name: in.Name, Path: in.Path}
	// A pipe can be read only once, so it goes by its name alone.
	if info.Mode().IsRegular() && !f.identify() {
		t.others[f.Name] = f
		return nil
	}
	bySize[info.Size()] = append(bySize[info.Size()], statted{info, f})
	t.Files = append(t.Files, f)
	return nil
}

func (f *File) names() []string { return append([]string{f.Name}, f.links...) }

// buildIDName is the form of the names in a .build-id directory, which change with every build.
var buildIDName = lazy.Regexp(`^(|.*/)\.build-id/[0-9a-f]{2}/[0-9a-f]+(\.debug)?$`)

// joinDebugFiles makes one file of a stripped binary and its debug file, under the binary's name.
func (t *Tree) joinDebugFiles() {
	var buildIDRoots []string
	byKey := map[string][]*File{} // by build ID, and by base name
	for _, f := range t.Files {
		if !f.hasDebugInfo {
			continue
		}
		for _, key := range []string{f.buildID, path.Base(f.Name)} {
			byKey[key] = append(byKey[key], f)
		}
		if above, ok := f.aboveBuildID(); ok {
			buildIDRoots = append(buildIDRoots, filepath.Join(t.Root, above))
		}
	}
	slices.Sort(buildIDRoots)
	buildIDRoots = slices.Compact(buildIDRoots)
	joined := map[*File]bool{}
	for _, f := range t.Files {
		f.DebugDirs = buildIDRoots
		if debug := f.debugFileAmong(byKey); debug != nil {
			joined[debug] = true
			f.DebugPath = debug.Path
			f.DebugDirs = append(slices.Clip(buildIDRoots), filepath.Dir(debug.Path))
		}
	}
	t.Files = slices.DeleteFunc(t.Files, func(f *File) bool { return joined[f] })
}

// aboveBuildID returns the directory that holds the .build-id directory in which the file has a name.
func (f *File) aboveBuildID() (directory string, ok bool) {
	for _, name := range f.names() {
		if parts := buildIDName().FindStringSubmatch(name); parts != nil {
			return parts[1], true
		}
	}
	return "", false
}

// debugFileAmong returns the debug file that opening a stripped binary will find, or nil.
func (f *File) debugFileAmong(byKey map[string][]*File) *File {
	if f.hasDebugInfo || f.Saved {
		return nil
	}
	if f.buildID == "" {
		for _, debug := range byKey[f.debugLink] {
			beside := strings.TrimSuffix(path.Dir(debug.Path), "/.debug") == path.Dir(f.Path)
			if f.debugLink != "" && (beside || len(byKey[f.debugLink]) == 1) {
				return debug
			}
		}
		return nil
	}
	for _, debug := range byKey[f.buildID] {
		_, byID := debug.aboveBuildID()
		if base := path.Base(debug.Name); byID || base == f.debugLink || base == path.Base(f.Name)+".debug" {
			return debug
		}
	}
	return nil
}

// dropReportsOfBinaries leaves out a report that is saved beside its binary, under the binary's name.
func (t *Tree) dropReportsOfBinaries() {
	binaries := map[string]bool{}
	for _, f := range t.Files {
		if f.hasDebugInfo || f.DebugPath != "" {
			binaries[f.Name] = true
		}
	}
	t.Files = slices.DeleteFunc(t.Files, func(f *File) bool { return f.Saved && binaries[f.stem()] })
}

// CountsTwice returns a sentence if the tree has both object files and linked ones, since those
// are likely to hold the same code. Otherwise it returns "".
func (t *Tree) CountsTwice() string {
	var objects, linked int
	for _, f := range t.Files {
		switch {
		case f.isObject:
			objects++
		case f.hasDebugInfo || f.DebugPath != "":
			linked++
		}
	}
	if objects == 0 || linked == 0 {
		return ""
	}
	return fmt.Sprintf("%s has %s beside %s, so code that is in both counts twice",
		text.Valid(t.Root), text.Count(objects, "unlinked file"), text.Count(linked, "linked file"))
}
