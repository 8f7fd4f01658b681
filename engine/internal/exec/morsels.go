package exec

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/trefoil-engine/trefoil/codegen"
	"github.com/trefoil-engine/trefoil/engine/internal/clock"
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/trie"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

// sink is where a pipeline's rows go.
type sink struct {
	types  []types.Type // of its fields and measures
	limit  int64        // how many rows it may be enough to give, or noLimit
	serial bool         // one worker must make them, in order
	// open is called for each worker in turn, before any starts.
	open func(w *worker)
}

// worker is one goroutine's part in a pipeline.
type worker struct {
	ctx     context.Context // ends when any worker fails
	inputs  []codegen.Input
	env     []any // a value for each of inputs
	vectors []*column.Vector
	morsel  int // the number of the one in hand

	flush    func(rows int) // set by the sink
	finished func()         // the same, if it wants to know when a morsel ends

	intersections       map[*ir.Step]*trie.Intersection
	rows, steps         int64
	native, interpreted bool
}

// runPipeline runs a pipeline on all its morsels.
func (x *execution) runPipeline(index int, out sink) {
	p, scope, timer := x.lowered.Pipelines[index], x.scope(), x.run.View.Clock
	report := &pipelineReport{pipeline: p}
	x.report.pipelines = append(x.report.pipelines, report)
	defer timer.Enter(timer.Enter(clock.Build))
	x.buildTries(p, report)

	ctx, stop := context.WithCancelCause(scope.Context())
	defer stop(nil)
	source := &morsels{total: x.driverSize(p)}
	workers := make([]*worker, min(scope.Threads(), source.total))
	if out.serial || isLight(p, source.total) {
		workers = workers[:min(len(workers), 1)]
	}
	for i := range workers {
		workers[i] = x.newWorker(ctx, index, out)
	}
	source.workers, source.touch = len(workers), x.toucher(index)
	timer.Enter(clock.Join)
	started := time.Now()
	defer func() { x.report.notePipeline(report, workers, time.Since(started)) }()
	scope.Parallel(len(workers), func(_, i int) {
		if err := fault.Catch(func() { x.work(workers[i], index, source) }); err != nil {
			stop(err)
		}
	})
	check(ctx)
}

func check(ctx context.Context) {
	if ctx.Err() != nil {
		fault.Fail(context.Cause(ctx))
	}
}

// driverSize returns the length of the loop that morsels divide. With none, there is one morsel.
func (x *execution) driverSize(p *ir.Pipeline) int {
	switch {
	case len(p.Steps) > 0 && p.Steps[0].Op == ir.Scan:
		return x.rows(p.Steps[0].Relation).N
	case len(p.Steps) > 0 && p.Steps[0].Op == ir.Keys:
		return len(x.tries[p.Steps[0].Nodes[0].Trie].Levels[0].Keys)
	}
	return 1
}

// isLight reports whether a pipeline would be over before another worker had woken.
func isLight(p *ir.Pipeline, rows int) bool {
	const lightRows = 2048
	return rows < lightRows && !slices.ContainsFunc(p.Steps[min(len(p.Steps), 1):], func(s *ir.Step) bool {
		return s.Op != ir.Let && s.Op != ir.If && s.Op != ir.Probe
	})
}

// work runs morsels until none is left. Their size follows their cost, which differs by orders of
// magnitude between queries and backends: short ones balance the load, and let a worker move to the
// plugin soon after it has loaded.
func (x *execution) work(w *worker, index int, source *morsels) {
	const shortest, longest, mostRows = 200 * time.Microsecond, 4 * time.Millisecond, 64 << 10
	x.sweep(w, index, source.total)
	size := min(source.total/(source.workers*64)+1, 64)
	for {
		if x.run.MorselRows > 0 {
			size = x.run.MorselRows
		}
		lo, hi, number := source.next(size)
		if lo == hi {
			return
		}
		check(w.ctx)
		run, native := x.loaded.Func()
		started := time.Now()
		w.morsel, w.native, w.interpreted = number, w.native || native, w.interpreted || !native
		source.run(lo, hi, native, func(lo, hi int) { run(index, w.env, lo, hi) })
		took := time.Since(started)
		if w.finished != nil {
			w.finished()
		}
		if !native {
			x.loaded.Interpreted(took)
		}
		if took < shortest {
			size = min(size*4, mostRows)
		} else if took > longest {
			size = size/2 + 1
		}
	}
}

// morsels hands out the ranges of a loop, numbered in order.
type morsels struct {
	total, workers int
	touch          func(lo, hi int) // nil if the rows lie together

	mu           sync.Mutex
	taken, count int
}

// next returns a range of at most size, and less towards the end so that the workers finish together.
func (m *morsels) next(size int) (lo, hi, number int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	left := m.total - m.taken
	if m.workers > 1 {
		size = min(size, max(left/(2*m.workers), m.total/(256*m.workers))+1)
	}
	lo, m.taken, m.count = m.taken, m.taken+min(size, left), m.count+1
	return lo, m.taken, m.count - 1
}

// run runs a morsel. Generated code does too much between two reads for their cache misses to
// overlap, so scattered rows are touched first, in pieces that the cache can hold.
func (m *morsels) run(lo, hi int, native bool, run func(lo, hi int)) {
	const pieceRows = 1024
	if m.touch == nil || !native {
		run(lo, hi)
		return
	}
	for ; lo < hi; lo += pieceRows {
		m.touch(lo, min(hi, lo+pieceRows))
		run(lo, min(hi, lo+pieceRows))
	}
}
