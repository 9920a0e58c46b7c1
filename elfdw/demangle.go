package elfdw

import (
	"math/bits"
	"strings"
	"sync"

	"github.com/ianlancetaylor/demangle"

	"github.com/dwloc/dwloc/internal/intern"
)

const maxMangledBytes = 4 * maxNameBytes

// demangler remembers names for all the readers of an input, since every unit repeats those of its headers.
type demangler struct {
	sync.Mutex
	mangled, plain intern.Table
	plainOf        []intern.Number // by mangled number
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
		d.mangled, d.plain, d.plainOf = intern.Table{}, intern.Table{}, nil
	}
	if n := d.mangled.Add(symbol); int(n) == len(d.plainOf) { // another reader may have been first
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
