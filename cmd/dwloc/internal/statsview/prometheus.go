package statsview

import (
	"fmt"
	"io"
	"slices"
	"strings"
)

// exposition writes Prometheus's text format. A total is never a label value beside its parts, so
// that sum() over a metric counts nothing twice.
type exposition struct {
	io.Writer
	labels Labels
	name   string // of the metric being written
}

var prometheusEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`)

func (e *exposition) begin(name, help string) {
	e.name = "dwloc_" + name
	fmt.Fprintf(e, "# HELP %s %s\n# TYPE %[1]s gauge\n", e.name, help)
}

// sample takes the names and values of its own labels in turn.
func (e *exposition) sample(value string, labels ...string) {
	for _, key := range e.labels.keys() {
		labels = append(labels, e.labels.rename(plainKey(key), "binary", "kind"), e.labels[key])
	}
	var pairs []string
	for pair := range slices.Chunk(labels, 2) {
		pairs = append(pairs, pair[0]+`="`+prometheusEscapes.Replace(pair[1])+`"`)
	}
	if len(pairs) == 0 {
		fmt.Fprintf(e, "%s %s\n", e.name, value)
	} else {
		fmt.Fprintf(e, "%s{%s} %s\n", e.name, strings.Join(pairs, ","), value)
	}
}

func (r view) writePrometheus(w io.Writer) {
	e := &exposition{Writer: w, labels: r.labels}
	e.begin("metric_version", "Version of the definitions behind the figures.")
	e.sample(fmt.Sprint(r.MetricVersion))
	e.begin("complete", "1 if all of the input was read, or else 0.")
	if r.Complete {
		e.sample("1")
	} else {
		e.sample("0")
	}
	for _, m := range r.metrics() {
		e.begin(m.key, m.help)
		e.sample(number(*m.of(&r.Totals)))
		e.begin("kind_"+m.key, m.help)
		for _, k := range kindsOf(&r.Figures)[1:] {
			if value, ok := m.value(k.Totals); ok {
				e.sample(value, "kind", string(k.kind))
			}
		}
		e.begin("binary_"+m.key, m.help)
		for i := range r.Binaries {
			if value, ok := m.value(&r.Binaries[i].Totals); ok {
				e.sample(value, "binary", r.Binaries[i].Name)
			}
		}
	}
	e.begin("location_bytes", "Scope bytes by the kind of location.")
	for _, b := range locationBars(&r.Totals) {
		e.sample(fmt.Sprint(b.value), "kind", b.name)
	}
}
