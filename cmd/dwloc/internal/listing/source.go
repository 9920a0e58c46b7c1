package listing

import (
	"os"
	"path"
	"path/filepath"
	"strings"
)

// sources reads the lines of source files, where they can be found.
type sources struct {
	binary   string
	searched []string // directories that the user named
	files    map[string][]string
}

// line returns the text of a line without its indentation, or "".
func (s *sources) line(file string, number int) string {
	lines, read := s.files[file]
	if !read {
		lines = s.read(file)
		s.files[file] = lines
	}
	if number < 1 || number > len(lines) {
		return ""
	}
	return strings.Join(strings.Fields(lines[number-1]), " ")
}

func (s *sources) read(file string) []string {
	const largest = 64 << 20
	for _, candidate := range s.candidates(file) {
		// The name comes from the binary, and could be that of a device or a pipe.
		if info, err := os.Stat(candidate); err != nil || !info.Mode().IsRegular() || info.Size() == 0 || info.Size() > largest {
			continue
		}
		if data, err := os.ReadFile(candidate); err == nil {
			return strings.Split(strings.TrimPrefix(string(data), "\ufeff"), "\n")
		}
	}
	return nil
}

// candidates tries ever shorter endings of the path in each directory, since a tree may have moved.
func (s *sources) candidates(file string) []string {
	var list []string
	for _, directory := range s.searched {
		for rest, more := file, true; more; _, rest, more = strings.Cut(rest, "/") {
			list = append(list, filepath.Join(directory, filepath.FromSlash(rest)))
		}
	}
	if !path.IsAbs(file) {
		list = append(list, filepath.Join(filepath.Dir(s.binary), filepath.FromSlash(file)))
	}
	return append(list, filepath.FromSlash(file))
}
