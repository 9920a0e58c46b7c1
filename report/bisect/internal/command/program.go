package command

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/internal/lazy"
)

// launchers run the command that follows them. They are left out: a cache would fill with
// half-optimised objects, and libtool writes files of its own.
var launchers = []string{"ccache", "sccache", "buildcache", "distcc", "icecc", "icerun", "gomacc", "env", "time", "nice", "libtool"}

var assignment = lazy.Regexp(`^[A-Za-z_][A-Za-z0-9_]*=`)

// logPrefix matches what Ninja, or a shell that traces, prints before a command.
var logPrefix = anyOf(`\[\d+/\d+\] \++`)

// takeProgram reads what stands before the compiler's arguments, and returns those.
func (c *Command) takeProgram(words []string) ([]string, error) {
	// CMake puts the shell's empty command around a link.
	if len(words) > 2 && slices.Equal(words[len(words)-2:], []string{"&&", ":"}) {
		words = words[:len(words)-2]
	}
	for len(words) > 0 {
		skip := launcherLength(words)
		switch {
		case skip > 0:
		case logPrefix.matches(words[0]):
			skip = 1
		case len(words) > 2 && words[0] == "cd" && words[2] == "&&":
			c.Directory = c.resolve(words[1])
			skip = 3
		case assignment().MatchString(words[0]):
			c.Environment = append(c.Environment, words[0])
			skip = 1
		case strings.HasPrefix(words[0], "-"):
			return nil, errors.New("the command starts with the option " + words[0] + ", not with a compiler")
		default:
			length := 1
			for length < len(words) && isSubcommand(words[length]) {
				length++
			}
			c.Program = words[:length]
			return words[length:], nil
		}
		words = words[skip:]
	}
	return nil, errors.New("the command names no compiler")
}

// launcherLength counts the words of a launcher at the start of a command.
func launcherLength(words []string) int {
	startsWith := func(second ...string) bool {
		return len(words) > len(second) && slices.Equal(words[1:1+len(second)], second)
	}
	name := programName(words[0])
	switch {
	case name == ":" && startsWith("&&"), name == "libtool:" && (startsWith("compile:") || startsWith("link:")):
		return 2
	case name == "cmake" && startsWith("-E", "env"), name == "nice" && startsWith("-n") && len(words) > 2:
		return 3
	case (name == "sh" || name == "bash") && len(words) > 1 && programName(words[1]) == "libtool":
		return 1
	case name == "libtool":
		length := 1
		for length < len(words) && strings.HasPrefix(words[length], "--") {
			length++
		}
		return length
	case slices.Contains(launchers, name):
		return 1
	}
	return 0
}

func programName(word string) string { return strings.TrimSuffix(filepath.Base(word), ".exe") }

// isSubcommand reports whether a word after the program's name belongs to it, as the compiler does after a wrapper.
func isSubcommand(word string) bool {
	isArgument := strings.HasPrefix(word, "-") || strings.HasPrefix(word, "@") || slices.Contains(shellOperators, word)
	return !isArgument && roleOfFile(word, "none") == forCompiler
}
