package baseline

import (
	"crypto/sha256"
	"encoding/hex"
	"strconv"
	"strings"
)

// Fingerprints hands out the names by which findings are matched with a baseline. It counts how
// often each hash has been used.
type Fingerprints map[[sha256.Size]byte]int

// Next returns a hash of parts, and a number that tells apart findings with the same parts. Saved
// baselines hold these strings, so neither the method nor a caller's parts may change.
func (uses Fingerprints) Next(parts ...string) string {
	sum := sha256.Sum256([]byte(strings.Join(parts, "\x00")))
	uses[sum]++
	return hex.EncodeToString(sum[:8]) + ":" + strconv.Itoa(uses[sum])
}
