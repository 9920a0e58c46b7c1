// Package sourcefile finds the source files that a line table names, and reads lines from them.
package sourcefile

import (
	"io/fs"
	"strings"
)

// Finder reads each file at most once. It is not safe for concurrent use.
type Finder struct {
	// find returns the text of a file, and whether it was found.
	find  func(file string) (string, bool)
	lines map[string][]string
}

func newFinder(find func(file string) (string, bool)) *Finder {
	return &Finder{find: find, lines: map[string][]string{}}
}

// Line returns a line without its indentation, and with one space for each run of white space.
// The file is named as in the line table, and lines count from 1.
func (f *Finder) Line(file string, number int) (text string, found bool) {
	lines, searched := f.lines[file]
	if !searched {
		if content, ok := f.find(file); ok {
			lines = strings.Split(content, "\n")
		}
		f.lines[file] = lines
	}
	if number < 1 || number > len(lines) {
		return "", false
	}
	return strings.Join(strings.Fields(lines[number-1]), " "), true
}

// endings returns a path and its ever shorter endings, "a/b/c", "b/c" and "c", since a tree may have
// moved after it was compiled.
func endings(file string) []string {
	var list []string
	for more := true; more; {
		list = append(list, file)
		_, file, more = strings.Cut(file, "/")
	}
	return list
}

// readFirst reads the first candidate that is a regular file with a size in the given bounds. The
// names come from a binary, and could be those of devices or pipes.
func readFirst(files fs.FS, candidates []string, minSize, maxSize int64) (string, bool) {
	for _, name := range candidates {
		info, err := fs.Stat(files, name)
		if err != nil || !info.Mode().IsRegular() || info.Size() < minSize || info.Size() > maxSize {
			continue
		}
		if content, err := fs.ReadFile(files, name); err == nil {
			return string(content), true
		}
	}
	return "", false
}
