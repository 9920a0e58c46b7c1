package text

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
)

func TestAShellReadsBackWhatIsQuoted(t *testing.T) {
	words := []string{"", "a b", "it's", `"\`, "$HOME", "`id`", "*", "~", "a=b", "#", "{a,b}", "!", "é", "a\nb'\\", "\x1b[2J", "\xff7"}
	line := `printf '%s\0'`
	for _, word := range words {
		line += " " + ShellWord(word)
	}
	if strings.ContainsAny(line, "\n\x1b") {
		t.Errorf("a terminal would act on %q", line)
	}
	got := strings.Split(testenv.Run(t, "", "bash", "-c", line), "\x00")
	if difference := cmp.Diff(append(words, ""), got); difference != "" {
		t.Error(difference)
	}
}
