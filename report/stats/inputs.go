package stats

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/internal/text"
)

// input is a file to take figures from.
type input struct {
	path string
	// name is short and unique, and stays the same when the build moves to another directory.
	name string
	// found tells that the file was in a directory, and may be anything.
	found bool
	// err is set for a part of a directory that could not be listed.
	err error
}

// findInputs replaces each directory among paths by the files below it, in the order of their
// names. It passes over hidden directories, and links to directories.
func findInputs(paths []string) ([]input, error) {
	var inputs []input
	for _, path := range paths {
		info, err := os.Stat(path)
		switch {
		case err != nil:
			return nil, err
		case info.IsDir():
			inputs = append(inputs, filesBelow(path)...)
		default:
			inputs = append(inputs, input{path: path, name: filepath.Base(path)})
		}
	}
	nameApart(inputs)
	return inputs, nil
}

// filesBelow lists links last, so that a file goes by its real name.
func filesBelow(root string) []input {
	var files, links []input
	// The separator makes a link to a directory count as the directory. No visit returns an error.
	_ = filepath.WalkDir(root+string(filepath.Separator), func(path string, entry fs.DirEntry, err error) error {
		name, _ := filepath.Rel(root, path) // path is below root
		file := input{path: filepath.Clean(path), name: filepath.ToSlash(name), found: true, err: err}
		switch {
		case err != nil:
			files = append(files, file)
		case entry.IsDir() && name != "." && strings.HasPrefix(entry.Name(), ".") && !slices.Contains(debugDirectories, entry.Name()):
			return filepath.SkipDir
		case slices.Contains(splitExtensions, filepath.Ext(path)):
		case entry.Type().IsRegular():
			files = append(files, file)
		case entry.Type()&fs.ModeSymlink != 0 && isRegular(path):
			links = append(links, file)
		}
		return nil
	})
	return append(files, links...)
}

func isRegular(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

var (
	debugDirectories = []string{".build-id", ".debug", ".libs"} // hidden, but made for binaries
	splitExtensions  = []string{".dwo", ".dwp"}                 // read through the binary that they belong to
)

// nameApart falls back on the path where names clash, and then on a number.
func nameApart(inputs []input) {
	uses, given := map[string]int{}, map[string]bool{}
	for _, in := range inputs {
		uses[in.name]++
	}
	for i := range inputs {
		name := inputs[i].name
		if uses[name] > 1 {
			name = inputs[i].path
		}
		name = text.Valid(name)
		inputs[i].name = name
		for n := 2; given[inputs[i].name]; n++ {
			inputs[i].name = fmt.Sprintf("%s#%d", name, n)
		}
		given[inputs[i].name] = true
	}
}

// fileSet knows a file again under another name. It is keyed by size.
type fileSet map[int64][]os.FileInfo

// add reports whether the file is new.
func (s fileSet) add(path string) bool {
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
