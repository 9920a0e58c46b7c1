// Package names takes apart the names that compilers give to functions.
package names

import (
	"bytes"
	"strings"
	"unicode"

	"github.com/dwloc/dwloc/internal/lazy"
)

var cloneSuffix = lazy.Regexp(`(\.(constprop|isra|part|cold|lto_priv|llvm|__uniq|specialized|localalias)(\.\d+)*)+$`)

// WithoutCloneSuffix drops what GCC and LLVM add to the name of a copy, as in "f.isra.0".
func WithoutCloneSuffix(name string) string {
	// Go's names have dots too, and one of its functions may be called "part".
	if strings.IndexByte(name, '.') > 0 && (strings.HasSuffix(name, ".cold") || name[len(name)-1] <= '9') {
		return cloneSuffix().ReplaceAllString(name, "")
	}
	return name
}

// WithoutArguments drops the template or type arguments from a name in C++, Rust or Go.
func WithoutArguments(name string) string {
	var kept []byte
	depth := 0
	for i := range len(name) {
		switch c := name[i]; {
		case depth > 0 && (c == '>' && name[i-1] != '-' || c == ']'):
			depth--
		case (c == '<' || c == '[') && (depth > 0 || takesArguments(kept)):
			depth++
		case depth == 0:
			kept = append(kept, c)
		}
	}
	return string(kept)
}

// takesArguments reports whether a bracket after some text opens arguments. It does not in
// "operator<", nor in Rust's "<T as Trait>::f".
func takesArguments(before []byte) bool {
	if len(before) == 0 || bytes.HasSuffix(before, []byte("operator")) {
		return false
	}
	last := rune(before[len(before)-1])
	return last == '_' || unicode.IsLetter(last) || unicode.IsDigit(last) || bytes.HasSuffix(before, []byte("::"))
}
