//go:build linux && (amd64 || arm64)

package tracer

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/dwloc/dwloc/report/verify/internal/displace"
)

// space is an address space, which threads share.
type space struct {
	memory     int // a descriptor of /proc/ID/mem, which can also write code
	users      int
	entry      uint64 // the program's entry point
	loader     uint64 // where the dynamic linker is, or 0
	placements []*placement
}

func procPath(id int, name string) string { return fmt.Sprintf("/proc/%d/%s", id, name) }

func openMemory(id int) (int, error) {
	path := procPath(id, "mem")
	fd, err := unix.Open(path, unix.O_RDWR|unix.O_CLOEXEC, 0)
	if err != nil {
		return 0, &os.PathError{Op: "open", Path: path, Err: err}
	}
	return fd, nil
}

func newSpace(id int) (*space, error) {
	vector, err := os.ReadFile(procPath(id, "auxv"))
	if err != nil {
		return nil, err
	}
	s := &space{users: 1}
	const atBase, atEntry = 7, 9
	for ; len(vector) >= 16; vector = vector[16:] {
		switch value := binary.LittleEndian.Uint64(vector[8:]); binary.LittleEndian.Uint64(vector) {
		case atBase:
			s.loader = value
		case atEntry:
			s.entry = value
		}
	}
	s.memory, err = openMemory(id)
	if err != nil {
		return nil, err
	}
	return s, nil
}

// fork returns the copy of the space that a new process has.
func (s *space) fork(id int) (*space, error) {
	memory, err := openMemory(id)
	if errors.Is(err, unix.ENOENT) {
		err = unix.ESRCH // It has been killed already.
	}
	if err != nil {
		return nil, err
	}
	return &space{memory: memory, users: 1, entry: s.entry, loader: s.loader, placements: slices.Clone(s.placements)}, nil
}

func (s *space) leave() {
	s.users--
	if s.users == 0 {
		_ = unix.Close(s.memory) // Nothing is buffered.
	}
}

// read returns how many bytes it could read.
func (s *space) read(address uint64, data []byte) int {
	if address > math.MaxInt64 {
		return 0
	}
	n, _ := unix.Pread(s.memory, data, int64(address)) // An error only means that nothing is there.
	return max(n, 0)
}

func (s *space) write(address uint64, data []byte) bool {
	n, err := unix.Pwrite(s.memory, data, int64(address))
	return err == nil && n == len(data)
}

// breakpointAt returns nil if there is no breakpoint at pc.
func (s *space) breakpointAt(pc uint64) (*placement, int) {
	for _, p := range s.placements {
		if index, found := slices.BinarySearch(p.image.breakpoints, pc-p.bias); found && !p.refused[index] {
			return p, index
		}
	}
	return nil, 0
}

// undisplaced maps the start of a slot to its breakpoint, and leaves any other address as it is.
func (s *space) undisplaced(pc uint64) uint64 {
	for _, p := range s.placements {
		if index := (pc - p.slots) / displace.SlotSize; index < uint64(len(p.originals)) && p.slot(int(index)) == pc {
			return p.image.breakpoints[index] + p.bias
		}
	}
	return pc
}

// region is a line of /proc/ID/maps.
type region struct {
	start, end, offset uint64
	path               string
}

func readRegions(id int) ([]region, error) {
	data, err := os.ReadFile(procPath(id, "maps"))
	if err != nil {
		return nil, err
	}
	var regions []region
	for lines := bufio.NewScanner(bytes.NewReader(data)); lines.Scan(); {
		fields := strings.SplitN(lines.Text(), " ", 6)
		if len(fields) < 6 {
			continue
		}
		start, end, _ := strings.Cut(fields[0], "-")
		regions = append(regions, region{hexadecimal(start), hexadecimal(end), hexadecimal(fields[2]), strings.TrimLeft(fields[5], " ")})
	}
	return regions, nil
}

func hexadecimal(digits string) uint64 {
	n, _ := strconv.ParseUint(digits, 16, 64) // The kernel wrote it.
	return n
}

// freeNear returns the free run of size bytes that is nearest below an address, or else one far
// enough above it to leave the heap some room. The size is a whole number of pages.
func freeNear(regions []region, address, size uint64) uint64 {
	const lowest, heapRoom = 1 << 16, 96 << 20
	end := address
	for _, r := range slices.Backward(regions) {
		if r.start < end && r.end+size > end {
			end = r.start
		}
	}
	if end >= lowest+size {
		return end - size
	}
	start := address + heapRoom
	for _, r := range regions {
		if r.end > start && r.start < start+size {
			start = r.end
		}
	}
	return start
}
