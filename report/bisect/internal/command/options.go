package command

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/internal/lazy"
)

// takesOperand lists the options of GCC and clang whose operand may be the next word.
var takesOperand = strings.Fields(`
	-o --output -x -D -U -I -L -l -B -F -J -T -A -e -u -z -G -MF -MT -MQ -MJ
	-include -include-pch -imacros -idirafter -iprefix -iquote -isysroot -isystem -isystem-after -cxx-isystem
	-iwithprefix -iwithprefixbefore -iwithsysroot -imultilib -imultiarch -iframework -ivfsoverlay
	-Xassembler -Xclang -Xlinker -Xpreprocessor -Xanalyzer -mllvm --param -target -arch -specs --specs --sysroot --config
	-resource-dir -gcc-toolchain -rpath -wrapper -aux-info -dumpbase -dumpbase-ext -dumpdir
	-serialize-diagnostics --serialize-diagnostics -dependency-file -dependency-dot -gen-cdb-fragment-path
	-fdebug-compilation-dir -fintrinsic-modules-path -working-directory`)

// operandsOf counts the words after the first that belong to it.
func operandsOf(words []string) int {
	if !slices.Contains(takesOperand, words[0]) {
		return 0
	}
	// As in "-Xlinker -Map -Xlinker FILE".
	if len(words) > 3 && words[2] == words[0] && forwardedLength(words[0], words[1]) == 2 {
		return 3
	}
	return 1
}

// pattern is compiled at its first use, so that programs that never bisect start sooner.
type pattern func() *regexp.Regexp

// anyOf matches a whole word against any of some regular expressions, which have spaces between them.
func anyOf(expressions string) pattern {
	return lazy.Regexp(`(?s)^(?:` + strings.Join(strings.Fields(expressions), "|") + `)$`)
}

func (p pattern) matches(word string) bool { return p().MatchString(word) }

var (
	// sideOutputs write files or messages, and leave the code alone.
	sideOutputs = anyOf(`
		-o.* --output(=.*)? -MM?D -M[PGV] -M[FTQJ].* --write-(user-)?dependencies -dependency-(file|dot) -fdeps-.*
		--?save-temps(=.*)? -save-stats(=.*)? -dump(base|base-ext|dir) -aux-info(=.*)? -fdump-.* -da -fopt-info.*
		-fstack-usage -fcallgraph-info.* -ftime-(trace|report).* -fmem-report -fproc-stat-report.* -time(=.*)?
		-fsave-optimization-record.* -foptimization-record-.* -R(pass|no-pass).* --?serialize-diagnostics -gen-cdb-fragment-path
		-ftest-coverage -fprofile-note=.* -fmodule-output.* -fcrash-diagnostics.* -gen-reproducer.* -freport-bug
		-fdiagnostics-(color|format|add-output|set-output).* -f(no-)?color-diagnostics -fcompare-debug.*
		-gsplit-dwarf.* -v -### -H -Q --`)
	// obstacles make the compiler fail, or leave no variables in an ELF file.
	obstacles = anyOf(`
		-Werror.* --?pedantic-errors -w -emit-llvm -s -gtoggle -g(gdb)?[01] -gmlt -gline-(tables|directives)-only`)
	linkTime    = anyOf(`-flto.* -f(no-)?fat-lto-objects -fthinlto.* -fwhole-program-vtables -fvirtual-function-elimination -fsanitize=cfi.*`)
	fullDebug   = anyOf(`-g -g(gdb)?[23] -ggdb -gdwarf(-[2-5])?`)
	linkerOnly  = anyOf(`-[lLT].* -Wl,.* -Xlinker -z -shared -static -rdynamic -(no-|static-)?pie -fuse-ld=.* -rpath`)
	writesNoELF = anyOf(`-E -MM? -fsyntax-only --precompile --analyze`)
	optimising  = anyOf(`-O.* --optimize(=.*)?`)
)

// takeOption keeps an option, changes it or drops it.
func (c *Command) takeOption(words []string) error {
	option := words[0]
	switch {
	case writesNoELF.matches(option):
		return fmt.Errorf("with %s the command makes no code", option)
	case option == "-c" || option == "-S":
		c.Links = false
		return nil
	case sideOutputs.matches(option), obstacles.matches(option):
		return nil
	case linkTime.matches(option):
		c.note("link-time optimisation is left out, so a loss that needs it does not show")
		return nil
	case option == "--coverage" || option == "-coverage":
		words = []string{"-fprofile-arcs"} // the same code, without the notes file
	case strings.HasPrefix(option, "-J"):
		words = []string{"-I" + strings.Join(words, "")[len("-J"):]} // Fortran modules are read there too
	case strings.HasPrefix(option, "-fmodules-cache-path="):
		return nil
	case strings.HasPrefix(option, "-fprofile-use") || option == "-fbranch-probabilities":
		c.note("GCC finds a profile by the name of the object, which differs here, unless the option names the profile's file")
	case optimising.matches(option):
		c.Optimises = option != "-O0" && option != "--optimize=0"
	case fullDebug.matches(option):
		c.hasDebug = true
	default:
		words = withoutForwardedOutputs(words)
	}
	switch {
	case len(words) == 0:
	case linkerOnly.matches(option):
		c.arguments = append(c.arguments, argument{words, forLinker})
	default:
		c.arguments = append(c.arguments, argument{words, forCompiler})
	}
	return nil
}

// forwarded lists, for each way of passing options on to another tool, those that are dropped: the
// ones that stand alone, and the ones whose operand follows.
var forwarded = func() map[string][2]pattern {
	preprocessor := [2]pattern{anyOf(`-M[PG] -M[FTQ].+`), anyOf(`-MM?D -M[FTQ]`)}
	assembler := [2]pattern{anyOf(`-a[cdghlmns]*(=.*)? --?MD=.* --fatal-warnings`), anyOf(`--?MD`)}
	const linkerFiles = `--?(Map|dependency-file|out-implib|why-extract|reproduce|print-archive-stats|output)`
	linker := [2]pattern{anyOf(linkerFiles + `=.* -[sS] --?strip-(all|debug) --fatal-warnings`), anyOf(linkerFiles + ` -o`)}
	return map[string][2]pattern{
		"-Wp": preprocessor, "-Xpreprocessor": preprocessor, "-Wa": assembler, "-Xassembler": assembler, "-Wl": linker, "-Xlinker": linker,
		"-Xclang": {anyOf(`-stats-file=.* -ftime-trace.*`), anyOf(`-dependency-(file|dot) -MT -split-dwarf-(file|output) -opt-record-file -header-include-file`)},
		"-mllvm":  {anyOf(`--?opt-bisect.* --?print-.*`), anyOf(`--?opt-bisect-limit`)},
	}
}()

// forwardedLength returns the number of words to drop for an option that is passed on: 0, 1 or 2.
func forwardedLength(way, option string) int {
	patterns, known := forwarded[way]
	switch {
	case !known:
		return 0
	case patterns[1].matches(option):
		return 2
	case patterns[0].matches(option):
		return 1
	}
	return 0
}

// withoutForwardedOutputs drops what would make the preprocessor, the assembler or the linker write a file or strip one.
func withoutForwardedOutputs(words []string) []string {
	if len(words) > 1 {
		if forwardedLength(words[0], words[1]) > 0 {
			return nil
		}
		return words
	}
	parts := strings.Split(words[0], ",")
	kept := parts[:1:1]
	for i := 1; i < len(parts); {
		length := forwardedLength(parts[0], parts[i])
		if length == 0 {
			kept = append(kept, parts[i])
		}
		i += max(length, 1)
	}
	if len(kept) == 1 && len(parts) > 1 {
		return nil
	}
	return []string{strings.Join(kept, ",")}
}

var (
	fortranSuffix = anyOf(`(?i:\.(f|for|ftn|fpp|f77|f90|f95|f03|f08))`)
	sourceSuffix  = anyOf(`\.(c|i|ii|cc|cp|cxx|cpp|CPP|c\+\+|C|cppm|ixx|m|mi|mm|M|mii|ll|bc|adb|d|go)`)
	linkerInput   = anyOf(`.*\.(o|obj|lo|a|so(\.[0-9]+)*|s|S|sx|lds?)`)
)

func isFortran(path string) bool { return fortranSuffix.matches(filepath.Ext(path)) }

// roleOfFile says what the compiler does with a word that is no option. One of no known kind may be
// the operand of an unknown option, so it stays where it is.
func roleOfFile(path, language string) role {
	switch {
	case strings.HasPrefix(language, "assembler"):
		return forLinker
	case language != "none", isFortran(path), sourceSuffix.matches(filepath.Ext(path)):
		return sourceFile
	case linkerInput.matches(path):
		return forLinker
	}
	return forCompiler
}
