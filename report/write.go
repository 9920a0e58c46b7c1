package report

import (
	"bytes"
	"fmt"
	"io"

	"github.com/dwloc/dwloc/internal/document"
)

// Format is a saved form of a report.
type Format string

// The formats. JSON Lines has the header, each variable and the summary on a line of their own.
const (
	YAML      Format = "yaml"
	JSON      Format = "json"
	JSONLines Format = "jsonl"
)

// trailer is the last part of the document.
type trailer struct {
	Summary Summary `json:"summary" yaml:"summary"`
}

// Write passes over the variables and writes the whole report, as it goes.
func (r *Report) Write(w io.Writer, format Format) error {
	if format != YAML && format != JSON && format != JSONLines {
		return fmt.Errorf("unknown format %q", format)
	}
	if err := r.users.checkOpen(); err != nil {
		return err
	}
	head, err := marshal(r.Header(), format)
	if err != nil {
		return err
	}
	opening, empty, closing := framing(format)
	if format == JSON {
		head = bytes.TrimSuffix(head, []byte("}\n"))
	}
	if _, err := w.Write(append(head, opening...)); err != nil {
		return err
	}
	if err := r.writeVariables(w, format); err != nil {
		return err
	}
	tail, err := marshalSummary(r.Summary(), format)
	if err != nil {
		return err
	}
	if format == JSON {
		tail = tail[1:]
	}
	if r.account.Variables > 0 {
		empty = ""
	}
	_, err = w.Write(append([]byte(empty+closing), tail...))
	return err
}

// framing returns what goes before the variables, in place of them if there are none, and after
// them. Each variable starts with a line break, except in JSON Lines.
func framing(format Format) (opening, empty, closing string) {
	switch format {
	case YAML:
		return "variables:", " []", "\n"
	case JSON:
		return ",\n\"variables\":[", "", "\n],\n"
	}
	return "", "", ""
}

func (r *Report) writeVariables(w io.Writer, format Format) error {
	out := newOutput(w, format)
	direct := stream{newCollector: func() Collector { return out.newTranscript() }}
	transcribe := func(b *batch) *transcript {
		t, streamed := b.collector.(*transcript)
		if !streamed {
			t = out.newTranscript()
		}
		for i := range b.variables {
			t.write(&b.variables[i])
		}
		t.end()
		return t
	}
	return each(r, direct, transcribe, (*transcript).flush)
}

func marshal[T Header | trailer](part T, format Format) ([]byte, error) {
	write := document.JSONLine[T]
	if format == YAML {
		write = document.YAML[T]
	}
	var out bytes.Buffer
	err := write(&out, part)
	return out.Bytes(), err
}
