package page

import (
	"io/fs"
	"path"
	"strings"

	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
)

// SourceTree is a directory from which lines may be quoted. A binary can name any file, and a page
// may be published, so nothing outside it is read.
type SourceTree struct {
	// Path is absolute, with forward slashes.
	Path  string
	Files fs.FS
}

// sources spells the paths of the line table and quotes their lines, for one batch.
type sources struct {
	binary *report.Binary
	tree   *SourceTree // nil if nothing is to be quoted
	lines  map[string][]string
	quoted bool
}

func newSources(binary *report.Binary, tree *SourceTree) *sources {
	return &sources{binary: binary, tree: tree, lines: map[string][]string{}}
}

// quote returns the text of a line, or "".
func (s *sources) quote(file string, line int) string {
	const longest = 160
	if s.tree == nil {
		return ""
	}
	lines, known := s.lines[file]
	if !known {
		lines = s.read(file)
		s.lines[file] = lines
	}
	if line < 1 || line > len(lines) {
		return ""
	}
	s.quoted = true
	return text.Truncate(text.Valid(strings.Join(strings.Fields(lines[line-1]), " ")), longest)
}

func (s *sources) read(file string) []string {
	const largest = 32 << 20
	for _, name := range s.candidates(file) {
		if info, err := fs.Stat(s.tree.Files, name); err != nil || !info.Mode().IsRegular() || info.Size() > largest {
			continue
		}
		if content, err := fs.ReadFile(s.tree.Files, name); err == nil {
			return strings.Split(string(content), "\n")
		}
	}
	return nil
}

// candidates names a file where it was compiled, and then by ever shorter endings of its path in
// the build directory. A system header gets no such chance to pass for a file of the same name.
func (s *sources) candidates(file string) []string {
	if inTree, ok := strings.CutPrefix(file, strings.TrimSuffix(s.tree.Path, "/")+"/"); ok {
		return []string{path.Clean(inTree)}
	}
	var names []string
	name := path.Clean(s.binary.Shorten(file))
	for more := !path.IsAbs(name); more; _, name, more = strings.Cut(name, "/") {
		names = append(names, name)
	}
	return names
}
