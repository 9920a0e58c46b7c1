package text

import (
	"slices"
	"testing"
)

func TestSafe(t *testing.T) {
	for in, want := range map[string]string{
		"operator<<":  "operator<<",
		"größe":       "größe",
		"\x1b[31mred": `\x1b[31mred`,
		"a\nb":        `a\x0ab`,
		"bad\xe9":     `bad\xe9`,
		"a\u202eb":    `a\u202eb`,
		"\u009b":      `\u009b`,
	} {
		if got := Safe(in); got != want {
			t.Errorf("Safe(%q) = %s, want %s", in, got, want)
		}
	}
}

func TestThousands(t *testing.T) {
	for in, want := range map[int]string{0: "0", 999: "999", 1000: "1,000", -123456: "-123,456", 1234567: "1,234,567"} {
		if got := Thousands(in); got != want {
			t.Errorf("Thousands(%d) = %s, want %s", in, got, want)
		}
	}
}

func TestNearest(t *testing.T) {
	got := Nearest("overlya", []string{"piece", "overlay", "overlay", "my_overlya_2"}, 5)
	if want := []string{"overlay", "my_overlya_2"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestNearestForgivesSwappedLetters(t *testing.T) {
	if got := Nearest("nrom", []string{"main", "norm", "morn"}, 3); len(got) != 1 || got[0] != "norm" {
		t.Errorf("got %q", got)
	}
}

func TestValid(t *testing.T) {
	if got := Valid("é\xff\ufffd"); got != "é\\xff\ufffd" {
		t.Errorf("got %q", got)
	}
}
