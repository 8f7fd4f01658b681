package advisor

import (
	"cmp"
	"context"
	"time"

	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/parallel"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
)

// buildAll builds what repays, best first, until nothing would even if the engine were idle.
func (a *Advisor) buildAll() {
	parallel.GrowStack()
	for {
		w, more := a.next()
		switch {
		case !more:
			return
		case w == nil:
			a.sleep(a.lifetime, max(cost.IdleDelay, time.Millisecond))
		default:
			a.building.Lock()
			started := time.Now()
			err := a.store.BuildOptional(a.lifetime, w.recipe, w.since, a.pacer())
			a.building.Unlock()
			a.finish(w.recipe, time.Since(started), err)
		}
	}
}

// next returns a copy of the wish to build now, or nil if the best one has to wait. If there is no more
// to do, the builder is over.
func (a *Advisor) next() (chosen *wish, more bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	best := a.best()
	if best == nil || best.repayment()*cost.IdleWeight < 1 || a.lifetime.Err() != nil {
		close(a.done)
		a.done = nil
		return nil, false
	}
	if a.holds > 0 && a.waiters == 0 || !a.idle() && best.repayment()*cost.BusyWeight < 1 {
		return nil, true
	}
	return new(*best), true
}

// best returns the wish that has repaid its cost most often, and forgets those that are moot.
func (a *Advisor) best() (best *wish) {
	for r, w := range a.wishes {
		if w.Dropped() || a.store.Exists(r) {
			delete(a.wishes, r)
			continue
		}
		w.cost = a.store.Cost(w.Description) // another build may have read its columns
		if best == nil || cmp.Or(cmp.Compare(w.repayment(), best.repayment()), best.order-w.order) > 0 {
			best = w
		}
	}
	return best
}

// finish forgets a wish, but for its failures. Those are nobody's concern, as no query needs the result.
func (a *Advisor) finish(r storage.Recipe, took time.Duration, err error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.spent += took
	switch w := a.wishes[r]; {
	case err == nil:
		a.built++
		delete(a.wishes, r)
	case w != nil:
		w.saved, w.worth, w.handicap = 0, 0, w.handicap*failureHandicap
	}
}

// pacer returns the function that a build calls as it goes. While queries run, it sleeps for so long that
// the build takes cost.BusyDuty of the time.
func (a *Advisor) pacer() func(context.Context) {
	const shortestTurn = time.Millisecond // sleeping for less would be imprecise
	resumed := time.Now()
	return func(ctx context.Context) {
		worked := time.Since(resumed)
		if worked < shortestTurn {
			return
		}
		a.mu.Lock()
		idle := a.idle()
		a.mu.Unlock()
		if !idle {
			a.sleep(ctx, time.Duration(float64(worked)*(1/cost.BusyDuty-1)))
		}
		resumed = time.Now()
	}
}

func (a *Advisor) sleep(ctx context.Context, d time.Duration) {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
	case <-a.wake:
	case <-ctx.Done():
	}
}
