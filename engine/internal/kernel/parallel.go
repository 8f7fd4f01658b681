package kernel

import (
	"sync"
	"sync/atomic"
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
