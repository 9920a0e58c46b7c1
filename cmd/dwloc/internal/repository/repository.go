// Package repository finds the files that debug information names in a checkout of the source, so
// that a code host can show a finding at its line.
package repository

import (
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// Build is what a binary says of where it was built. Paths here and below have forward slashes.
type Build struct {
	// Binary is its path on this machine.
	Binary string
	// Directories are those to which its file names are relative.
	Directories []string
}

// Checkout is a directory of source files. It is not safe for concurrent use.
type Checkout struct {
	root   string              // absolute and without links, or "" if there is no checkout
	byName map[string][]string // all files by base name, once that is needed
}

// At returns the checkout with the given root.
func At(root string) *Checkout { return &Checkout{root: physical(root)} }

// Current returns the Git checkout that holds the working directory, or else the workspace of a
// GitHub job, which has no .git if it was unpacked from an archive. It may have no root.
func Current() *Checkout {
	for directory := physical("."); ; directory = path.Dir(directory) {
		if _, err := os.Stat(path.Join(directory, ".git")); err == nil {
			return &Checkout{root: directory}
		}
		if directory == path.Dir(directory) {
			break
		}
	}
	if workspace := os.Getenv("GITHUB_WORKSPACE"); workspace != "" {
		return At(workspace)
	}
	return &Checkout{}
}

// physical makes a path absolute, and follows its links if it exists.
func physical(name string) string {
	if absolute, err := filepath.Abs(name); err == nil {
		name = absolute
	}
	if target, err := filepath.EvalSymlinks(name); err == nil {
		name = target
	}
	return filepath.ToSlash(name)
}

func isFile(name string) bool {
	info, err := os.Stat(name)
	return err == nil && info.Mode().IsRegular()
}

// Place returns the path of a file on this machine: from the root if it is in the checkout, and otherwise absolute.
func (c *Checkout) Place(file string) string {
	file = physical(file)
	if inside, ok := strings.CutPrefix(file, strings.TrimSuffix(c.root, "/")+"/"); ok && c.root != "" {
		return inside
	}
	return file
}

// PlaceSource is like Place for a source file as a report names it. A name that is relative to
// nothing known, and is not found, stays as it is.
func (c *Checkout) PlaceSource(file string, build Build) string {
	file = path.Clean(file)
	recorded := recordedPaths(file, build)
	candidates := slices.Concat(recorded, c.afterMove(file, build))
	if !path.IsAbs(file) {
		candidates = append(candidates, c.nearBinary(file, build)...)
	}
	if i := slices.IndexFunc(candidates, isFile); i >= 0 {
		return c.Place(candidates[i])
	}
	if found := c.onlyFileEndingIn(file); found != "" && len(build.Directories) <= 1 {
		return found
	}
	switch {
	case len(recorded) > 0:
		return c.Place(recorded[0])
	case strings.HasPrefix(file, "../"): // no path from the root may start so
		return c.Place(path.Join(path.Dir(physical(build.Binary)), file))
	}
	return file
}

// recordedPaths are where the file may have been when it was compiled.
func recordedPaths(file string, build Build) []string {
	if path.IsAbs(file) {
		return []string{file}
	}
	var paths []string
	for _, directory := range build.Directories {
		paths = append(paths, path.Join(directory, file))
	}
	return paths
}

// afterMove lists where the file would be if the checkout was elsewhere when it was built, or seemed
// so through -fdebug-prefix-map. The old root can only be a build directory or one above it, which
// keeps a system header from being taken for a project's file of the same name.
func (c *Checkout) afterMove(file string, build Build) []string {
	if c.root == "" {
		return nil
	}
	var paths []string
	for _, directory := range build.Directories {
		full := file
		if !path.IsAbs(file) {
			full = path.Join(directory, file)
		}
		for oldRoot := directory; oldRoot != path.Dir(oldRoot); oldRoot = path.Dir(oldRoot) {
			if rest, ok := strings.CutPrefix(full, oldRoot+"/"); ok {
				paths = append(paths, path.Join(c.root, rest))
			}
		}
	}
	// The more of the path agrees, the surer the match.
	slices.SortStableFunc(paths, func(a, b string) int { return len(b) - len(a) })
	return paths
}

// nearBinary lists where a relative name may start from: the binary's directory and those above it
// in the checkout, the working directory and the root.
func (c *Checkout) nearBinary(file string, build Build) []string {
	directory := path.Dir(physical(build.Binary))
	paths := []string{path.Join(directory, file)}
	if c.root == "" {
		return append(paths, file)
	}
	for strings.HasPrefix(directory, c.root+"/") {
		directory = path.Dir(directory)
		paths = append(paths, path.Join(directory, file))
	}
	return append(paths, file, path.Join(c.root, file))
}

// onlyFileEndingIn returns the path from the root of the one file that a relative name can mean, or "".
func (c *Checkout) onlyFileEndingIn(file string) string {
	if c.root == "" || path.IsAbs(file) {
		return ""
	}
	if c.byName == nil {
		c.listFiles()
	}
	for strings.HasPrefix(file, "../") {
		file = file[len("../"):]
	}
	var found []string
	for _, name := range c.byName[path.Base(file)] {
		if strings.HasSuffix("/"+name, "/"+file) {
			found = append(found, name)
		}
	}
	if len(found) != 1 {
		return ""
	}
	return found[0]
}

func (c *Checkout) listFiles() {
	c.byName = map[string][]string{}
	// A directory that cannot be listed holds no match, so no visit returns an error.
	_ = fs.WalkDir(os.DirFS(c.root), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
		case entry.IsDir() && entry.Name() == ".git":
			return fs.SkipDir
		case entry.Type().IsRegular():
			c.byName[entry.Name()] = append(c.byName[entry.Name()], name)
		}
		return nil //nolint:nilerr // The rest of the checkout is still searched.
	})
}
