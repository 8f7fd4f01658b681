package exec

import (
	"sync"
	"time"

	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
)

// work runs morsels until none is left. Their size follows their cost, which differs by orders of
// magnitude between queries: short ones balance the load, and let a worker move to the plugin soon
// after it has loaded. Both forms feed the same sink, so it can move at any of them.
func (x *execution) work(w *worker, p *pipeline) {
	size := p.firstMorsel()
	for {
		if x.run.MorselRows > 0 {
			size = x.run.MorselRows
		}
		lo, hi, number := p.morsels.next(size, &w.share)
		if lo == hi {
			return
		}
		fault.Check(w.ctx)
		f := x.formFor(p.index)
		run := x.runner(w, p, f)
		w.morsel, w.first = number, lo
		started := time.Now()
		run(lo, hi)
		took := time.Since(started)
		if w.finished != nil {
			w.finished()
		}
		if x.loaded.native() {
			x.forms.trials[p.index].note(f, hi-lo, took)
		} else {
			x.loaded.plugin.Interpreted(took)
		}
		if took < cost.ShortestMorsel {
			size = min(size*4, cost.MorselRows)
		} else if took > cost.LongestMorsel {
			size = size/2 + 1
		}
	}
}

// firstMorsel returns a size that is safe while nothing is known of what a row costs.
func (p *pipeline) firstMorsel() int {
	const rows, parts = 64, 64
	if !hasInnerLoops(p.Pipeline) && p.out.limit == noLimit {
		return cost.LightRows
	}
	return min(p.morsels.total/(p.morsels.workers*parts)+1, rows)
}

// runner returns the function by which a worker runs a morsel in one form.
func (x *execution) runner(w *worker, p *pipeline, f form) func(lo, hi int) {
	switch {
	case w.run[f] != nil:
	case f == fused:
		w.run[f] = x.startFused(w, p)
	default:
		w.run[f] = x.startBatched(w, p)
	}
	return w.run[f]
}

// morsels hands out the ranges of a loop, numbered in order.
type morsels struct {
	total, workers int

	mu           sync.Mutex
	taken, count int
	heavy        []int // the turns, of those not taken, that are handed out in parts; ascending
	part         int   // of the first of them, the next to go
}

// next returns a range of at most size, and less towards the end so that the workers finish together.
// It sets share to the part of the Divided loop that goes with it.
func (m *morsels) next(size int, share *[2]int64) (lo, hi, number int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	*share = [2]int64{0, 1}
	if len(m.heavy) > 0 && m.heavy[0] == m.taken {
		return m.nextPart(share)
	} else if len(m.heavy) > 0 {
		size = min(size, m.heavy[0]-m.taken)
	}
	left := m.total - m.taken
	if m.workers > 1 {
		size = min(size, max(left/(2*m.workers), m.total/(256*m.workers))+1)
	}
	lo, m.taken, m.count = m.taken, m.taken+min(size, left), m.count+1
	return lo, m.taken, m.count - 1
}

func (m *morsels) nextPart(share *[2]int64) (lo, hi, number int) {
	parts := cost.PartsPerWorker * m.workers
	lo, *share = m.taken, [2]int64{int64(m.part), int64(parts)}
	m.part, m.count = (m.part+1)%parts, m.count+1
	if m.part == 0 {
		m.heavy, m.taken = m.heavy[1:], m.taken+1
	}
	return lo, lo + 1, m.count - 1
}
