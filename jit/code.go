package jit

import (
	"sync/atomic"
	"time"
)

// hotAfter is the interpreted time, summed over workers and queries, that makes
// a program hot.
const hotAfter = 50 * time.Millisecond

// program is a unit whose plugin was not at hand when it was loaded.
type program struct {
	plan
	key         string
	native      atomic.Pointer[Func]
	interpreted atomic.Int64 // nanoseconds

	// Guarded by Compiler.mu.
	evaluate func() (Func, error)
	invalid  error // why the toolchain refused the source
}

func (p *program) hot() bool { return p.interpreted.Load() >= int64(hotAfter) }

// Code is a loaded unit. It is safe for concurrent use.
type Code struct {
	run         Func
	native, hit bool

	// Set only for code that is on yaegi until its plugin comes.
	awaited  atomic.Pointer[program]
	compiler *Compiler
	debt     *debt // if the plugin is yet to be earned
}

// Func returns the function to call now, and whether it is machine code. Ask
// before each morsel: under Auto the answer changes once the plugin has loaded.
func (c *Code) Func() (f Func, native bool) {
	if p := c.awaited.Load(); p != nil {
		if run := p.native.Load(); run != nil {
			return *run, true
		}
	}
	return c.run, c.native
}

// CacheHit tells whether Load found a plugin that was already built.
func (c *Code) CacheHit() bool { return c.hit }

// Interpreted records time just spent in yaegi. Call it after each morsel: it
// decides what is built first, at what priority, and what gets the last plugins
// under the cap.
func (c *Code) Interpreted(d time.Duration) {
	if c.debt != nil {
		c.charge(d)
	}
	p := c.awaited.Load()
	if p == nil {
		return
	}
	total := time.Duration(p.interpreted.Add(int64(d)))
	if total >= hotAfter && total-d < hotAfter {
		c.compiler.report(c.compiler.request(p))
	}
}
