package report

import (
	"bytes"
	"fmt"
	"io"
	"sync"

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
	tail, err := marshal(trailer{r.Summary()}, format)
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
	encoders := sync.Pool{New: func() any { return &encoder{json: format != YAML} }}
	first := true
	return Each(r, func(variables []Variable) *encoder {
		e := encoders.Get().(*encoder)
		e.out = e.out[:0]
		for i := range variables {
			e.item(&variables[i], format)
		}
		return e
	}, func(e *encoder) error {
		defer encoders.Put(e)
		out := e.out
		if format == JSON && first && len(out) > 0 {
			out, first = out[1:], false // no comma before the first
		}
		_, err := w.Write(out)
		return err
	})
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
