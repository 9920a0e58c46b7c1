package systest

import (
	"fmt"
	"slices"
	"testing"

	"github.com/dwloc/dwloc/report"
)

// Link-time optimisation makes other code, so only the set of source variables can be compared with a plain build.
func TestLinkTimeOptimisationKeepsEveryVariable(t *testing.T) {
	// Exporting everything keeps the optimiser from dropping whole functions.
	const link = "ln -s $(command -v ld.lld-22) ld.lld && $CC $FLAGS $OBJECTS -rdynamic -o app"
	for compiler, script := range map[string]string{"gcc": link, "clang-22": link + " -B. -fuse-ld=lld"} {
		t.Run(compiler, func(t *testing.T) {
			t.Parallel()
			w := newWorkshop(t, compiler)
			read := func(p packaging) []*report.Variable {
				path, options := w.build(t, p)
				return readAll(t, path, options)
			}
			lto := packaging{flags: "-flto -gdwarf-4", script: script}
			variables := read(lto)
			wantSame(t, declarations(read(packaging{script: link})), declarations(variables))
			lto.script += " && cp app twin && dwz -m common app twin"
			wantSame(t, describeAll(variables), describeAll(read(lto)))
		})
	}
}

func declarations(variables []*report.Variable) []string {
	var lines []string
	for _, v := range variables {
		lines = append(lines, fmt.Sprintf("%s %s %s: %s at %s:%d", v.Kind, v.Name, v.Function, v.Type, v.Decl.File, v.Decl.Line))
	}
	slices.Sort(lines)
	return slices.Compact(lines)
}
