package jit

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/trefoil-engine/trefoil/cache"
)

const (
	// gatherTime is how long jobs that are not urgent wait for company. It grows
	// with the plugins loaded, so that a long-lived process packs them fuller.
	gatherTime = 25 * time.Millisecond

	// A build at low priority may get no time on a busy machine. It is started
	// again at full priority once it has run for patience, or been waited for
	// for waitPatience.
	patience     = 30 * time.Second
	waitPatience = time.Second

	maxBatch = 32
	// urgentBatch is the size to which other jobs may fill a batch that a query waits for.
	urgentBatch = 8
)

// batch is the jobs that go into one plugin.
type batch struct {
	jobs   []*job
	urgent bool // one of them is
	low    bool // built at low priority
	outage error
	ctx    context.Context
	cancel context.CancelFunc
}

// outcome is how a job ended.
type outcome struct {
	run     Func
	err     error
	invalid bool // err is the fault of this program's source
}

// work runs batches, one at a time, until there are no jobs.
func (c *Compiler) work() {
	for {
		c.gather()
		b := c.nextBatch()
		if b == nil {
			return
		}
		outcomes := map[*job]outcome{}
		overdue := time.AfterFunc(patience, c.expedite)
		err := c.provide(b, outcomes)
		overdue.Stop()
		for _, fault := range c.finish(b, outcomes, err) {
			c.report(fault)
		}
		b.cancel()
	}
}

// expedite has a build that runs at low priority started again without it.
func (c *Compiler) expedite() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if b := c.queue.running; b != nil && b.low {
		c.queue.starved = true
		b.cancel()
	}
}

func (c *Compiler) gather() {
	c.mu.Lock()
	q := &c.queue
	select {
	case <-q.wake: // stale: the state below is what counts
	default:
	}
	ready := len(q.jobs) == 0 || len(q.jobs) >= maxBatch || q.draining > 0 ||
		slices.ContainsFunc(slices.Collect(maps.Values(q.jobs)), (*job).urgent)
	c.mu.Unlock()
	if ready {
		return
	}
	select {
	case <-time.After(gatherTime * time.Duration(1+c.store.allowance.used.Load()/8)):
	case <-q.wake:
	case <-c.life.Done():
	}
}

// nextBatch takes the jobs with waiters, then the most interpreted. If there
// are none it returns nil, and the worker counts as ended.
func (c *Compiler) nextBatch() *batch {
	c.mu.Lock()
	defer c.mu.Unlock()
	q := &c.queue
	var jobs []*job
	urgent := 0
	interpreted := map[*job]int64{} // a snapshot, since sorting needs a fixed order
	for _, j := range q.jobs {
		if closed := context.Cause(c.life); closed != nil || !j.wanted() {
			c.settle(j, outcome{err: cmp.Or(closed, context.Canceled)})
			continue
		}
		jobs, interpreted[j] = append(jobs, j), j.program.interpreted.Load()
		if j.urgent() {
			interpreted[j] += int64(hotAfter) // it may be a follower that is hot
			urgent++
		}
	}
	if len(jobs) == 0 {
		close(q.idle)
		q.idle = nil
		return nil
	}
	slices.SortFunc(jobs, func(a, b *job) int {
		return cmp.Or(cmp.Compare(b.waiters, a.waiters), cmp.Compare(interpreted[b], interpreted[a]))
	})
	size := maxBatch
	if urgent > 0 {
		size = min(max(urgent, urgentBatch), maxBatch)
	}
	b := &batch{jobs: jobs[:min(size, len(jobs))], urgent: urgent > 0, outage: q.currentOutage()}
	b.low, q.starved = !b.urgent && !q.starved && q.draining == 0, false
	b.ctx, b.cancel = context.WithCancel(c.life)
	q.running = b
	return b
}

// provide loads the batch's plugins, building what the cache lacks. The error
// stands for the jobs that got no outcome.
func (c *Compiler) provide(b *batch, outcomes map[*job]outcome) error {
	const maxBuilds = 3 // another process may evict a plugin before it is loaded
	last := &build{}
	for builds := 0; ; builds++ {
		missing, why := c.loadJobs(b, outcomes)
		switch {
		case len(missing) == 0:
			return nil
		case b.outage != nil:
			return b.outage
		case builds == maxBuilds, last.built > 0 && errors.As(why, new(rejectedError)):
			return unloadable(why)
		}
		if err := c.store.allowance.check(b.urgent); err != nil {
			for _, j := range missing {
				outcomes[j] = outcome{err: err}
			}
			return nil
		}
		last = &build{low: b.low, toLoad: true}
		for _, j := range missing {
			last.plans = append(last.plans, j.program.plan)
		}
		if err := c.store.run(b.ctx, last); err != nil {
			return err
		}
		for _, j := range missing {
			if err := last.invalid[j.program.id]; err != nil {
				outcomes[j] = outcome{err: err, invalid: true}
			}
		}
	}
}

// loadJobs gives an outcome to each job that needs no build. It returns the
// others, and why the last of them missed.
func (c *Compiler) loadJobs(b *batch, outcomes map[*job]outcome) (missing []*job, why error) {
	for _, j := range b.jobs {
		if _, done := outcomes[j]; done {
			continue
		}
		if run, err := c.store.load(j.program.id, b.urgent); errors.Is(err, cache.ErrMiss) {
			missing, why = append(missing, j), err
		} else {
			outcomes[j] = outcome{run: run, err: err}
		}
	}
	return missing, why
}

// finish settles the batch's jobs and returns the faults to give notice of. The
// jobs of a cancelled batch stay queued, as do those that became urgent too late.
func (c *Compiler) finish(b *batch, outcomes map[*job]outcome, err error) (faults []error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	q := &c.queue
	q.running = nil
	cancelled := b.ctx.Err() != nil
	if err != nil && !cancelled && b.outage == nil {
		q.outage, q.retryAt = err, time.Now().Add(outageLength)
	}
	for _, j := range b.jobs {
		o, ok := outcomes[j]
		if !ok && cancelled || errors.Is(o.err, errReserved) && j.urgent() {
			continue
		}
		if !ok {
			o.err = err
		}
		c.settle(j, o)
		if o.err != nil && j.background {
			faults = append(faults, o.err)
		}
	}
	return faults
}

// settle ends a job. The caller holds mu.
func (c *Compiler) settle(j *job, o outcome) {
	if o.err == nil {
		c.adopt(j.program.key, o.run)
		for _, p := range j.followers {
			p.native.Store(&o.run)
		}
	}
	if o.invalid {
		j.program.invalid = o.err
	}
	j.err = o.err
	delete(c.queue.jobs, j.program.key)
	close(j.done)
}
