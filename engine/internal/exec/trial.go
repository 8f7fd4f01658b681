package exec

import (
	"cmp"
	"slices"
	"sync"
	"time"

	"github.com/trefoil-engine/trefoil/engine/internal/cost"
)

// trial finds out which form runs a pipeline faster, once it has a plugin. Batches can win where
// probes miss the cache, since their misses overlap, and no estimate tells that as well as a clock.
//
// The fused form runs until the pipeline has taken long enough for a trial to be cheap. Then morsels
// go to each form in turn, so that both get neighbouring rows and the same machine. The verdict
// lasts over later runs of the plan, until the time in all has grown so much that another trial is
// cheap too. That mends a verdict that noise or other data have made wrong.
type trial struct {
	mu      sync.Mutex
	best    form
	spent   time.Duration // in all
	decided time.Duration // what that was at the last verdict
	turn    int
	samples [2][]sample // by form
}

// sample is the time of one morsel.
type sample struct {
	rows int
	took time.Duration
}

func (s sample) perRow() float64 { return float64(s.took) / float64(s.rows) }

func (t *trial) open() bool { return t.spent >= max(cost.FirstTrial, t.decided*cost.TrialGrowth) }

// next returns the form for a morsel.
func (t *trial) next() form {
	t.mu.Lock()
	defer t.mu.Unlock()
	if !t.open() {
		return t.best
	}
	t.turn++
	return form(t.turn % 2)
}

// note takes the time of a morsel.
func (t *trial) note(f form, rows int, took time.Duration) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.open() {
		t.samples[f] = append(t.samples[f], sample{rows, took})
	}
	t.spent += took
	if min(len(t.samples[fused]), len(t.samples[batched])) < cost.TrialMorsels {
		return
	}
	t.best = fused
	if typical(t.samples[batched]) < typical(t.samples[fused])*cost.BatchMargin {
		t.best = batched
	}
	t.decided, t.samples = t.spent, [2][]sample{}
}

// typical returns the time for a row that half the rows did better than. A mean would follow the one
// morsel that met a heavy key, or during which the thread was put aside.
func typical(samples []sample) float64 {
	slices.SortFunc(samples, func(a, b sample) int { return cmp.Compare(a.perRow(), b.perRow()) })
	half := 0
	for _, s := range samples {
		half += s.rows
	}
	half /= 2
	for _, s := range samples[:len(samples)-1] {
		half -= s.rows
		if half < 0 {
			return s.perRow()
		}
	}
	return samples[len(samples)-1].perRow()
}
