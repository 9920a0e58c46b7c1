package main

import (
	"io"
	"os"
	"testing"

	"github.com/dwloc/dwloc/internal/collector"
)

// BenchmarkCommands runs whole commands on the binary that DWLOC_BENCH names, for profiling.
func BenchmarkCommands(b *testing.B) {
	binary := os.Getenv("DWLOC_BENCH")
	if binary == "" {
		b.Skip("set DWLOC_BENCH to the path of a binary")
	}
	collector.Start()
	for name, args := range map[string][]string{
		"stats":    {"stats", binary},
		"lines":    {"stats", "--lines", binary},
		"report":   {"report", binary},
		"diff":     {"diff", binary, binary},
		"function": {"report", "--function", "^main$", binary},
	} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if code := run(args, nil, io.Discard, io.Discard); code != exitDone {
					b.Fatalf("exit code %d", code)
				}
			}
		})
	}
}
