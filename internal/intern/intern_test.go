package intern

import (
	"fmt"
	"strings"
	"testing"
)

func TestStringsAreNumberedInOrderAndKept(t *testing.T) {
	// Enough that some share a 32-bit hash, and one that is larger than any block.
	texts := []string{"", strings.Repeat("x", 3<<20)}
	for i := range 300_000 {
		texts = append(texts, fmt.Sprint("name", i))
	}
	var table Table
	for i, text := range texts {
		if _, found := table.Find(text); found {
			t.Fatalf("%.20q is found before it is added", text)
		}
		if n := table.Add(text); n != Number(i) {
			t.Fatalf("%.20q has the number %d, want %d", text, n, i)
		}
	}
	for i, text := range texts {
		n, found := table.Find(text)
		if !found || n != Number(i) || table.Add(text) != n || table.String(n) != text {
			t.Fatalf("%.20q: %d, %v, %.20q", text, n, found, table.String(n))
		}
	}
}
