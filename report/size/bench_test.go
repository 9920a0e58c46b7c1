package size_test

import (
	"cmp"
	"os"
	"testing"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report/size"
)

// DWLOC_BENCH names a larger binary to measure.
func BenchmarkRun(b *testing.B) {
	path := cmp.Or(os.Getenv("DWLOC_BENCH"), testenv.Testdata("demo", "demo"))
	b.ReportAllocs()
	for b.Loop() {
		b.SetBytes(int64(measure(b, path, size.Options{OneByteCodes: true}).Bytes))
	}
}
