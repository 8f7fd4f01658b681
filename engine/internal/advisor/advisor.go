// Package advisor decides what is worth keeping between queries, and builds it in the background.
//
// A query uses what exists and never waits for more. Where it does work that a kept column or index
// would have spared, it makes a wish: the recipe, and the time that it would have saved. The first
// clover query decodes S.x and scans it for the keys of R, so it wishes for the column and for an index
// on it. That is all that the advisor knows of how queries run.
//
// Wishes for one recipe add up, and it is built once they outweigh its cost. That is the ski-rental
// rule, which never spends more than twice what knowing the future would. The weights in package cost
// bend it where we do know something: a statement that has been repeated will be again, and a build
// costs next to nothing while no query runs. A wish dies with its table, so a table that is replaced
// before every query gets no index.
//
// Builds run one at a time on one goroutine, which exists only while there is something to build. It
// sleeps for most of the time while queries run. Storage stops it when a query needs its memory.
package advisor

import (
	"context"
	"sync"
	"time"

	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
)

// Advisor collects the wishes of an engine's queries. It is safe for concurrent use.
type Advisor struct {
	store    *storage.Store
	lifetime context.Context
	end      context.CancelFunc
	wake     chan struct{} // ends the builder's sleep

	building sync.Mutex // held for each build, since the store takes one at a time

	mu        sync.Mutex
	wishes    map[storage.Recipe]*wish
	queries   int       // that are running
	lastQuery time.Time // when one last ended
	waiters   int
	holds     int
	done      chan struct{} // closed when the builder ends; nil if there is none
	built     int
	spent     time.Duration // on builds
}

// wish is all that queries have wished for one recipe.
type wish struct {
	recipe storage.Recipe
	storage.Description
	saved    float64      // in all
	worth    float64      // the same, weighted
	cost     float64      // of building it, when it was last wished for
	since    storage.Time // when the latest query to wish for it began
	handicap float64      // multiplies its cost, and grows with each failure
	order    int          // among equals, the earlier is built first
}

// failureHandicap is by how much more a wish must be repaid after each failed build. So one that can
// never succeed is tried a few times at most, and one that only met a busy moment is tried again.
const failureHandicap = 64

// New returns an advisor that builds into a store. It must be closed.
func New(store *storage.Store) *Advisor {
	a := &Advisor{store: store, wake: make(chan struct{}, 1), wishes: map[storage.Recipe]*wish{}}
	a.lifetime, a.end = context.WithCancel(context.Background())
	return a
}

// Close abandons the build in progress and all wishes.
func (a *Advisor) Close() {
	a.end()
	a.mu.Lock()
	done := a.done
	clear(a.wishes)
	a.mu.Unlock()
	if done != nil {
		<-done
	}
}

// Wait lets the advisor work as if no query ran, and returns when it has built all that repays.
func (a *Advisor) Wait(ctx context.Context) error {
	defer a.count(&a.waiters)()
	for {
		a.mu.Lock()
		done := a.done
		a.mu.Unlock()
		if done == nil {
			return nil
		}
		select {
		case <-done:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// Hold keeps new builds from starting until release is called, unless someone waits for them.
func (a *Advisor) Hold() (release func()) { return a.count(&a.holds) }

// count adds one to a counter until undo is called, and tells the builder.
func (a *Advisor) count(counter *int) (undo func()) {
	add := func(n int) {
		a.mu.Lock()
		*counter += n
		a.mu.Unlock()
		select {
		case a.wake <- struct{}{}:
		default:
		}
	}
	add(1)
	return func() { add(-1) }
}

// Built returns how many builds have succeeded, and how long all have taken.
func (a *Advisor) Built() (builds int, spent time.Duration) {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.built, a.spent
}

// idle needs the lock.
func (a *Advisor) idle() bool {
	return a.waiters > 0 || a.queries == 0 && time.Since(a.lastQuery) >= cost.IdleDelay
}

// repayment returns how many times over a wish has repaid its cost.
func (w *wish) repayment() float64 { return w.worth / (w.handicap * max(w.cost, 1)) }
