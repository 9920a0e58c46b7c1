package evaluation

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"gopkg.in/yaml.v3"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/console"
	"github.com/dwloc/dwloc/cmd/dwloc/internal/diagram"
	"github.com/dwloc/dwloc/internal/document"
	"github.com/dwloc/dwloc/internal/text"
)

// Write writes the result in a format: "yaml", "json" or "text".
func (r *Result) Write(w io.Writer, format string, style console.Style) error {
	switch {
	case format == "yaml":
		return r.writeYAML(w)
	case format == "json":
		return document.JSON(w, r)
	case r.storage == nil:
		fmt.Fprintln(w, r.Bytes)
	case r.Comparison != nil:
		r.writeTrace(w)
		r.writeDifferences(w)
	default:
		if r.Dialect != "" {
			fmt.Fprintf(w, "%s\n%s (%s)\n\n", cmp.Or(r.Expression, "(the empty expression)"), r.Bytes, text.Count(len(r.source), "byte"))
		}
		r.writeTrace(w)
		r.writeDiagram(w, cmp.Or(style.Width, 100))
	}
	return nil
}

// writeYAML gives each mapping and each step one line, as the report does.
func (r *Result) writeYAML(w io.Writer) error {
	var tree yaml.Node
	if err := tree.Encode(r); err != nil {
		return err
	}
	for _, value := range tree.Content {
		for _, item := range value.Content {
			item.Style = yaml.FlowStyle
		}
	}
	return document.YAML(w, &tree)
}

func (r *Result) writeTrace(w io.Writer) {
	if len(r.Trace) == 0 {
		return
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "byte\toperation\tstack, top last")
	for _, step := range r.Trace {
		stack := cmp.Or(strings.Join(step.Stack, "; "), "(empty)")
		if step.Condition != "" {
			stack += "  (if " + step.Condition + ")"
		}
		fmt.Fprintf(table, "%d\t%s%s\t%s\n", step.Offset, strings.Repeat("  ", step.Depth), step.Operation, stack)
	}
	_ = table.Flush() // The caller's buffered writer reports any error when it is flushed.
	fmt.Fprintln(w)
}

func (r *Result) writeDiagram(w io.Writer, width int) {
	var boxes []diagram.Box
	for _, m := range r.storage {
		_, place, _ := strings.Cut(m.String(), ") ")
		boxes = append(boxes, diagram.Box{Start: m.Start, End: cmp.Or(m.End, diagram.Endless), Label: strings.TrimPrefix(place, "register ")})
	}
	if drawing := diagram.Draw(boxes, width); drawing != "" {
		fmt.Fprintln(w, drawing)
	}
	for _, m := range r.storage {
		fmt.Fprintln(w, "bits", m)
	}
}
