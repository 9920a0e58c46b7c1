package elfdw

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/internal/lazy"
)

// LookupSymbol returns the defined symbols with a name, in address order. If there are none, it
// takes the name as a demangled one without parameters, such as "geo::norm".
func (f *File) LookupSymbol(name string) []Symbol {
	var symbols []Symbol
	for _, symbol := range f.object.Symbols()[name] {
		symbols = append(symbols, symbolOf(symbol))
	}
	if symbols != nil {
		return symbols
	}
	f.demangledMu.Lock()
	defer f.demangledMu.Unlock()
	symbols, known := f.demangled[name]
	if !known {
		symbols = f.searchDemangled(name)
		f.demangled[name] = symbols
	}
	return slices.Clone(symbols)
}

// lastIdentifier finds the last component of a qualified name. That appears verbatim in the mangled
// name, so it rules out most symbols without demangling them. It is empty for a name that ends in an
// operator or in template arguments.
var lastIdentifier = lazy.Regexp(`\w*$`)

func (f *File) searchDemangled(name string) []Symbol {
	var found []Symbol
	hint := lastIdentifier().FindString(name)
	for mangled, symbols := range f.object.Symbols() {
		if strings.Contains(mangled, hint) && !strings.Contains(mangled, ".cold") && name != "" && demangled(mangled) == name {
			for _, symbol := range symbols {
				found = append(found, symbolOf(symbol))
			}
		}
	}
	slices.SortFunc(found, byAddress)
	return found
}

// cloneSuffix matches what GCC and LLVM add to the symbol of a copy of a function: one that is
// specialised, renamed, split off or built for a processor. A cold part has no entry, and is no copy.
var cloneSuffix = lazy.Regexp(`^(\.(\d+|constprop|isra|part|clone|lto_priv|llvm|__uniq|specialized|argprom|` +
	`default|(arch_|avx|s?sse|bmi|fma|popcnt)\w*))+$`)

// LookupClones returns the function symbols that a compiler named after a symbol, such as
// "tune.constprop.0.isra.0" for "tune", in address order.
func (f *File) LookupClones(name string) []Symbol {
	var found []Symbol
	for candidate, symbols := range f.object.Symbols() {
		if suffix, ok := strings.CutPrefix(candidate, name); !ok || !cloneSuffix().MatchString(suffix) {
			continue
		}
		for _, symbol := range symbols {
			if symbol.Function {
				found = append(found, symbolOf(symbol))
			}
		}
	}
	slices.SortFunc(found, byAddress)
	return found
}

func byAddress(a, b Symbol) int {
	return cmp.Or(cmp.Compare(a.Address, b.Address), cmp.Compare(a.Name, b.Name))
}
