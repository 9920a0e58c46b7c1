// Prometheus prints the samples in a file as Prometheus's own parser reads them, as JSON.
package main

import (
	"encoding/json"
	"log"
	"os"

	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"
)

type sample struct {
	Name, Help, Type string
	Labels           map[string]string
	Value            float64
}

func main() {
	file, err := os.Open(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	parser := expfmt.NewTextParser(model.LegacyValidation)
	families, err := parser.TextToMetricFamilies(file)
	if err != nil {
		log.Fatal(err)
	}
	var samples []sample
	for name, family := range families {
		for _, metric := range family.GetMetric() {
			s := sample{name, family.GetHelp(), family.GetType().String(), map[string]string{}, metric.GetGauge().GetValue()}
			for _, label := range metric.GetLabel() {
				s.Labels[label.GetName()] = label.GetValue()
			}
			samples = append(samples, s)
		}
	}
	if err := json.NewEncoder(os.Stdout).Encode(samples); err != nil {
		log.Fatal(err)
	}
}
