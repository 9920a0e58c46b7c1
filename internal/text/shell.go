package text

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/dwloc/dwloc/internal/lazy"
)

var plainWord = lazy.Regexp(`^[A-Za-z0-9_@%+:,./-][A-Za-z0-9_@%+=:,./-]*$`)

// ShellWord spells a word so that a POSIX shell reads it back, and a terminal shows it as it is.
func ShellWord(word string) string {
	isHidden := func(r rune) bool { return r == utf8.RuneError || !unicode.IsPrint(r) }
	switch {
	case plainWord().MatchString(word):
		return word
	case !strings.ContainsFunc(word, isHidden):
		return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
	}
	quoted := []byte("$'")
	for _, char := range []byte(word) {
		if char < ' ' || char > '~' || char == '\'' || char == '\\' {
			quoted = fmt.Appendf(quoted, `\%03o`, char)
		} else {
			quoted = append(quoted, char)
		}
	}
	return string(quoted) + "'"
}
