package elfdw

import (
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
	mangled, plain intern.Table
	plainOf        []intern.Number // for each number in mangled, the number in plain
}

// demangle returns "" for a name that is not mangled.
func (d *demangler) demangle(symbol string) string {
	if !mayBeMangled(symbol) {
		return ""
	}
	name, known := d.recall(symbol)
	if !known {
		name = demangled(symbol)
		d.remember(symbol, name)
	}
	return name
}

func (d *demangler) recall(symbol string) (name string, known bool) {
	d.Lock()
	defer d.Unlock()
	if n, known := d.mangled.Find(symbol); known {
		return d.plain.String(d.plainOf[n]), true
	}
	return "", false
}

func (d *demangler) remember(symbol, name string) {
	const namesKept = 1 << 18
	d.Lock()
	defer d.Unlock()
	if len(d.plainOf) == namesKept {
		d.mangled = intern.Table{}
		d.plain = intern.Table{}
		d.plainOf = nil
	}
	n := d.mangled.Add(symbol)
	if int(n) == len(d.plainOf) { // otherwise another reader has added it meanwhile
		d.plainOf = append(d.plainOf, d.plain.Add(name))
	}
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
