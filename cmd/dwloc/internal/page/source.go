package page

import (
	"github.com/dwloc/dwloc/cmd/dwloc/internal/sourcefile"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
)

// sources shortens the paths of the line table and quotes their lines, for one batch of variables.
type sources struct {
	binary *report.Binary
	finder *sourcefile.Finder // nil if nothing is to be quoted
	quoted bool               // some line has been found
}

func newSources(binary *report.Binary, tree *sourcefile.Tree) *sources {
	s := &sources{binary: binary}
	if tree != nil {
		s.finder = tree.Finder(binary.Shorten)
	}
	return s
}

// quote returns the text of a line, or "".
func (s *sources) quote(file string, number int) string {
	const longest = 160
	if s.finder == nil {
		return ""
	}
	line, found := s.finder.Line(file, number)
	if !found {
		return ""
	}
	s.quoted = true
	return text.Truncate(text.Valid(line), longest)
}
