package text

import (
	"regexp"
	"strings"
)

var plainWord = regexp.MustCompile(`^[-\w./=:,+@%]+$`)

// ShellWord quotes s, if it must, so that a POSIX shell reads it as one word.
func ShellWord(s string) string {
	if plainWord.MatchString(s) {
		return s
	}
	return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'"
}
