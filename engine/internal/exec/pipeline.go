package exec

import (
	"context"
	"slices"
	"time"

	"github.com/trefoil-engine/trefoil/engine/internal/batch"
	"github.com/trefoil-engine/trefoil/engine/internal/clock"
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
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

// pipeline is one run of a pipeline. A worker may take up either form at any morsel, so all the data
// that either reads is found before the workers start.
type pipeline struct {
	*ir.Pipeline
	index   int
	out     sink
	types   []types.Type // of the vectors that the sink is given
	columns map[*ir.Column]*column.Column
	morsels morsels
}

// worker is one goroutine's part in a pipeline.
type worker struct {
	ctx     context.Context  // ends when any worker fails
	vectors []*column.Vector // the rows for flush; which have Nulls may change between calls
	morsel  int              // the number of the one in hand
	first   int              // where in its loop that starts
	share   [2]int64         // as codegen.Share

	flush    func(rows int) // set by the sink
	finished func()         // the same, if it wants to know when a morsel ends

	run           [2]func(lo, hi int)             // by form, once it has been used
	intersections map[*ir.Step]*trie.Intersection // of the fused form
	machine       *batch.Machine                  // of the batch form
	rows, steps   int64
}

// give hands rows to the sink.
func (w *worker) give(vectors []*column.Vector, rows int) {
	w.vectors, w.rows = vectors, w.rows+int64(rows)
	w.flush(rows)
}

// allSteps returns how many turns the worker's loops have taken.
func (w *worker) allSteps() int64 {
	steps := w.steps
	for _, intersection := range w.intersections {
		steps += intersection.Steps
	}
	if w.machine != nil {
		steps += w.machine.Steps()
	}
	return steps
}

// runPipeline runs a pipeline on all its morsels.
func (x *execution) runPipeline(index int, out sink) {
	p, scope, timer := &pipeline{Pipeline: x.lowered.Pipelines[index], index: index, out: out}, x.scope(), x.run.View.Clock
	report := &pipelineReport{pipeline: p.Pipeline}
	x.report.pipelines = append(x.report.pipelines, report)
	defer timer.Enter(timer.Enter(clock.Build))
	x.buildTries(p.Pipeline, report)

	ctx, stop := context.WithCancelCause(scope.Context())
	defer stop(nil)
	p.morsels.total = x.driverSize(p.Pipeline)
	if scope.Threads() > 1 && !out.serial && p.IsDivided() {
		p.morsels.heavy = x.heavyTurns(p.Pipeline, p.morsels.total)
	}
	workers := make([]*worker, min(scope.Threads(), p.morsels.total+len(p.morsels.heavy)*scope.Threads()))
	if out.serial || isLight(p.Pipeline, p.morsels.total) {
		workers = workers[:min(len(workers), 1)]
	}
	if len(workers) > 0 {
		x.findColumns(p)
	}
	for i := range workers {
		workers[i] = &worker{ctx: ctx}
		out.open(workers[i])
	}
	p.types, p.morsels.workers = vectorTypes(p.Pipeline, out.types), len(workers)
	timer.Enter(clock.Join)
	started := time.Now()
	defer func() { x.report.notePipeline(report, workers, time.Since(started)) }()
	scope.Parallel(len(workers), func(_, i int) {
		if err := fault.Catch(func() { x.work(workers[i], p) }); err != nil {
			stop(err)
		}
	})
	fault.Check(ctx)
}

// findColumns reads the columns that a pipeline loads.
func (x *execution) findColumns(p *pipeline) {
	p.columns = map[*ir.Column]*column.Column{}
	var inExpr func(e *ir.Expr)
	inExpr = func(e *ir.Expr) {
		if e.Op.ReadsColumn() && p.columns[e.Column] == nil {
			p.columns[e.Column] = x.columnToRead(e.Column)
		}
		for _, arg := range e.Args {
			inExpr(arg)
		}
	}
	var inNest func(steps []*ir.Step, measures []ir.Measure)
	inNest = func(steps []*ir.Step, measures []ir.Measure) {
		for _, s := range steps {
			inNest(s.Body, s.Measures)
			if s.Expr != nil {
				inExpr(s.Expr)
			}
		}
		for _, m := range measures {
			inExpr(m.Arg)
		}
	}
	inNest(p.Steps, p.Measures)
	for _, field := range p.Fields {
		inExpr(field)
	}
}

// vectorTypes returns the types of what a pipeline gives its sink. They are the sink's own, except
// where a sum is wider than its addends.
func vectorTypes(p *ir.Pipeline, wanted []types.Type) []types.Type {
	ts := slices.Clone(wanted)
	for i, m := range p.Measures {
		at := len(p.Fields) + i
		if len(p.Fields) > 0 && m.Op == ir.Sum && m.Addend(p.Steps).Type.Kind == ir.Int {
			ts[at] = carriers[ir.Int]
		}
	}
	return ts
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
	return rows < cost.LightRows && !hasInnerLoops(p)
}

// hasInnerLoops reports whether one turn of a pipeline's first loop can take any length of time.
func hasInnerLoops(p *ir.Pipeline) bool {
	return slices.ContainsFunc(p.Steps[min(len(p.Steps), 1):], func(s *ir.Step) bool {
		once := s.Op == ir.Let || s.Op == ir.If || s.Op == ir.Probe || s.Op == ir.Weigh || s.Op == ir.Rows && s.Nodes[0].Trie.Unique
		return !once
	})
}
