package verify

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/internal/lazy"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report/verify/internal/experiment"
	"github.com/dwloc/dwloc/report/verify/internal/inspect"
)

// reproduce returns the GDB commands that stop where a finding shows, and print it.
func reproduce(f *experiment.Finding, config *experiment.Config) []string {
	build, pc := f.Variable.Body.Build, f.Statement.PC
	run := "run"
	for _, arg := range config.Args {
		run += " " + text.ShellWord(text.Valid(arg)) // GDB starts a program through a shell.
	}
	stop := []string{"break *" + addressIn(build, pc)}
	if f.Hit > 0 {
		stop = append(stop, fmt.Sprintf("ignore $bpnum %d", f.Hit))
	}
	commands := slices.Concat(stop, []string{run})
	if build.Path != config.Optimised { // GDB knows a library's symbols only once it is loaded.
		load := []string{
			"set environment LD_LIBRARY_PATH " + filepath.Dir(build.Path),
			"tcatch load " + regexp.QuoteMeta(filepath.Base(build.Path)), run,
		}
		commands = slices.Concat(load, stop, []string{"continue"})
	}
	if depth := inlinedDepth(f.Variable.Instance(), pc); depth > 0 {
		commands = append(commands, fmt.Sprintf("up %d", depth))
	}
	return append(commands, "print "+expressionOf(f))
}

var plainSymbol = lazy.Regexp(`^[A-Za-z_]\w*$`)

// addressIn spells an address from a symbol, so that it holds wherever the file is loaded. It takes
// the nearest function whose name is unique and needs no quotes.
func addressIn(build *inspect.Build, pc uint64) string {
	name, offset := "", int64(0)
	for _, s := range build.Image.Symbols {
		distance := int64(pc - s.Address)
		nearer := name == "" || uint64(distance) < uint64(offset)
		if s.Function && nearer && plainSymbol().MatchString(s.Name) && len(build.File.LookupSymbol(s.Name)) == 1 {
			name, offset = s.Name, distance
		}
	}
	if name == "" {
		return fmt.Sprintf("%#x", pc)
	}
	return fmt.Sprintf("%s%+d", name, offset)
}

// inlinedDepth returns the number of calls, inlined into an instance, that an address is inside.
func inlinedDepth(in *elfdw.Instance, pc uint64) int {
	for call := range in.Inlined() {
		if rest := call.Ranges.From(pc); len(rest) > 0 && rest[0].Start <= pc {
			return 1 + inlinedDepth(call, pc)
		}
	}
	return 0
}
