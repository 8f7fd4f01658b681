package advisor

import (
	"maps"
	"slices"
	"time"

	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
)

// Wishes is what one query has wished for. One goroutine uses it.
type Wishes struct {
	advisor   *Advisor
	weight    float64
	noIndexes bool
	since     storage.Time
	recipes   []storage.Recipe // in the order of their first wish
	saved     map[storage.Recipe]float64
	tried     map[storage.Recipe]bool // by BuildRepaid
}

// Begin notes that a query has started, and returns its wishes, which must be ended. Repeat says that
// its statement has run on the same tables before.
func (a *Advisor) Begin(repeat, noIndexes bool) *Wishes {
	w := &Wishes{advisor: a, weight: 1, noIndexes: noIndexes, since: a.store.Now(), saved: map[storage.Recipe]float64{}}
	if repeat {
		w.weight = cost.RepeatWeight
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.queries++
	return w
}

// Add wishes for a recipe that would have saved so much time, on top of what it would have elsewhere in
// the query.
func (w *Wishes) Add(r storage.Recipe, saved float64) {
	before, known := w.saved[r]
	if saved <= 0 || !known && w.noIndexes && r.Describe().Index {
		return
	}
	if !known {
		w.recipes = append(w.recipes, r)
	}
	w.saved[r] = before + saved
}

// Indexes returns the indexes among the wishes.
func (w *Wishes) Indexes() []storage.Recipe {
	return slices.DeleteFunc(slices.Clone(w.recipes), func(r storage.Recipe) bool { return !r.Describe().Index })
}

// Repaid reports whether queries have spent as long on reading parts of a column as reading all of it
// takes. One that has to read it again should then read it whole, and keep it.
func (w *Wishes) Repaid(c *storage.Column) bool {
	r, a := storage.Decoded{Column: c}, w.advisor
	spent := w.saved[r]
	a.mu.Lock()
	defer a.mu.Unlock()
	if earlier := a.wishes[r]; earlier != nil && earlier.handicap == 1 {
		spent += earlier.saved
	}
	return spent >= c.DecodeCost()*float64(c.Rows)
}

// End notes that the query has ended, and hands its wishes over.
func (w *Wishes) End() {
	a := w.advisor
	a.mu.Lock()
	defer a.mu.Unlock()
	a.queries, a.lastQuery = a.queries-1, time.Now()
	if len(w.recipes) == 0 || a.lifetime.Err() != nil {
		return
	}
	maps.DeleteFunc(a.wishes, func(_ storage.Recipe, known *wish) bool { return known.Dropped() })
	repays := false
	for i, r := range w.recipes {
		known := a.wishes[r]
		if known == nil {
			known = &wish{recipe: r, Description: r.Describe(), handicap: 1, order: i}
			a.wishes[r] = known
		}
		known.saved, known.worth = known.saved+w.saved[r], known.worth+w.weight*w.saved[r]
		known.cost, known.since = a.store.Cost(known.Description), w.since
		repays = repays || known.repayment()*cost.IdleWeight >= 1
	}
	if repays && a.done == nil {
		a.done = make(chan struct{})
		go a.buildAll()
	}
}
