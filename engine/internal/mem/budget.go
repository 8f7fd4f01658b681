// Package mem counts an engine's large buffers against its memory limit, and reuses them.
//
// A [Budget] belongs to an engine, and a [Scope] to one piece of work, such as a query. The work
// takes buffers from its scope and never has to free them: closing the scope gives them all back.
// A scope also carries the work's context and its number of threads, so that one argument gives a
// kernel all that it may use.
//
// Buffers hold no pointers, so one can serve as any plain type. That is the engine's only unsafe code.
package mem

import (
	"errors"
	"fmt"
	"sync"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/parallel"
)

// ErrMemoryLimit is the cause of a query that needed more memory than the engine may use.
var ErrMemoryLimit = errors.New("memory limit exceeded")

// Budget counts an engine's large buffers against a limit, and keeps freed ones for reuse, since
// the first touch of fresh memory costs more than most kernels do. The garbage collector owns every
// buffer, so one that is dropped from the count stays valid for whoever still reads it.
type Budget struct {
	limit int64
	evict func(bytes int64) bool
	pool  *parallel.Pool

	mu        sync.Mutex
	used      int64 // includes idleBytes
	arenas    []*arena
	idleBytes int64 // in their free spans
}

// NewBudget returns a budget of limit bytes. When it runs out it calls evict, if not nil, which
// should Release about that many bytes and report whether it released any.
func NewBudget(limit int64, evict func(bytes int64) bool) *Budget {
	return &Budget{limit: limit, evict: evict, pool: parallel.NewPool()}
}

// Used returns the bytes in use, apart from those that wait for reuse.
func (b *Budget) Used() int64 {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.used - b.idleBytes
}

// Release takes bytes off the count.
func (b *Budget) Release(bytes int64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.used -= bytes
}

// Free returns how many more bytes could be used without evicting anything.
func (b *Budget) Free() int64 { return b.limit - b.Used() }

func (b *Budget) charge(bytes int64, mayEvict bool) {
	for {
		lacking := b.tryCharge(bytes)
		if lacking <= 0 {
			return
		}
		if bytes > b.limit || !mayEvict || b.evict == nil || !b.evict(lacking) {
			fault.Fail(fmt.Errorf("%w: %.1f MiB more are needed, and the limit is %.1f MiB",
				ErrMemoryLimit, float64(lacking)/(1<<20), float64(b.limit)/(1<<20)))
		}
	}
}

func (b *Budget) tryCharge(bytes int64) (lacking int64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if bytes > b.limit-b.used {
		b.retire((*arena).empty)
	}
	if bytes > b.limit-b.used {
		b.retire(func(a *arena) bool { return len(a.free) > 0 })
	}
	lacking = bytes - (b.limit - b.used)
	if lacking <= 0 {
		b.used += bytes
	}
	return lacking
}
