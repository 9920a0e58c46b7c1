package compiler

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/report/bisect/internal/command"
)

// Family is a kind of compiler.
type Family string

// The families.
const (
	GCC   Family = "gcc"
	Clang Family = "clang"
)

// Identity is what a compiler says of itself.
type Identity struct {
	Family  Family
	Version string
	// Optimises tells that it does so without being asked, as a wrapper may.
	Optimises bool
}

// Identify asks a compiler for its predefined macros, since "cc" and even "gcc" may be either family.
func (r *Runner) Identify(ctx context.Context, c *command.Command) (Identity, error) {
	printed, err := r.run(ctx, c, slices.Concat(c.Program, []string{"-E", "-dM", "-x", "c", "-"}))
	if err != nil {
		return Identity{}, fmt.Errorf("cannot tell which compiler this is: %w", err)
	}
	macros := map[string]string{}
	for line := range strings.Lines(printed) {
		if words := strings.Fields(line); len(words) > 2 && words[0] == "#define" {
			macros[words[1]] = words[2]
		}
	}
	version := func(major, minor, patch string) string {
		return macros[major] + "." + macros[minor] + "." + macros[patch]
	}
	optimises := macros["__OPTIMIZE__"] != ""
	switch {
	case macros["__clang__"] != "":
		return Identity{Clang, version("__clang_major__", "__clang_minor__", "__clang_patchlevel__"), optimises}, nil
	case macros["__GNUC__"] != "":
		return Identity{GCC, version("__GNUC__", "__GNUC_MINOR__", "__GNUC_PATCHLEVEL__"), optimises}, nil
	}
	return Identity{}, fmt.Errorf("%s is neither GCC nor clang: it defines neither __GNUC__ nor __clang__", strings.Join(c.Program, " "))
}
