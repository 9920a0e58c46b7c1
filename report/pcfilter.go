package report

import (
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/internal/lazy"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/loclist"
)

// pcFilter is Options.PC: either addresses, or a source line.
type pcFilter struct {
	addresses map[*elfdw.File][]uint64
	file      string
	line      int
	symbols   PCSymbols
}

// PCSymbols says what a name in [Options.PC] stands for. Both lists are sorted.
type PCSymbols struct {
	// Used are the symbols that have the name or, if none has, the clones that a compiler named after it.
	Used []string
	// OtherClones are the clones that were passed over because a symbol has the name itself.
	OtherClones []string
}

// PCSymbols is empty unless [Options.PC] names a symbol of a binary.
func (r *Report) PCSymbols() PCSymbols {
	if binary, ok := r.source.(*binarySource); ok && binary.pc != nil {
		return binary.pc.symbols
	}
	return PCSymbols{}
}

// sourceLine allows the column that a compiler's messages add.
var sourceLine = lazy.Regexp(`^(.+?):(\d{1,9})(?::\d+)?:?$`)

func newPCFilter(spec string, input *elfdw.Input) (*pcFilter, error) {
	spec = strings.TrimSuffix(strings.TrimLeft(strings.TrimSpace(spec), "*<"), ">") // as GDB writes them
	if m := sourceLine().FindStringSubmatch(spec); m != nil {
		line, err := strconv.Atoi(m[2])
		return &pcFilter{file: path.Clean(m[1]), line: line}, err
	}
	name, offset, err := splitOffset(spec)
	if err != nil {
		return nil, err
	}
	p := &pcFilter{addresses: map[*elfdw.File][]uint64{}}
	if !strings.HasPrefix(name, "0x") {
		err = p.resolve(name, offset, input.Files)
	}
	if err != nil || len(p.addresses) > 0 {
		return p, err
	}
	address, err := strconv.ParseUint(strings.TrimPrefix(strings.ToLower(name), "0x"), 16, 64)
	if err != nil {
		return nil, fmt.Errorf("no symbol is named %q; a PC is a hexadecimal address, SYMBOL+OFFSET or FILE:LINE", name)
	}
	for _, f := range input.Files {
		p.addresses[f] = []uint64{address + offset}
	}
	return p, nil
}

func splitOffset(spec string) (name string, offset uint64, err error) {
	name, number, found := strings.Cut(spec, "+")
	if !found {
		return name, 0, nil
	}
	number, _, _ = strings.Cut(number, "/") // the kernel's backtraces add the function's size
	digits, base := strings.ToLower(strings.TrimSpace(number)), 10
	if hex, ok := strings.CutPrefix(digits, "0x"); ok {
		digits, base = hex, 16
	}
	offset, err = strconv.ParseUint(digits, base, 64)
	if err != nil {
		return "", 0, fmt.Errorf("the offset in %q is not a number such as 16 or 0x10", spec)
	}
	return strings.TrimSpace(name), offset, nil
}

// resolve adds the addresses at an offset from each section and symbol with a name, or else from each clone.
func (p *pcFilter) resolve(name string, offset uint64, files []*elfdw.File) error {
	for _, f := range files {
		for _, section := range f.CodeSections() {
			if section.Name == name {
				p.addresses[f] = append(p.addresses[f], section.Range.Start+offset)
			}
		}
		p.add(f, f.LookupSymbol(name), offset)
	}
	named := len(p.addresses) > 0
	for _, f := range files {
		if named {
			p.symbols.OtherClones = withNames(p.symbols.OtherClones, f.LookupClones(name))
		} else {
			p.add(f, f.LookupClones(name), offset)
		}
		slices.Sort(p.addresses[f])
	}
	if used := p.symbols.Used; !named && offset != 0 && len(used) > 1 {
		return fmt.Errorf("%s has several clones, and an offset fits only one; name it:\n  %s", name, strings.Join(used, "\n  "))
	}
	return nil
}

func (p *pcFilter) add(f *elfdw.File, symbols []elfdw.Symbol, offset uint64) {
	for _, symbol := range symbols {
		p.addresses[f] = append(p.addresses[f], symbol.Address+offset)
	}
	p.symbols.Used = withNames(p.symbols.Used, symbols)
}

// withNames adds the names of symbols to a sorted set.
func withNames(names []string, symbols []elfdw.Symbol) []string {
	for _, symbol := range symbols {
		names = append(names, text.Valid(symbol.Name))
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// in returns the sorted PCs that may be in a unit.
func (p *pcFilter) in(u *elfdw.Unit, reader *elfdw.Reader) []uint64 {
	if p.file != "" {
		return reader.LineAddresses(u, p.file, p.line)
	}
	if pcs := p.addresses[u.File()]; len(u.Ranges) == 0 || holdsAny(u.Ranges, pcs) {
		return pcs
	}
	return nil
}

func holdsAny(ranges loclist.Ranges, pcs []uint64) bool {
	return slices.ContainsFunc(ranges, func(r loclist.Range) bool {
		i, _ := slices.BinarySearch(pcs, r.Start)
		return i < len(pcs) && pcs[i] < r.End
	})
}
