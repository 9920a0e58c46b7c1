package report

import (
	"runtime"
	"sync"

	"github.com/dwloc/dwloc/internal/collector"
)

// each runs a pass: a dispatcher gives tasks to the workers, and the caller uses their results in order.
func each[T any](r *Report, to stream, work func(*batch) T, use func(T) error) error {
	if err := r.users.enter(); err != nil {
		return err
	}
	defer r.users.leave()
	jobs := r.options.Jobs
	if jobs <= 0 {
		jobs = runtime.GOMAXPROCS(0)
	}
	jobs = min(jobs, maxJobs)
	inFlight := newBacklog(jobs)
	if to.outline && !r.Saved() {
		inFlight.least = max(inFlight.least, outlinesInFlight)
	}
	inOrder := make(chan *job[T], inFlight.most())
	toDo := make(chan *job[T], inFlight.most())
	stopped := make(chan struct{})
	var running sync.WaitGroup
	defer running.Wait()
	defer close(stopped)
	running.Go(func() { dispatch(r.source, inFlight, inOrder, toDo, stopped) })
	for range jobs {
		running.Go(func() { serve(worker{stream: to}, inFlight, toDo, work, stopped) })
	}
	r.account = account{}
	for j := range inOrder {
		<-j.done
		if err := r.users.checkOpen(); err != nil {
			return err
		}
		if j.err != nil {
			return j.err
		}
		r.account.merge(&j.account)
		if err := use(j.result); err != nil {
			return err
		}
		inFlight.use(j.account.Variables)
		if r.options.Progress != nil {
			r.options.Progress(j.progress)
		}
	}
	return r.source.finish(&r.account)
}

const maxJobs = 256

// outlinesInFlight is the least number of results that may wait in an [Outline]. They are small, so many
// can wait, which keeps the other workers busy while one reads a huge unit.
const outlinesInFlight = 64

type job[T any] struct {
	batch
	task   task
	done   chan struct{}
	result T
	err    error
}

func dispatch[T any](from source, inFlight *backlog, inOrder, toDo chan<- *job[T], stopped <-chan struct{}) {
	defer close(inOrder)
	defer close(toDo)
	for t := range from.tasks() {
		admitted := inFlight.admit(stopped)
		if !admitted {
			return
		}
		j := &job[T]{task: t, done: make(chan struct{})}
		inOrder <- j
		toDo <- j
	}
}

func serve[T any](w worker, inFlight *backlog, toDo <-chan *job[T], work func(*batch) T, stopped <-chan struct{}) {
	var spare []Variable
	for j := range toDo {
		select {
		case <-stopped:
			continue
		default:
		}
		collector.Checkpoint()
		j.variables = spare[:0]
		j.err = j.task(&w, &j.batch)
		if j.err == nil {
			j.result = work(&j.batch)
		}
		clear(j.variables)
		spare, j.variables = j.variables, nil
		inFlight.finish(j.account.Variables)
		close(j.done)
		runtime.Gosched() // Every processor has a worker, so the result would wait for one to be interrupted.
	}
}
