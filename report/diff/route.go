package diff

import "github.com/dwloc/dwloc/internal/intern"

// route is the way from a file of the old build to one of the new.
type route struct {
	file intern.Number // in the new build
	*alignment
}

func (r route) inNew(line uint32) lineKey {
	return lineKey{r.file, uint32(max(0, r.alignment.inNew(int(line))))}
}

// routeBetween has the new build number the file, which it may lack.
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

// router takes the lines in or near an old function to the new build.
type router struct {
	*matcher
	function *function
	own      route // from the function's file, which need not be that of the file as a whole
	lastFile intern.Number
	last     route
}

func (m *matcher) routerFor(f *function) router {
	own := m.routeFrom(f.file)
	if g := f.partner; g.decl.File != "" && g.file != own.file {
		own = m.routeBetween(filePair{f.decl.File, g.decl.File})
	}
	return router{m, f, own, f.file, own}
}

func (r *router) inNew(l lineKey) lineKey {
	if l.file != r.lastFile {
		if r.lastFile, r.last = l.file, r.own; l.file != r.function.file {
			r.last = r.routeFrom(l.file)
		}
	}
	return r.last.inNew(l.line)
}
