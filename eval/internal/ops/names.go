package ops

import (
	"fmt"
	"strings"
	"sync"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/internal/lazy"
	"github.com/dwloc/dwloc/internal/text"
)

// codesByName is keyed by lower-case names without DW_OP_.
var codesByName = sync.OnceValue(func() map[string]Code {
	codes := map[string]Code{
		// DWARF 6 renames these two.
		"push_object_location": PushObjectAddress,
		"form_tls_location":    FormTLSAddress,
	}
	for c, op := range table {
		if op.name != "" {
			codes[strings.ToLower(op.name)] = Code(c)
		}
	}
	// A vendor's prefix may be left out where that is not ambiguous.
	for c, op := range table {
		vendor, short, _ := strings.Cut(op.name, "_")
		if (vendor == "GNU" || vendor == "LLVM") && codes[short] == 0 {
			codes[short] = Code(c)
		}
	}
	return codes
})

func shortName(word string) string {
	return strings.TrimPrefix(strings.ToLower(word), "dw_op_")
}

var numbered = lazy.Regexp(`^(lit|reg|breg)(\d+)$`)

func lookup(word string) (Code, error) {
	name := shortName(word)
	if c := codesByName()[name]; c != 0 {
		return c, nil
	}
	if m := numbered().FindStringSubmatch(name); m != nil {
		general := map[string]Code{"lit": Constu, "reg": Regx, "breg": Bregx}[m[1]]
		return 0, fmt.Errorf("%w %q; did you mean %v %s?", ErrUnknown, word, general, m[2])
	}
	var names []string
	for _, op := range table {
		if op.name != "" {
			names = append(names, op.name)
		}
	}
	if near := text.Nearest(name, names, 2); len(near) > 0 {
		return 0, fmt.Errorf("%w %q; did you mean %s%s?", ErrUnknown, word, namePrefix, strings.Join(near, " or "+namePrefix))
	}
	return 0, fmt.Errorf("%w %q", ErrUnknown, word)
}

// lookupRegister also knows the parts of arm64's registers, by which llvm-dwarfdump names them.
func lookupRegister(a *arch.Arch, name string) (arch.Register, bool) {
	if a == nil {
		return 0, false
	}
	name = strings.ToLower(name)
	if r, ok := a.LookupRegister(name); ok || a.Name != "arm64" {
		return r, ok
	}
	if name[0] == 'w' {
		return a.LookupRegister("x" + name[1:])
	}
	if strings.ContainsAny(name[:1], "bhsdq") {
		return a.LookupRegister("v" + name[1:])
	}
	return 0, false
}
