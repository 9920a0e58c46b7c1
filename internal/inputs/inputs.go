// Package inputs expands the paths that a user names into the files to read.
package inputs

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/internal/text"
)

// File is a file to read.
type File struct {
	Path string
	// Name is short and unique, and stays the same when the build moves to another directory.
	Name string
	// InDirectory tells that the file was found in a directory and not named, so it may be of any kind.
	InDirectory bool
	// Err is set for a part of a directory that could not be listed.
	Err error
}

// Find replaces each directory among paths by the files below it, in the order of their names. It
// passes over hidden directories, links to directories, the files of split DWARF, and those whose
// paths below the directory match exclude, which may be nil.
func Find(paths []string, exclude *regexp.Regexp) ([]File, error) {
	var files []File
	for _, path := range paths {
		info, err := os.Stat(path)
		switch {
		case err != nil:
			return nil, err
		case info.IsDir():
			files = append(files, filesBelow(path, exclude)...)
		default:
			files = append(files, File{Path: path, Name: filepath.Base(path)})
		}
	}
	makeNamesUnique(files)
	return files, nil
}

// filesBelow lists links last, so that a file goes by its real name.
func filesBelow(root string, exclude *regexp.Regexp) []File {
	var files, links []File
	// The separator makes a link to a directory count as the directory. No visit returns an error.
	_ = filepath.WalkDir(root+string(filepath.Separator), func(path string, entry fs.DirEntry, err error) error {
		name, _ := filepath.Rel(root, path) // path is below root
		file := File{Path: filepath.Clean(path), Name: filepath.ToSlash(name), InDirectory: true, Err: err}
		switch {
		case exclude != nil && name != "." && exclude.MatchString(file.Name) && (err != nil || !entry.IsDir()):
		case err != nil:
			files = append(files, file)
		case entry.IsDir() && name != "." && strings.HasPrefix(entry.Name(), ".") && !slices.Contains(debugDirectories, entry.Name()):
			return filepath.SkipDir
		case slices.Contains(splitExtensions, filepath.Ext(path)):
		case entry.Type().IsRegular():
			files = append(files, file)
		case entry.Type()&fs.ModeSymlink != 0:
			file.Path = targetIn(root, file.Path)
			if isRegular(file.Path) {
				links = append(links, file)
			}
		}
		return nil //nolint:nilerr // The error is in the list.
	})
	return append(files, links...)
}

// targetIn returns the path at which to read a link. That is the link itself, unless it leads to an
// absolute path that exists below root: in an unpacked package it means that file, and not this machine's.
func targetIn(root, link string) string {
	const mostLinks = 40 // as Linux allows
	result, at := link, link
	for range mostLinks {
		target, err := os.Readlink(at)
		if err != nil {
			break
		}
		if !filepath.IsAbs(target) {
			at = filepath.Join(filepath.Dir(at), target)
			continue
		}
		at = filepath.Join(root, target)
		if _, err := os.Lstat(at); err != nil {
			break
		}
		result = at
	}
	return result
}

func isRegular(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

var (
	debugDirectories = []string{".build-id", ".debug", ".libs"} // hidden, but made for binaries
	splitExtensions  = []string{".dwo", ".dwp"}                 // read through the binary that they belong to
)

// makeNamesUnique replaces names that clash by paths, and numbers those that still clash.
func makeNamesUnique(files []File) {
	uses, given := map[string]int{}, map[string]bool{}
	for _, in := range files {
		uses[in.Name]++
	}
	for i := range files {
		name := files[i].Name
		if uses[name] > 1 {
			name = files[i].Path
		}
		name = text.Valid(name)
		files[i].Name = name
		for n := 2; given[files[i].Name]; n++ {
			files[i].Name = fmt.Sprintf("%s#%d", name, n)
		}
		given[files[i].Name] = true
	}
}

// Set recognises a file that was seen before, even under another name. It is keyed by size.
type Set map[int64][]os.FileInfo

// Add records a file, and reports whether it is new.
func (s Set) Add(path string) bool {
	info, err := os.Stat(path)
	if err != nil {
		return true // reading it will say what is wrong
	}
	if slices.ContainsFunc(s[info.Size()], func(known os.FileInfo) bool { return os.SameFile(known, info) }) {
		return false
	}
	s[info.Size()] = append(s[info.Size()], info)
	return true
}

// JoinFailures makes one error of the first few reasons why no file could be read. It is nil for none.
func JoinFailures(failures []error) error {
	const shown = 5
	if more := len(failures) - shown; more > 0 {
		failures = append(failures[:shown:shown], fmt.Errorf("and %s", text.Count(more, "more file")))
	}
	return errors.Join(failures...)
}
