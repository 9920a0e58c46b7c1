package baseline

import (
	"slices"
	"testing"
)

func TestABaselineServesAnyAnalysis(t *testing.T) {
	saved := []byte(`{"schema": "other/1", "findings": [
		{"rule": "a", "fingerprint": "known"}, {"rule": "a", "fingerprint": "fixed"}, {"rule": "b", "fingerprint": "not looked for"}]}`)
	if _, err := parse(saved, "dwloc.check/1"); err == nil {
		t.Error("the result of another analysis passed for a baseline")
	}
	b, err := parse(saved, "other/1")
	if err != nil {
		t.Fatal(err)
	}
	added, gone := Subtract(b, []string{"known", "new"}, func(f *string) string { return *f }, []string{"a"})
	if !slices.Equal(added, []string{"new"}) || gone != 1 {
		t.Errorf("got %q added and %d gone", added, gone)
	}
}

func TestFingerprintsKeepTheirForm(t *testing.T) {
	const sum = "59b271ae1bbcb1d3" // printf 'a\0b' | sha256sum
	uses := Fingerprints{}
	got := []string{uses.Next("a", "b"), uses.Next("a", "b")}
	if !slices.Equal(got, []string{sum + ":1", sum + ":2"}) {
		t.Errorf("got %q", got)
	}
}
