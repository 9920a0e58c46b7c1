//go:build linux && (amd64 || arm64)

package tracer

import (
	"context"
	"debug/elf"
	"errors"
	"fmt"
	"os"
	"runtime"
	"syscall"

	"golang.org/x/sys/unix"
)

// Supports says why programs for a machine cannot be traced here, or returns nil.
func Supports(machine elf.Machine) error {
	if machine != nativeMachine {
		return fmt.Errorf("%w a program for %v on this %s machine", ErrUnavailable, machine, runtime.GOARCH)
	}
	return nil
}

// Run runs a program to its end. When it returns, every process that the program made is gone.
// Program.Stopped is called on another goroutine, one call at a time.
func Run(ctx context.Context, p *Program) (outcome *Outcome, err error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	s, err := newSession(p)
	if err != nil {
		return nil, err
	}
	onChildlessThread(func() { err = s.run(ctx) })
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return &s.outcome, err
}

// ownChildren makes a wait see threads too, and leave alone the children of the caller's other threads.
const ownChildren = unix.WALL | unix.WNOTHREAD

// onChildlessThread calls f on a thread of its own, which ends afterwards. ptrace wants all requests
// from one thread. That thread must not have started a child for another goroutine, or a wait would
// take its status; nor be the main one, which inherits the children of threads that end.
func onChildlessThread(f func()) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		runtime.LockOSThread()
		var info unix.Siginfo
		err := unix.Waitid(unix.P_ALL, 0, &info, unix.WEXITED|unix.WNOHANG|unix.WNOWAIT|ownChildren, nil)
		if err != nil && unix.Gettid() != unix.Getpid() {
			f()
			return
		}
		onChildlessThread(f) // This thread stays taken meanwhile, so the next try gets another.
		runtime.UnlockOSThread()
	}()
	<-done
}

// start returns the ID of the new process, which stops before its first instruction.
func start(p *Program) (int, error) {
	if p.FixedAddresses {
		// The child inherits this from the thread. A refusal only makes addresses vary.
		const query, addrNoRandomize = 0xffffffff, 0x40000
		persona, _, _ := unix.RawSyscall(unix.SYS_PERSONALITY, query, 0, 0)
		_, _, _ = unix.RawSyscall(unix.SYS_PERSONALITY, persona|addrNoRandomize, 0, 0)
	}
	pid, err := syscall.ForkExec(p.Path, p.Args, &syscall.ProcAttr{
		Env:   p.Env,
		Files: []uintptr{p.Stdin.Fd(), p.Stdout.Fd(), p.Stderr.Fd()},
		// In a session of its own the program cannot reach the terminal, nor signal its caller's group.
		Sys: &syscall.SysProcAttr{Ptrace: true, Setsid: true, Pdeathsig: syscall.SIGKILL},
	})
	switch {
	case errors.Is(err, unix.EPERM), errors.Is(err, unix.ENOSYS):
		return 0, fmt.Errorf("%w %s: ptrace is denied (%w); see the container's seccomp profile and kernel.yama.ptrace_scope", ErrUnavailable, p.Path, err)
	case err != nil:
		return 0, &os.PathError{Op: "run", Path: p.Path, Err: err}
	}
	return pid, nil
}
