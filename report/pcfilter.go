package report

import (
	"fmt"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/loclist"
)

// pcFilter is Options.PC: either addresses, or a source line.
type pcFilter struct {
	addresses map[*elfdw.File][]uint64
	file      string
	line      int
}

// sourceLine allows the column that a compiler's messages add.
var sourceLine = regexp.MustCompile(`^(.+?):(\d{1,9})(?::\d+)?:?$`)

func newPCFilter(spec string, input *elfdw.Input) (*pcFilter, error) {
	spec = strings.TrimSuffix(strings.TrimLeft(strings.TrimSpace(spec), "*<"), ">") // as GDB writes them
	if m := sourceLine.FindStringSubmatch(spec); m != nil {
		line, err := strconv.Atoi(m[2])
		return &pcFilter{file: path.Clean(m[1]), line: line}, err
	}
	name, offset, err := splitOffset(spec)
	if err != nil {
		return nil, err
	}
	p := &pcFilter{addresses: map[*elfdw.File][]uint64{}}
	for _, f := range input.Files {
		for _, start := range startsOf(name, f) {
			p.addresses[f] = append(p.addresses[f], start+offset)
		}
		slices.Sort(p.addresses[f])
	}
	if len(p.addresses) > 0 {
		return p, nil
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

func startsOf(name string, f *elfdw.File) []uint64 {
	if strings.HasPrefix(name, "0x") {
		return nil
	}
	var starts []uint64
	for _, section := range f.CodeSections() {
		if section.Name == name {
			starts = append(starts, section.Range.Start)
		}
	}
	for _, symbol := range f.LookupSymbol(name) {
		starts = append(starts, symbol.Address)
	}
	return starts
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
