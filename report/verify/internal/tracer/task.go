//go:build linux && (amd64 || arm64)

package tracer

import (
	"debug/elf"
	"errors"
	"fmt"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/dwloc/dwloc/arch"
)

// task is a traced thread. It implements [Thread].
type task struct {
	id int
	// space is nil once the task runs another program.
	space *space
	// starting tells that the SIGSTOP with which a new task begins has yet to be seen.
	starting  bool
	registers generalRegisters
	vectors   []byte // the register set of vectorNote; empty until it is needed at this stop
	// held are signals that came during a system call of the tracer's own.
	held []unix.Signal
}

func (t *task) ID() int { return t.id }

func (t *task) StackPointer() uint64 { return t.registers.sp() }

func (t *task) Register(r arch.Register) []byte {
	if word := t.registers.byNumber(r); word != nil {
		return unsafe.Slice((*byte)(unsafe.Pointer(word)), 8) // Both machines are little-endian.
	}
	if len(t.vectors) == 0 {
		if t.vectors == nil {
			t.vectors = make([]byte, vectorSetSize)
		}
		size, err := t.registerSet(unix.PTRACE_GETREGSET, vectorNote, unsafe.Pointer(unsafe.SliceData(t.vectors)), vectorSetSize)
		if err != nil {
			size = 0
		}
		t.vectors = t.vectors[:size]
	}
	return vectorRegister(t.vectors, r)
}

func (t *task) ReadMemory(address uint64, data []byte) bool {
	return t.space.read(address, data) == len(data)
}

func (t *task) WriteMemory(address uint64, data []byte) bool { return t.space.write(address, data) }

// registerSet reads or writes a set of registers, and returns its size. It bypasses Go's scheduler,
// as resume does, since the request cannot block and is made at every stop.
func (t *task) registerSet(request uintptr, note elf.NType, data unsafe.Pointer, size uintptr) (int, error) {
	vector := unix.Iovec{Base: (*byte)(data), Len: uint64(size)}
	_, _, errno := unix.RawSyscall6(unix.SYS_PTRACE, request, uintptr(t.id), uintptr(note), uintptr(unsafe.Pointer(&vector)), 0, 0)
	if errno != 0 {
		return 0, errno
	}
	return int(vector.Len), nil
}

func (t *task) loadRegisters() error {
	t.vectors = t.vectors[:0]
	_, err := t.registerSet(unix.PTRACE_GETREGSET, elf.NT_PRSTATUS, unsafe.Pointer(&t.registers), unsafe.Sizeof(t.registers))
	return err
}

func (t *task) storeRegisters() error {
	_, err := t.registerSet(unix.PTRACE_SETREGSET, elf.NT_PRSTATUS, unsafe.Pointer(&t.registers), unsafe.Sizeof(t.registers))
	return err
}

func (t *task) resume(signal unix.Signal) error {
	for _, held := range t.held {
		_, _, _ = unix.RawSyscall(unix.SYS_TKILL, uintptr(t.id), uintptr(held), 0) // It fails only if the task is gone.
	}
	t.held = nil
	_, _, errno := unix.RawSyscall6(unix.SYS_PTRACE, unix.PTRACE_CONT, uintptr(t.id), 0, uintptr(signal), 0, 0)
	if errno != 0 {
		return errno
	}
	return nil
}

// deliver passes a signal on. If a displaced instruction caused it, the handler sees the instruction's own address.
func (t *task) deliver(signal unix.Signal) error {
	fault := signal == unix.SIGSEGV || signal == unix.SIGBUS || signal == unix.SIGFPE || signal == unix.SIGILL
	if fault && t.space != nil {
		if err := t.loadRegisters(); err != nil {
			return err
		}
		t.registers.setPC(t.space.undisplaced(t.registers.pc()))
		if err := t.storeRegisters(); err != nil {
			return err
		}
	}
	return t.resume(signal)
}

func (t *task) leaveSpace() {
	if t.space != nil {
		t.space.leave()
		t.space = nil
	}
}

// mapCode makes the task map executable memory at a free address. The system call is made from the
// program's entry point, where no other thread can be.
func (t *task) mapCode(address, size uint64) error {
	entry, saved := t.space.entry, t.registers
	code := make([]byte, len(syscallThenTrap))
	if !t.ReadMemory(entry, code) || !t.WriteMemory(entry, []byte(syscallThenTrap)) {
		return errors.New("the program's code cannot be changed through /proc")
	}
	const flags, noFile = unix.MAP_PRIVATE | unix.MAP_ANONYMOUS | unix.MAP_FIXED_NOREPLACE, ^uint64(0)
	t.registers.setPC(entry)
	t.registers.setSyscall(unix.SYS_MMAP, [6]uint64{address, size, unix.PROT_READ | unix.PROT_EXEC, flags, noFile, 0})
	if err := t.runToTrap(); err != nil {
		return err
	}
	result := t.registers.syscallResult()
	t.WriteMemory(entry, code)
	t.registers = saved
	if result != address {
		return fmt.Errorf("no memory for breakpoints at %#x: %w", address, unix.Errno(-result))
	}
	return t.storeRegisters()
}

// runToTrap runs the task from its registers until it traps, and holds back the signals that come meanwhile.
func (t *task) runToTrap() error {
	if err := t.storeRegisters(); err != nil {
		return err
	}
	for {
		if err := unix.PtraceCont(t.id, 0); err != nil {
			return err
		}
		// The end of a task is left for the session to collect.
		var info unix.Siginfo
		err := unix.Waitid(unix.P_PID, t.id, &info, unix.WEXITED|unix.WSTOPPED|unix.WNOWAIT|ownChildren, nil)
		for errors.Is(err, unix.EINTR) {
			err = unix.Waitid(unix.P_PID, t.id, &info, unix.WEXITED|unix.WSTOPPED|unix.WNOWAIT|ownChildren, nil)
		}
		if err := errors.Join(err, t.loadRegisters()); err != nil {
			return err
		}
		_, status, err := wait(t.id)
		switch {
		case err != nil || status.StopSignal() == unix.SIGTRAP:
			return err
		case !status.Stopped():
			return errors.New("the program was killed while breakpoints were set")
		}
		t.held = append(t.held, status.StopSignal())
	}
}
