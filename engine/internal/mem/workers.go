package mem

// Parallel runs tasks 0 to n-1, started in order, on up to Threads workers, of which the caller is
// worker 0. When all have stopped it passes on the first failure.
func (s *Scope) Parallel(n int, run func(worker, task int)) {
	if min(s.threads, n) > 1 {
		s.budget.pool.Run(s.ctx, s.threads, n, run)
		return
	}
	for task := range n {
		s.Check()
		run(0, task)
	}
}

// Ranges cuts 0 to n into pieces of the given size and runs them with Parallel.
func (s *Scope) Ranges(n, size int, run func(worker, lo, hi int)) {
	s.Parallel((n+size-1)/size, func(worker, task int) { run(worker, task*size, min(n, (task+1)*size)) })
}

// WithWarmWorkers runs a query, between whose parallel steps workers do not go to sleep.
func (s *Scope) WithWarmWorkers(query func()) { s.budget.pool.KeepWarm(query) }

// WakeWorker wakes a worker ahead of a parallel step, if the scope may use one.
func (s *Scope) WakeWorker() {
	if s.threads > 1 {
		s.budget.pool.Wake()
	}
}
