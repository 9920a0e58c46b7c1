//go:build linux && (amd64 || arm64)

package tracer

import (
	"context"
	"errors"
	"fmt"
	"time"

	"golang.org/x/sys/unix"
)

// forkGrace is how long other processes may outlive the first.
const forkGrace = 2 * time.Second

// session is one run. Only its family is used from other goroutines.
type session struct {
	program *Program
	images  []*image
	family  family
	first   int // the ID of the first process
	tasks   map[int]*task
	// unclaimed holds new tasks that stopped before their parent reported them.
	unclaimed map[int]bool
	grace     *time.Timer
	stop      Stop
	outcome   Outcome
}

func newSession(p *Program) (*session, error) {
	s := &session{program: p, tasks: map[int]*task{}, unclaimed: map[int]bool{}}
	s.outcome.Loaded = make([]bool, len(p.Images))
	s.outcome.Refused = make([][]int, len(p.Images))
	for i, wanted := range p.Images {
		image, err := openImage(i, wanted)
		if err != nil {
			return nil, err
		}
		s.images = append(s.images, image)
	}
	return s, nil
}

func (s *session) run(ctx context.Context) (err error) {
	s.first, err = start(s.program)
	if err != nil {
		return err
	}
	s.family.add(s.first)
	if s.program.Timeout > 0 {
		defer time.AfterFunc(s.program.Timeout, s.family.kill).Stop()
	}
	defer context.AfterFunc(ctx, s.family.kill)()
	for {
		id, status, waitErr := wait(-1)
		if waitErr != nil { // No child is left.
			break
		}
		fault := s.handle(id, status)
		// A task can be killed at any moment, and its end is then reported next.
		if fault != nil && !errors.Is(fault, unix.ESRCH) && !s.family.isKilled() {
			err = fmt.Errorf("tracing %s: %w", s.program.Path, fault)
			s.family.kill()
		}
	}
	if s.grace != nil {
		s.grace.Stop()
	}
	return err
}

func wait(id int) (int, unix.WaitStatus, error) {
	for {
		var status unix.WaitStatus
		found, err := unix.Wait4(id, &status, ownChildren, nil)
		if !errors.Is(err, unix.EINTR) {
			return found, status, err
		}
	}
}

func (s *session) handle(id int, status unix.WaitStatus) error {
	t := s.tasks[id]
	switch {
	case !status.Stopped():
		s.ended(id, status)
		return nil
	case t == nil && id == s.first && s.grace == nil:
		return s.begin()
	case t == nil:
		s.family.add(id)
		s.unclaimed[id] = true
		return nil
	case t.starting && status.StopSignal() == unix.SIGSTOP:
		t.starting = false
		return t.resume(0)
	case status.StopSignal() != unix.SIGTRAP:
		return t.deliver(status.StopSignal())
	case status.TrapCause() == unix.PTRACE_EVENT_EXEC:
		return s.replaced(t)
	case status.TrapCause() > 0:
		return s.spawned(t, status.TrapCause())
	}
	return s.trapped(t)
}

// begin sets up the first process, which has just been loaded.
func (s *session) begin() error {
	const options = unix.PTRACE_O_EXITKILL | unix.PTRACE_O_TRACECLONE | unix.PTRACE_O_TRACEFORK |
		unix.PTRACE_O_TRACEVFORK | unix.PTRACE_O_TRACEEXEC
	if err := unix.PtraceSetOptions(s.first, options); err != nil {
		return err
	}
	t := &task{id: s.first}
	s.tasks[t.id] = t
	var err error
	t.space, err = newSpace(t.id)
	if err != nil {
		return err
	}
	if err := t.loadRegisters(); err != nil {
		return err
	}
	if err := s.armNewImages(t); err != nil {
		return err
	}
	if len(t.space.placements) < len(s.images) {
		if err := s.watchLoader(t); err != nil {
			return err
		}
	}
	return t.resume(0)
}

func (s *session) ended(id int, status unix.WaitStatus) {
	s.family.remove(id)
	delete(s.unclaimed, id)
	killed := s.family.isKilled() && status.Signaled() && status.Signal() == unix.SIGKILL
	if t := s.tasks[id]; t != nil {
		s.outcome.Abandoned = s.outcome.Abandoned || killed && s.grace != nil && t.space != nil
		t.leaveSpace()
		delete(s.tasks, id)
	}
	if id != s.first || s.grace != nil {
		return
	}
	switch {
	case killed:
		s.outcome.TimedOut = true
	case status.Signaled():
		s.outcome.Signal = unix.SignalName(status.Signal())
	default:
		s.outcome.ExitCode = status.ExitStatus()
	}
	s.grace = time.AfterFunc(forkGrace, s.family.kill)
}

// spawned takes on a new thread or process, which has its parent's breakpoints.
func (s *session) spawned(parent *task, event int) error {
	message, err := unix.PtraceGetEventMsg(parent.id)
	if err != nil {
		return err
	}
	id := int(message)
	child := &task{id: id, starting: !s.unclaimed[id]}
	s.tasks[id] = child
	delete(s.unclaimed, id)
	s.family.add(id)
	switch {
	case parent.space == nil:
	case event == unix.PTRACE_EVENT_FORK:
		child.space, err = parent.space.fork(id)
	default:
		child.space = parent.space
		child.space.users++
	}
	if err == nil && !child.starting {
		err = child.resume(0)
	}
	return errors.Join(err, parent.resume(0))
}

// replaced lets a task run another program, with no breakpoints. It stays traced, so that it can be killed.
func (s *session) replaced(t *task) error {
	// A thread that calls exec takes over the ID of its process, and its own is never reported again.
	former, err := unix.PtraceGetEventMsg(t.id)
	if old := s.tasks[int(former)]; err == nil && old != nil && old != t {
		s.family.remove(old.id)
		old.leaveSpace()
		delete(s.tasks, old.id)
	}
	t.leaveSpace()
	return t.resume(0)
}

func (s *session) trapped(t *task) error {
	if t.space == nil {
		return t.deliver(unix.SIGTRAP)
	}
	if err := t.loadRegisters(); err != nil {
		return err
	}
	pc := t.registers.pc() - trapAdvance
	p, index := t.space.breakpointAt(pc)
	if p == nil {
		return t.deliver(unix.SIGTRAP) // the program's own
	}
	t.registers.setPC(pc)
	switch {
	case p.image.index == loaderIndex:
		if err := s.armNewImages(t); err != nil {
			return err
		}
	case !p.image.retired[index]:
		s.stop = Stop{Thread: t, Image: p.image.index, Breakpoint: index, Bias: p.bias}
		p.image.retired[index] = !s.program.Stopped(&s.stop)
	}
	// Each process takes a retired breakpoint out of its own memory when it next meets it.
	if p.image.retired[index] {
		t.space.write(pc, p.originals[index][:])
	} else {
		t.registers.setPC(p.slot(index))
	}
	if err := t.storeRegisters(); err != nil {
		return err
	}
	return t.resume(0)
}
