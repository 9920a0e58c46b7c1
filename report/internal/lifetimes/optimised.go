package lifetimes

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report/internal/locate"
	"github.com/dwloc/dwloc/report/internal/machinecode"
)

// flags is what a unit's producer says about optimisation.
type flags struct {
	recorded  bool   // it tells one way or the other
	optimised string // the evidence, or ""
}

func flagsOf(u *elfdw.Unit) flags {
	words := strings.Fields(u.Producer)
	if machinecode.ProducerOf(u) == machinecode.FromGo {
		if slices.Contains(words, "-N") {
			return flags{recorded: true}
		}
		return flags{true, unitName(u) + " was compiled without -N"}
	}
	for _, word := range slices.Backward(words) {
		switch word {
		case "-O0":
			return flags{recorded: true}
		case "-O", "-O1", "-O2", "-O3", "-O4", "-Os", "-Oz", "-Og", "-Ofast":
			return flags{true, unitName(u) + " was compiled with " + word}
		}
	}
	// GCC lists every flag, unless it was told to list none. A link-time unit lists only the linker's.
	gcc := machinecode.ProducerOf(u) == machinecode.FromGCC && !strings.HasPrefix(u.Producer, "GNU GIMPLE")
	return flags{recorded: gcc && strings.Contains(u.Producer, " -")}
}

func hasUnoptimisedGo(f *elfdw.File) bool {
	for u := range f.Units() {
		if u.Language == elfdw.LanguageGo && flagsOf(u) == (flags{recorded: true}) {
			return true
		}
	}
	return false
}

func unitName(u *elfdw.Unit) string {
	name, _, _ := strings.Cut(u.Name, "/@/") // Rust adds the name of a codegen unit
	return text.Valid(path.Base(name))
}

// census counts variables by how they are located, which shows optimisation where no flags are recorded.
type census struct {
	inMemory int // all the time that they have a location
	moving   int // a list puts them in a register, or computes them
	others   int // they have no location, or are in one register or constant
	entries  []uint64
}

func (c *census) count(l *locate.Locator) {
	outsideMemory := slices.ContainsFunc(l.Steps, func(s locate.Step) bool {
		return slices.ContainsFunc(s.Outcome.Storage, func(m eval.Mapping) bool { return m.Kind != eval.KindMemory && m.Kind != eval.KindUndefined })
	})
	switch bits, known := l.Type.Bits(); {
	case known && bits == 0: // Rust has many, with nothing to keep
	case outsideMemory && l.Location.Attribute.Kind == elfdw.ListLocation:
		c.moving++
	case outsideMemory, len(l.Steps) == 0:
		c.others++
	default:
		c.inMemory++
	}
}

func (c *census) againstUnit(u *elfdw.Unit) string {
	if c.moving+c.others <= c.inMemory {
		return ""
	}
	return c.evidence(unitName(u))
}

// againstFunction asks for more than againstUnit does, since a function has few variables to go by.
func (c *census) againstFunction(body *elfdw.Instance) string {
	if c.moving == 0 || c.moving+c.others <= c.inMemory {
		return ""
	}
	return c.evidence(text.Valid(body.Function().Name))
}

func (c *census) evidence(name string) string {
	return fmt.Sprintf("%s keeps only %s of its %s in memory", name,
		text.Thousands(uint64(c.inMemory)), text.Count(uint64(c.inMemory+c.moving+c.others), "variable"))
}
