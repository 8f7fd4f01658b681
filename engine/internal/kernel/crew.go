package kernel

import (
	"runtime"
	"sync/atomic"
	"time"
)

// crew is the goroutines that have done their work and linger for more, while a query is running.
// It has many parallel steps that take less time than it does to wake a sleeping core.
type crew struct {
	idle    atomic.Int32 // those that linger, and have not been promised work
	queries atomic.Int32 // that are running
	work    chan func()
}

func newCrew() *crew { return &crew{work: make(chan func(), runtime.GOMAXPROCS(0))} }

// WithCrew runs a query, during which workers linger.
func (s *Scope) WithCrew(query func()) {
	s.budget.crew.queries.Add(1)
	defer s.budget.crew.queries.Add(-1)
	query()
}

// Expect wakes a worker ahead of time, if so many rows are likely to need one.
func (s *Scope) Expect(rows int) {
	if c := s.budget.crew; rows > taskRows && s.threads > 1 && c.idle.CompareAndSwap(0, 1) {
		go func() { c.serve(c.await()) }()
	}
}

// start runs work on another goroutine.
func (c *crew) start(work func()) {
	if c.claim() {
		c.work <- work
		return
	}
	go c.serve(work)
}

func (c *crew) serve(work func()) {
	for GrowStack(); work != nil; work = c.linger() {
		work()
	}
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
func (c *crew) linger() func() {
	if int(c.idle.Load()) >= cap(c.work)-1 { // the other cores have one each already
		return nil
	}
	c.idle.Add(1)
	return c.await()
}

// await is linger for a goroutine that is already counted as idle.
func (c *crew) await() (work func()) {
	spinUntil(func() bool {
		select {
		case work = <-c.work:
		default:
		}
		return work != nil || c.queries.Load() == 0
	})
	if work != nil || c.claim() {
		return work
	}
	return <-c.work
}

// spinUntil polls for two milliseconds at most, and lets other goroutines and threads run meanwhile.
func spinUntil(done func() bool) bool {
	const patience, pollsPerYield = 2 * time.Millisecond, 4096
	for started := time.Now(); time.Since(started) < patience; runtime.Gosched() {
		for range pollsPerYield {
			if done() {
				return true
			}
		}
		yieldCore()
	}
	return false
}

// GrowStack gives a new goroutine the stack that kernels need, in one step and while it has few frames
// to move. Left to itself the runtime would double it several times, deep in a query.
func GrowStack() { largeFrame(false) }

//go:noinline
func largeFrame(write bool) {
	if write {
		var frame [32 << 10]byte
		runtime.KeepAlive(&frame)
	}
}
