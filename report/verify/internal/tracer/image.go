//go:build linux && (amd64 || arm64)

package tracer

import (
	"debug/elf"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/report/verify/internal/displace"
)

// loaderIndex stands for the dynamic linker, in which the tracer has a breakpoint of its own.
const loaderIndex = -1

// image is a file with breakpoints.
type image struct {
	index       int
	file        os.FileInfo
	linkedAt    uint64 // the address of the file's first byte, as it was linked
	breakpoints []uint64
	retired     []bool
}

func openImage(index int, wanted Image) (*image, error) {
	info, err := os.Stat(wanted.Path)
	if err != nil {
		return nil, err
	}
	f, err := elf.Open(wanted.Path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", wanted.Path, err)
	}
	defer func() { _ = f.Close() }() // It was only read.
	first := slices.IndexFunc(f.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_LOAD })
	if first < 0 {
		return nil, fmt.Errorf("%s has no segment to load", wanted.Path)
	}
	return &image{
		index: index, file: info, linkedAt: f.Progs[first].Vaddr - f.Progs[first].Off,
		breakpoints: wanted.Breakpoints, retired: make([]bool, len(wanted.Breakpoints)),
	}, nil
}

// startIn returns where the image is mapped, or 0.
func (m *image) startIn(regions []region) uint64 {
	for _, r := range regions {
		if r.offset != 0 || !strings.HasPrefix(r.path, "/") {
			continue
		}
		if info, err := os.Stat(r.path); err == nil && os.SameFile(info, m.file) {
			return r.start
		}
	}
	return 0
}

// placement is an image in an address space. It does not change once its breakpoints are set.
type placement struct {
	image *image
	bias  uint64
	// slots is the address of the displaced instructions, one for each breakpoint.
	slots     uint64
	originals [][len(trap)]byte
	refused   []bool
}

func (p *placement) slot(index int) uint64 { return p.slots + uint64(index)*displace.SlotSize }

// armNewImages sets the breakpoints of the images that have been loaded since the last call, and
// forgets those that have been unloaded.
func (s *session) armNewImages(t *task) error {
	regions, err := readRegions(t.id)
	if err != nil {
		return err
	}
	for _, m := range s.images {
		start := m.startIn(regions)
		placed := slices.IndexFunc(t.space.placements, func(p *placement) bool { return p.image == m })
		switch {
		case start == 0 && placed >= 0:
			t.space.placements = slices.Delete(t.space.placements, placed, placed+1)
		case start != 0 && placed < 0:
			p, err := t.arm(m, start)
			if err != nil {
				return err
			}
			s.outcome.Loaded[m.index] = true
			for index, refused := range p.refused {
				if refused {
					s.outcome.Refused[m.index] = append(s.outcome.Refused[m.index], index)
				}
			}
		}
	}
	return nil
}

// watchLoader stops the program whenever its list of libraries changes, which is before their
// constructors run. The dynamic linkers of glibc and musl call _dl_debug_state for that purpose.
func (s *session) watchLoader(t *task) error {
	regions, err := readRegions(t.id)
	if err != nil {
		return err
	}
	at := slices.IndexFunc(regions, func(r region) bool { return r.start == t.space.loader })
	if at < 0 {
		return nil // The program is static, and will load nothing.
	}
	path := regions[at].path
	f, err := elf.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // It was only read.
	symbols, _ := f.DynamicSymbols() // Without any, the search fails.
	hook := slices.IndexFunc(symbols, func(s elf.Symbol) bool { return s.Name == "_dl_debug_state" })
	if hook < 0 {
		return fmt.Errorf("%s has no _dl_debug_state, so its libraries cannot be followed", path)
	}
	loader, err := openImage(loaderIndex, Image{path, []uint64{symbols[hook].Value}})
	if err != nil {
		return err
	}
	_, err = t.arm(loader, t.space.loader)
	return err
}

// arm sets the breakpoints of an image that is mapped at start.
func (t *task) arm(m *image, start uint64) (*placement, error) {
	count := len(m.breakpoints)
	p := &placement{image: m, bias: start - m.linkedAt, originals: make([][len(trap)]byte, count), refused: make([]bool, count)}
	t.space.placements = append(t.space.placements, p)
	if count == 0 {
		return p, nil
	}
	regions, err := readRegions(t.id)
	if err != nil {
		return nil, err
	}
	page := os.Getpagesize()
	slots := make([]byte, (count*displace.SlotSize+page-1)/page*page)
	p.slots = freeNear(regions, start, uint64(len(slots)))
	if err := t.mapCode(p.slots, uint64(len(slots))); err != nil {
		return nil, err
	}
	// Breakpoints that lie close together are set with one write.
	for first, end := 0, 1; first < count; end++ {
		if end == count || m.breakpoints[end]-m.breakpoints[end-1] > uint64(page) {
			t.setTraps(p, first, end, slots)
			first = end
		}
	}
	if !t.WriteMemory(p.slots, slots) {
		return nil, errors.New("the displaced instructions cannot be written")
	}
	return p, nil
}

// setTraps sets the breakpoints from first up to end, and fills in their slots.
func (t *task) setTraps(p *placement, first, end int, slots []byte) {
	const longestInstruction = 15
	addresses := p.image.breakpoints
	start := addresses[first] + p.bias
	original := make([]byte, addresses[end-1]-addresses[first]+longestInstruction)
	original = original[:t.space.read(start, original)]
	patched := slices.Clone(original)
	for index := first; index < end; index++ {
		offset := min(int(addresses[index]-addresses[first]), len(original))
		moved := displaced(original[offset:], start+uint64(offset), p.slot(index))
		p.refused[index] = moved == nil || len(moved) > displace.SlotSize
		if p.refused[index] || p.image.retired[index] {
			continue
		}
		copy(slots[index*displace.SlotSize:], moved)
		copy(p.originals[index][:], original[offset:])
		copy(patched[offset:], trap)
	}
	if written := t.WriteMemory(start, patched); !written {
		for index := first; index < end; index++ {
			p.refused[index] = true
		}
	}
}
