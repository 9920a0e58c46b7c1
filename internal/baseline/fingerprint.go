package baseline

import (
	"crypto/sha256"
	"encoding/hex"
	"strconv"
	"strings"
)

// Fingerprints hands out the names by which findings are matched with a baseline. It counts how
// often each stem has been used.
type Fingerprints map[string]int

// Next returns the stem of parts, and a number that tells apart findings with the same parts. Saved
// baselines hold these strings, so neither the method nor a caller's parts may change.
func (uses Fingerprints) Next(parts ...string) string {
	stem := Stem(parts...)
	uses[stem]++
	return stem + ":" + strconv.Itoa(uses[stem])
}

// Stem returns the hash that the fingerprints of all findings with the same parts start with.
func Stem(parts ...string) string {
	sum := sha256.Sum256([]byte(strings.Join(parts, "\x00")))
	return hex.EncodeToString(sum[:8])
}

// StemOf returns the stem of a fingerprint.
func StemOf(fingerprint string) string {
	stem, _, _ := strings.Cut(fingerprint, ":")
	return stem
}
