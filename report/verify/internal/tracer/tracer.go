// Package tracer runs a program under ptrace, and calls a function at each breakpoint. It follows
// threads and forks, passes signals on, and leaves no process behind. It traces and kills only what
// it has started, and it knows nothing of DWARF beyond the numbers of registers.
package tracer

import (
	"errors"
	"os"
	"time"

	"github.com/dwloc/dwloc/arch"
)

// ErrUnavailable is in the error if this system cannot trace the program at all.
var ErrUnavailable = errors.New("cannot trace")

// Program says what to run, and where to stop it.
type Program struct {
	Path string
	// Args starts with the name that the program is to see for itself.
	Args, Env             []string
	Stdin, Stdout, Stderr *os.File
	// FixedAddresses asks for the same addresses in every run, as GDB does. Containers often refuse.
	FixedAddresses bool
	// Timeout ends the program, unless it is 0.
	Timeout time.Duration
	// Images are the program itself, or libraries that it loads at any time.
	Images []Image
	// Stopped is called at each breakpoint, and says whether to stop there again.
	Stopped func(*Stop) bool
}

// Image is an ELF file to stop in.
type Image struct {
	Path string
	// Breakpoints are addresses of instructions as the file was linked, sorted and distinct.
	Breakpoints []uint64
}

// Stop is a thread at a breakpoint, before the instruction there has run. It is valid during the call.
type Stop struct {
	Thread
	// Image and Breakpoint are indexes in Program.Images and in its Breakpoints.
	Image, Breakpoint int
	// Bias is what the loader has added to the image's addresses.
	Bias uint64
}

// Thread is a stopped thread.
type Thread interface {
	ID() int
	StackPointer() uint64
	// Register returns the bytes of a register, least significant first, or nil. The caller must not keep them.
	Register(arch.Register) []byte
	// ReadMemory and WriteMemory report whether all of data could be moved.
	ReadMemory(address uint64, data []byte) bool
	WriteMemory(address uint64, data []byte) bool
}

// Outcome is how a run ended.
type Outcome struct {
	// ExitCode is that of the first process, unless Signal names the one that killed it.
	ExitCode int
	Signal   string
	TimedOut bool
	// Abandoned tells that a fork was still running well after the first process had ended, and was killed.
	Abandoned bool
	// Loaded tells for each image whether some process had it.
	Loaded []bool
	// Refused lists for each image the indexes of the breakpoints that could not be set.
	Refused [][]int
}
