package parallel

import (
	"runtime"
	"sync/atomic"
	"time"
)

// Pool is the goroutines that have done their work and linger for more, while a query is running.
type Pool struct {
	idle    atomic.Int32 // those that linger, and have not been promised work
	queries atomic.Int32 // that are running
	work    chan func()
}

// NewPool returns a pool. It holds no goroutine while no query runs, so it needs no closing.
func NewPool() *Pool { return &Pool{work: make(chan func(), runtime.GOMAXPROCS(0))} }

// KeepWarm runs a query, during which workers linger.
func (p *Pool) KeepWarm(query func()) {
	p.queries.Add(1)
	defer p.queries.Add(-1)
	query()
}

// Wake starts a worker ahead of time, unless one is lingering.
func (p *Pool) Wake() {
	if p.idle.CompareAndSwap(0, 1) {
		go func() { p.serve(p.await()) }()
	}
}

// start runs work on another goroutine.
func (p *Pool) start(work func()) {
	if p.claim() {
		p.work <- work
		return
	}
	go p.serve(work)
}

func (p *Pool) serve(work func()) {
	for GrowStack(); work != nil; work = p.linger() {
		work()
	}
}

func (p *Pool) claim() bool {
	for idle := p.idle.Load(); idle > 0; idle = p.idle.Load() {
		if p.idle.CompareAndSwap(idle, idle-1) {
			return true
		}
	}
	return false
}

// linger returns more work, or nil if none comes soon.
func (p *Pool) linger() func() {
	if int(p.idle.Load()) >= cap(p.work)-1 { // the other cores have one each already
		return nil
	}
	p.idle.Add(1)
	return p.await()
}

// await is linger for a goroutine that is already counted as idle.
func (p *Pool) await() (work func()) {
	spinUntil(func() bool {
		select {
		case work = <-p.work:
		default:
		}
		return work != nil || p.queries.Load() == 0
	})
	if work != nil || p.claim() {
		return work
	}
	return <-p.work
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
