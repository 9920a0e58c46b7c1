// Package lazy puts off work that most runs never need. Compiling every package's patterns at the start
// would take a fiftieth of a run on a small file.
package lazy

import (
	"regexp"
	"sync"
)

// Regexp returns a function that compiles a valid expression the first time that it is called.
func Regexp(expression string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}
