package report_test

import (
	"io"
	"os"
	"testing"

	"github.com/dwloc/dwloc/report"
)

// BenchmarkLifetimes writes the report of the unoptimised build that DWLOC_BENCH names, with and without states.
func BenchmarkLifetimes(b *testing.B) {
	path := os.Getenv("DWLOC_BENCH")
	if path == "" {
		b.Skip("set DWLOC_BENCH to the path of a binary")
	}
	for _, c := range []struct {
		name    string
		options report.Options
	}{{"lines", report.Options{Lines: true}}, {"lifetimes", report.Options{Lifetimes: true}}} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				r, err := report.Open(path, c.options)
				if err != nil {
					b.Fatal(err)
				}
				if err := r.Write(io.Discard, report.YAML); err != nil {
					b.Fatal(err)
				}
				if err := r.Close(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
