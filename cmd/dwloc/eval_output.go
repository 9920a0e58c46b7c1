package main

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"gopkg.in/yaml.v3"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/diagram"
	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/internal/console"
	"github.com/dwloc/dwloc/internal/document"
	"github.com/dwloc/dwloc/report"
)

// evaluation is the document that eval writes. With --encode it has no map.
type evaluation struct {
	Expression string           `yaml:"expression" json:"expression"`
	Bytes      string           `yaml:"bytes" json:"bytes"`
	Trace      []tracedStep     `yaml:"trace,omitempty" json:"trace,omitempty"`
	Map        []report.Mapping `yaml:"map,omitempty" json:"map,omitempty"`

	result eval.Map
}

type tracedStep struct {
	Offset    int      `yaml:"offset" json:"offset"`
	Depth     int      `yaml:"depth,omitempty" json:"depth,omitempty"`
	Operation string   `yaml:"operation" json:"operation"`
	Condition string   `yaml:"condition,omitempty" json:"condition,omitempty"`
	Stack     []string `yaml:"stack" json:"stack"`
}

func (e *evaluation) write(w io.Writer, format string, style console.Style) error {
	switch {
	case format == "yaml":
		return e.writeYAML(w)
	case format == "json":
		return document.JSON(w, e)
	case e.result == nil:
		fmt.Fprintln(w, e.Bytes)
	default:
		e.writeTrace(w)
		e.writeDiagram(w, cmp.Or(style.Width, 100))
	}
	return nil
}

// writeYAML gives each mapping and each step one line, as the report does.
func (e *evaluation) writeYAML(w io.Writer) error {
	var tree yaml.Node
	if err := tree.Encode(e); err != nil {
		return err
	}
	for _, value := range tree.Content {
		for _, item := range value.Content {
			item.Style = yaml.FlowStyle
		}
	}
	return document.YAML(w, &tree)
}

func (e *evaluation) writeTrace(w io.Writer) {
	if len(e.Trace) == 0 {
		return
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "byte\toperation\tstack, top last")
	for _, step := range e.Trace {
		stack := cmp.Or(strings.Join(step.Stack, "; "), "(empty)")
		if step.Condition != "" {
			stack += "  (if " + step.Condition + ")"
		}
		fmt.Fprintf(table, "%d\t%s%s\t%s\n", step.Offset, strings.Repeat("  ", step.Depth), step.Operation, stack)
	}
	_ = table.Flush() // w remembers its error
	fmt.Fprintln(w)
}

func (e *evaluation) writeDiagram(w io.Writer, width int) {
	var boxes []diagram.Box
	for _, m := range e.result {
		_, place, _ := strings.Cut(m.String(), ") ")
		boxes = append(boxes, diagram.Box{Start: m.Start, End: cmp.Or(m.End, diagram.Endless), Label: strings.TrimPrefix(place, "register ")})
	}
	if drawing := diagram.Draw(boxes, width); drawing != "" {
		fmt.Fprintln(w, drawing)
	}
	for _, m := range e.result {
		fmt.Fprintln(w, "bits", m)
	}
}
