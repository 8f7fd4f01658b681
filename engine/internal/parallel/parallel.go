// Package parallel runs the tasks of one step on several goroutines.
//
// A short query has many parallel steps that each take less time than it does to wake a sleeping
// core. So the caller always works too, nobody waits for a worker that arrives late, and a worker
// that is done spins for a moment in case another step follows.
package parallel

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
)

// Run runs tasks 0 to n-1, started in order, on up to so many workers, of which the caller is
// worker 0. When all have stopped it passes on the first failure.
func (p *Pool) Run(ctx context.Context, threads, n int, run func(worker, task int)) {
	workers := min(threads, n)
	var next atomic.Int64
	var first atomic.Pointer[error]
	var working sync.RWMutex // nobody waits for a worker that comes too late to get a task
	work := func(worker int) {
		working.RLock()
		defer working.RUnlock()
		err := fault.Catch(func() {
			for task := int(next.Add(1)) - 1; task < n && first.Load() == nil; task = int(next.Add(1)) - 1 {
				fault.Check(ctx)
				run(worker, task)
			}
		})
		if err != nil {
			first.CompareAndSwap(nil, &err)
		}
	}
	for worker := 1; worker < workers; worker++ {
		p.start(func() { work(worker) })
	}
	work(0)
	if !spinUntil(working.TryLock) {
		working.Lock()
	}
	err := first.Load()
	working.Unlock()
	if err != nil {
		fault.Fail(*err)
	}
}
