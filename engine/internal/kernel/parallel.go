package kernel

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// Parallel runs tasks 0 to n-1, started in order, on up to Threads workers, of which the caller is
// worker 0. When all have stopped it passes on the first failure.
func (s *Scope) Parallel(n int, run func(worker, task int)) {
	workers := min(s.threads, n)
	if workers <= 1 {
		for task := range n {
			s.Check()
			run(0, task)
		}
		return
	}
	var next atomic.Int64
	var first atomic.Pointer[error]
	var working sync.RWMutex // nobody waits for a worker that comes too late to get a task
	work := func(worker int) {
		working.RLock()
		defer working.RUnlock()
		err := Catch(func() {
			for task := int(next.Add(1)) - 1; task < n && first.Load() == nil; task = int(next.Add(1)) - 1 {
				s.Check()
				run(worker, task)
			}
		})
		if err != nil {
			first.CompareAndSwap(nil, &err)
		}
	}
	for worker := 1; worker < workers; worker++ {
		s.budget.crew.start(func() { work(worker) })
	}
	work(0)
	if !spinUntil(working.TryLock) {
		working.Lock()
	}
	err := first.Load()
	working.Unlock()
	if err != nil {
		Fail(*err)
	}
}

// Ranges cuts 0 to n into pieces of the given size and runs them with Parallel.
func (s *Scope) Ranges(n, size int, run func(worker, lo, hi int)) {
	s.Parallel((n+size-1)/size, func(worker, task int) { run(worker, task*size, min(n, (task+1)*size)) })
}

// crew is the goroutines that have done their work and linger for more. A query has many parallel
// steps that take less time than it does to wake a sleeping core.
type crew struct {
	idle atomic.Int32 // those that linger, and have not been promised work
	work chan func()
}

func newCrew() *crew { return &crew{work: make(chan func(), runtime.GOMAXPROCS(0))} }

// start runs work on another goroutine.
func (c *crew) start(work func()) {
	if c.claim() {
		c.work <- work
		return
	}
	go func() {
		for ; work != nil; work = c.linger() {
			work()
		}
	}()
}

func (c *crew) claim() bool {
	for idle := c.idle.Load(); idle > 0; idle = c.idle.Load() {
		if c.idle.CompareAndSwap(idle, idle-1) {
			return true
		}
	}
	return false
}

// linger returns more work, or nil if none comes soon.
func (c *crew) linger() (work func()) {
	if int(c.idle.Load()) >= cap(c.work)-1 { // the other cores have one each already
		return nil
	}
	c.idle.Add(1)
	came := spinUntil(func() bool {
		select {
		case work = <-c.work:
		default:
		}
		return work != nil
	})
	if came || c.claim() {
		return work
	}
	return <-c.work
}

// spinUntil polls for half a millisecond at most, and lets other goroutines run meanwhile.
func spinUntil(done func() bool) bool {
	const patience, pollsPerYield = 500 * time.Microsecond, 4096
	for started := time.Now(); time.Since(started) < patience; runtime.Gosched() {
		for range pollsPerYield {
			if done() {
				return true
			}
		}
	}
	return false
}
