package systest

import (
	"slices"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report"
)

// compile builds a program in testdata from a command line without "-g" and "-o".
func compile(t *testing.T, command string) string {
	t.Helper()
	words := strings.Fields(command)
	return testenv.Build(t, words[0], append(words[1:], "-g")...)
}

// readAll returns the variables of a binary in which everything must be readable.
func readAll(t *testing.T, path string, options report.Options) []*report.Variable {
	t.Helper()
	r, err := report.Open(path, options)
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	var variables []*report.Variable
	for v, err := range r.Variables() {
		if err != nil {
			t.Fatal(err)
		}
		variables = append(variables, v)
	}
	if summary := r.Summary(); !summary.Complete {
		t.Fatalf("%d unknown mappings; problems: %v", summary.UnknownMappings, summary.Problems)
	}
	return variables
}

func spansHold(spans []report.Span, pc uint64) bool {
	return slices.ContainsFunc(spans, func(s report.Span) bool { return uint64(s[0]) <= pc && pc < uint64(s[1]) })
}
