package console

import (
	"fmt"
	"io"
	"time"

	"github.com/dwloc/dwloc/internal/text"
)

const (
	progressDelay    = 400 * time.Millisecond // short runs show nothing
	progressInterval = 100 * time.Millisecond
	eraseLine        = "\r\x1b[K"
)

// Progress draws one self-erasing line on a terminal, and nothing elsewhere.
type Progress struct {
	out   io.Writer
	style Style
	next  time.Time
	drawn bool
}

// NewProgress starts the clock for a run that reports to out.
func NewProgress(out io.Writer) *Progress {
	return &Progress{out: out, style: StyleOf(out), next: time.Now().Add(progressDelay)}
}

// Update shows that the given share of the work on subject, from 0 to 1, is done.
// The last update erases the line.
func (p *Progress) Update(subject string, share float64) {
	switch {
	case !p.style.Terminal:
	case share >= 1:
		p.Clear()
	case time.Now().After(p.next):
		p.next, p.drawn = time.Now().Add(progressInterval), true
		line := fmt.Sprintf("%3.0f%% %s", 100*share, text.Safe(subject))
		fmt.Fprint(p.out, eraseLine, text.Truncate(line, max(p.style.Width-1, 20)))
	}
}

// Clear erases the line, so that other output can take its place.
func (p *Progress) Clear() {
	if p.drawn {
		fmt.Fprint(p.out, eraseLine)
		p.drawn = false
	}
}

// Disable stops all later updates.
func (p *Progress) Disable() {
	p.Clear()
	p.style.Terminal = false
}
