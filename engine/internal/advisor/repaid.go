package advisor

import (
	"context"

	"github.com/trefoil-engine/trefoil/engine/internal/storage"
)

// BuildRepaid builds now what this query alone has lost as much time for as it costs, and lets its view find that.
// It is for a query that repeats its blocks, between two rounds. Nothing is tried twice.
func (w *Wishes) BuildRepaid(v *storage.View) {
	if v.Bare || !w.advisor.building.TryLock() {
		return
	}
	defer w.advisor.building.Unlock()
	store := w.advisor.store
	for _, r := range w.recipes {
		if w.tried[r] || w.saved[r] < store.Cost(r.Describe()) {
			continue
		}
		if w.tried == nil {
			w.tried = map[storage.Recipe]bool{}
		}
		w.tried[r] = true
		if store.Exists(r) || store.BuildOptional(v.Scope.Context(), r, w.since, func(context.Context) {}) == nil {
			v.ForgetAbsences()
		}
	}
}
