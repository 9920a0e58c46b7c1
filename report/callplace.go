package report

import (
	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/internal/text"
)

// CallPlace says where a call is made, in the words that the report has for variables.
type CallPlace struct {
	// Function is the out-of-line function that has the instruction.
	Function string
	// Position is the line of the call, or else that of the function.
	Position     Position
	Unit, Member string
}

// EachFile calls use for the binary, or for each member of an archive, for an analysis that looks at
// more than variables. It does nothing for a saved report, or if the options pick variables by name or kind.
func (r *Report) EachFile(use func(*elfdw.File)) error {
	if err := r.users.enter(); err != nil {
		return err
	}
	defer r.users.leave()
	s, isBinary := r.source.(*binarySource)
	if !isBinary || r.options.Variable != nil || len(r.options.Kinds) > 0 {
		return nil
	}
	for _, f := range s.input.Files {
		use(f)
	}
	return r.users.checkOpen()
}

// PlaceOfCall describes the call instruction at pc in an out-of-line function, and reports whether it
// passes the report's filters. It is for use inside [Report.EachFile].
func (r *Report) PlaceOfCall(body *elfdw.Instance, pc uint64) (CallPlace, bool) {
	s, isBinary := r.source.(*binarySource)
	if !isBinary {
		return CallPlace{}, false
	}
	unit, declared := body.Entry.Unit(), body.Function().Declaration()
	path, line := declared.Path, declared.Line
	rows, _ := body.Rows() // Without them, the function's own line serves.
	for _, row := range rows {
		if row.PC <= pc && row.Line > 0 {
			path, line = row.Path, row.Line
		}
	}
	place := CallPlace{
		Function: text.Valid(body.Function().Name), Position: Position{File: s.binary().Shorten(path), Line: line},
		Unit: s.binary().Shorten(unit.Path()), Member: text.Valid(unit.File().Member),
	}
	o := r.options
	return place, (o.Function == nil || o.Function.MatchString(place.Function)) &&
		(o.Unit == nil || o.Unit.MatchString(place.Unit)) &&
		(o.File == nil || o.File.MatchString(place.Position.File)) &&
		(s.pc == nil || holdsAny(body.Ranges, s.pc.in(unit, elfdw.NewReader())))
}
