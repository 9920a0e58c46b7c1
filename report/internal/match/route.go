package match

import "github.com/dwloc/dwloc/internal/intern"

// route maps the lines of one file of the old build to a file and lines of the new.
type route struct {
	file intern.Number // in the new build
	*alignment
}

func (r route) inNew(line uint32) lineKey {
	return lineKey{r.file, uint32(max(0, r.alignment.inNew(int(line))))}
}

// routeBetween returns the route between two files. The new build need not have its one.
func (m *matcher) routeBetween(files filePair) route {
	return route{m.newer.strings.Add(files.newer), m.alignments[files]}
}

// routeFrom returns where a file of the old build went.
func (m *matcher) routeFrom(file intern.Number) route {
	r, known := m.routes[file]
	if !known {
		name := m.older.strings.String(file)
		r = m.routeBetween(filePair{name, m.files.inNew(name)})
		m.routes[file] = r
	}
	return r
}

func (m *matcher) newFunctionPair(f, g *Function) *FunctionPair {
	own := m.routeFrom(f.file)
	if g.decl.File != "" && g.file != own.file {
		own = m.routeBetween(filePair{f.decl.File, g.decl.File})
	}
	return &FunctionPair{Old: f, New: g, matcher: m, own: own, lastFile: f.file, last: own}
}

func (p *FunctionPair) inNew(l lineKey) lineKey {
	if l.file != p.lastFile {
		p.lastFile, p.last = l.file, p.own
		if l.file != p.Old.file {
			p.last = p.routeFrom(l.file)
		}
	}
	return p.last.inNew(l.line)
}

// NewLine returns where a line in or near the old function is in the new build.
func (p *FunctionPair) NewLine(old SourceLine) SourceLine {
	return p.newer.sourceLine(p.inNew(lineKey{p.older.strings.Add(old.File), uint32(old.Line)}))
}
