package sourcefile

import (
	"os"
	"path"
	"path/filepath"
	"strings"
)

// Tree is a directory outside which nothing is read, even through a symbolic link. It suits output
// that may be published, since a binary can name any file.
type Tree struct {
	root   *os.Root
	prefix string // the absolute path, with forward slashes and one at the end
}

// OpenTree opens a directory.
func OpenTree(directory string) (*Tree, error) {
	root, err := os.OpenRoot(directory)
	if err != nil {
		return nil, err
	}
	absolute, _ := filepath.Abs(directory) // If this fails, files with relative names are still found.
	return &Tree{root: root, prefix: strings.TrimSuffix(filepath.ToSlash(absolute), "/") + "/"}, nil
}

// Close releases the directory.
func (t *Tree) Close() {
	_ = t.root.Close() // It was only read.
}

// Finder looks for files in the tree. The function shorten makes a path relative to the build
// directory, if it is inside it.
func (t *Tree) Finder(shorten func(file string) string) *Finder {
	const maxSize = 32 << 20
	return newFinder(func(file string) (string, bool) {
		return readFirst(t.root.FS(), t.candidates(file, shorten), 0, maxSize)
	})
}

func (t *Tree) candidates(file string, shorten func(string) string) []string {
	if inTree, ok := strings.CutPrefix(file, t.prefix); ok {
		return []string{path.Clean(inTree)}
	}
	name := path.Clean(shorten(file))
	if path.IsAbs(name) {
		// It is outside the build directory. A system header must not be taken for a project's file of the same name.
		return nil
	}
	return endings(name)
}
