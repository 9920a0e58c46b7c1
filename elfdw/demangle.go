package elfdw

import (
	"hash/maphash"
	"math/bits"
	"strings"
	"sync"

	"github.com/ianlancetaylor/demangle"

	"github.com/dwloc/dwloc/internal/intern"
)

const maxMangledBytes = 4 * maxNameBytes

// demangler caches demangled names for all the readers of an input, since the names from a header
// recur in every unit that includes it.
type demangler struct {
	sync.Mutex
	plain   intern.Table
	plainOf map[symbolDigest]intern.Number
}

// symbolDigest stands for a mangled name, which is often hundreds of bytes long. With 128 bits and
// seeds that no input can know, two names do not share one.
type symbolDigest [2]uint64

var digestSeeds = [2]maphash.Seed{maphash.MakeSeed(), maphash.MakeSeed()}

func digestOf(symbol string) symbolDigest {
	return symbolDigest{maphash.String(digestSeeds[0], symbol), maphash.String(digestSeeds[1], symbol)}
}

// demangle returns "" for a name that is not mangled.
func (d *demangler) demangle(symbol string) string {
	if !mayBeMangled(symbol) {
		return ""
	}
	digest := digestOf(symbol)
	name, known := d.recall(digest)
	if known {
		return name
	}
	return d.remember(digest, demangled(symbol))
}

func (d *demangler) recall(digest symbolDigest) (name string, known bool) {
	d.Lock()
	defer d.Unlock()
	if n, known := d.plainOf[digest]; known {
		return d.plain.String(n), true
	}
	return "", false
}

// remember returns its own copy of the name, so that there need be no other.
func (d *demangler) remember(digest symbolDigest, name string) string {
	const namesKept = 1 << 18
	d.Lock()
	defer d.Unlock()
	if d.plainOf == nil || len(d.plainOf) == namesKept {
		d.plain = intern.Table{}
		d.plainOf = map[symbolDigest]intern.Number{}
	}
	n := d.plain.Add(name)
	d.plainOf[digest] = n
	return d.plain.String(n)
}

func mayBeMangled(symbol string) bool {
	return strings.HasPrefix(symbol, "_") && len(symbol) <= maxMangledBytes
}

func demangled(symbol string) string {
	if !mayBeMangled(symbol) {
		return ""
	}
	limit := demangle.MaxLength(bits.Len(maxNameBytes - 1))
	name, _ := demangle.ToString(symbol, demangle.NoParams, demangle.NoEnclosingParams, limit) // "" on error
	return name
}
