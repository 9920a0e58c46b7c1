// Package console knows where results go: a terminal, a pipe, or a file that is replaced atomically.
package console

import (
	"io"
	"os"
	"strconv"

	"golang.org/x/term"
)

// Style is what a destination can show.
type Style struct {
	Terminal bool
	Color    bool
	Width    int // in cells; 0 when there is no limit
}

// StyleOf inspects w, honouring NO_COLOR, TERM=dumb and COLUMNS.
func StyleOf(w io.Writer) Style {
	var style Style
	if file, ok := w.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		style.Terminal = os.Getenv("TERM") != "dumb"
		style.Color = style.Terminal && os.Getenv("NO_COLOR") == ""
		if width, _, err := term.GetSize(int(file.Fd())); err == nil {
			style.Width = width
		}
	}
	if columns, err := strconv.Atoi(os.Getenv("COLUMNS")); err == nil && columns > 0 {
		style.Width = columns
	}
	return style
}

// Paint is the parameter of an SGR escape sequence.
type Paint string

// The paints that stay legible on both light and dark backgrounds.
const (
	Bold    Paint = "1"
	Faint   Paint = "2"
	Red     Paint = "31"
	Green   Paint = "32"
	Yellow  Paint = "33"
	Blue    Paint = "34"
	Magenta Paint = "35"
	Cyan    Paint = "36"
)

// Paint colours s if the destination shows colour.
func (s Style) Paint(paint Paint, text string) string {
	if !s.Color || paint == "" {
		return text
	}
	return "\x1b[" + string(paint) + "m" + text + "\x1b[0m"
}
