package jit

import (
	"context"
	"slices"
	"time"
)

const (
	// maxJobs bounds the queue. A program that finds it full asks again when it
	// is next loaded or becomes hot.
	maxJobs = 1024
	// outageLength is how long builds are not tried after one has failed.
	outageLength = 5 * time.Minute
)

// job is the wish for one program's plugin.
type job struct {
	program    *program
	followers  []*program // of the same key, evicted while their queries still ran
	background bool       // wanted under Auto, so even if nobody waits
	waiters    int
	done       chan struct{}
	err        error // set before done is closed
}

// urgent tells whether a query is held up for want of this plugin.
func (j *job) urgent() bool {
	return j.waiters > 0 || j.program.hot() || slices.ContainsFunc(j.followers, (*program).hot)
}

// queue is the state that Compiler.mu guards for the worker, a goroutine that
// exists only while there are jobs.
type queue struct {
	jobs     map[string]*job // by key, the running ones included
	running  *batch
	idle     chan struct{} // closed when the worker ends; nil if there is none
	wake     chan struct{} // cuts the worker's gathering short
	draining int           // calls of Wait
	starved  bool          // the last batch took too long at low priority

	outage  error // the fault of the last build
	retryAt time.Time
}

// request asks for p's plugin in the background.
func (c *Compiler) request(p *program) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.queue.jobs) >= maxJobs && !p.hot() {
		return nil
	}
	j, err := c.enqueue(p, p.hot())
	if j != nil {
		j.background = true
		c.reconsider(j)
	}
	return err
}

// await asks for p's plugin and waits for it.
func (c *Compiler) await(ctx context.Context, p *program) (*Code, error) {
	c.mu.Lock()
	j, err := c.enqueue(p, true)
	if j != nil {
		j.waiters++
		c.reconsider(j)
	}
	c.mu.Unlock()
	if j != nil {
		select {
		case <-j.done:
			err = j.err
		case <-ctx.Done():
			err = ctx.Err()
		}
		c.mu.Lock()
		j.waiters--
		c.reconsider(j)
		c.mu.Unlock()
	}
	if err != nil {
		return nil, err
	}
	return &Code{run: *p.native.Load(), native: true}, nil
}

// enqueue returns the job for p, or nil if p has its plugin or cannot get one.
// The caller holds mu.
func (c *Compiler) enqueue(p *program, urgent bool) (*job, error) {
	q := &c.queue
	if code := c.native[p.key]; code != nil {
		p.native.Store(&code.run)
		return nil, nil
	}
	if j := q.jobs[p.key]; j != nil {
		if !slices.Contains(j.followers, p) && p != j.program {
			j.followers = append(j.followers, p)
		}
		return j, nil
	}
	for _, err := range []error{context.Cause(c.life), host().unfit, p.checkSize(), p.invalid, q.currentOutage(), c.store.allowance.check(urgent)} {
		if err != nil {
			return nil, err
		}
	}
	j := &job{program: p, done: make(chan struct{})}
	q.jobs[p.key] = j
	if q.idle == nil {
		q.idle = make(chan struct{})
		c.active.Go(c.work)
	}
	return j, nil
}

func (q *queue) currentOutage() error {
	if time.Now().After(q.retryAt) {
		return nil
	}
	return q.outage
}

// reconsider acts on a change in who wants j. The caller holds mu.
func (c *Compiler) reconsider(j *job) {
	q := &c.queue
	if q.jobs[j.program.key] != j {
		return
	}
	if j.urgent() {
		q.hurry()
	}
	b := q.running
	// A build at low priority starves beside busy workers, and only root may
	// raise a priority, so an urgent job has it started again.
	if b != nil && (b.low && j.urgent() || !slices.ContainsFunc(b.jobs, (*job).wanted)) {
		b.cancel()
	}
}

func (j *job) wanted() bool { return j.background || j.waiters > 0 }

func (q *queue) hurry() {
	select {
	case q.wake <- struct{}{}:
	default:
	}
}

// Wait returns when the background builds have finished, well or not.
func (c *Compiler) Wait(ctx context.Context) error {
	c.mu.Lock()
	idle := c.queue.idle
	if idle == nil {
		c.mu.Unlock()
		return nil
	}
	c.queue.draining++
	c.queue.hurry()
	c.mu.Unlock()
	defer time.AfterFunc(waitPatience, c.expedite).Stop()
	defer func() {
		c.mu.Lock()
		c.queue.draining--
		c.mu.Unlock()
	}()
	select {
	case <-idle:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
