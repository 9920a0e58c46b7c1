package stats

import "testing"

func TestBucketsAreExact(t *testing.T) {
	for share, want := range map[[2]uint64]string{
		{0, 5}: "0%", {1, 1 << 63}: "(0%,10%)", {1, 10}: "[10%,20%)", {29_999_999, 1e8}: "[20%,30%)", {1<<63 - 1, 1 << 63}: "[90%,100%)", {7, 7}: "100%",
	} {
		if got := bucketName(bucketOfShare(share[0], share[1])); got != want {
			t.Errorf("%d of %d is in %s, want %s", share[0], share[1], got, want)
		}
	}
}
