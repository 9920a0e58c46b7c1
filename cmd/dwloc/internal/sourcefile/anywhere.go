package sourcefile

import (
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
)

// Anywhere looks in the given directories, then beside the binary, then at the path that the line
// table gives. It suits output that only the user sees.
func Anywhere(binary string, directories []string) *Finder {
	const (
		minSize       = 1 // The files of /proc have size 0, and reading some of them never ends.
		maxSize       = 64 << 20
		byteOrderMark = "\ufeff"
	)
	return newFinder(func(file string) (string, bool) {
		var candidates []string
		for _, directory := range directories {
			for _, ending := range endings(file) {
				candidates = append(candidates, filepath.Join(directory, filepath.FromSlash(ending)))
			}
		}
		if !path.IsAbs(file) {
			candidates = append(candidates, filepath.Join(filepath.Dir(binary), filepath.FromSlash(file)))
		}
		candidates = append(candidates, filepath.FromSlash(file))
		content, found := readFirst(hostFiles{}, candidates, minSize, maxSize)
		return strings.TrimPrefix(content, byteOrderMark), found
	})
}

// hostFiles takes any path of the operating system, which [os.DirFS] does not.
type hostFiles struct{}

func (hostFiles) Open(name string) (fs.File, error) { return os.Open(name) }

// Stat keeps [fs.Stat] from opening the file, which would block on a pipe.
func (hostFiles) Stat(name string) (fs.FileInfo, error) { return os.Stat(name) }
