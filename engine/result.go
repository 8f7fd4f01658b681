package engine

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/trefoil-engine/trefoil/engine/internal/advisor"
	"github.com/trefoil-engine/trefoil/engine/internal/clock"
	"github.com/trefoil-engine/trefoil/engine/internal/exec"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/parallel"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
)

// Result is the rows of a running query, as an array.RecordReader. The query makes rows only a
// little ahead of the calls to Next. One goroutine reads it.
type Result struct {
	schema  *arrow.Schema
	ctx     context.Context
	cancel  context.CancelCauseFunc
	records chan arrow.Record // closed when the query has ended and let go of everything
	refs    atomic.Int64
	current arrow.Record
	ended   bool

	// The query writes these, and they are read once it has ended.
	started time.Time
	clock   clock.Clock
	blocks  []*exec.BlockReport
	used    []storage.Recipe
	wishes  *advisor.Wishes
	rows    int64
	total   time.Duration
	err     error
}

var _ array.RecordReader = (*Result)(nil)

var errReleased = errors.New("the result was released before its end")

func newResult(ctx context.Context, cancel context.CancelCauseFunc, schema *arrow.Schema, started time.Time) *Result {
	r := &Result{schema: schema, ctx: ctx, cancel: cancel, records: make(chan arrow.Record), started: started}
	r.clock.Spent[clock.Parse] = time.Since(started)
	r.refs.Store(1)
	return r
}

// produce runs the query, in a goroutine of its own.
func (r *Result) produce(done func(), query func(emit func(arrow.Record))) {
	defer close(r.records)
	defer done()
	parallel.GrowStack()
	r.err = fault.Catch(func() { query(r.emit) })
	r.total = time.Since(r.started)
}

func (r *Result) emit(record arrow.Record) {
	rows := record.NumRows()
	if r.ctx.Err() == nil {
		select {
		case r.records <- record:
			r.rows += rows
			return
		case <-r.ctx.Done():
		}
	}
	record.Release()
	fault.Fail(context.Cause(r.ctx))
}

// Schema returns the result's columns.
func (r *Result) Schema() *arrow.Schema { return r.schema }

// Next waits for the next record, and reports whether there is one. If not, call Err.
func (r *Result) Next() bool {
	if r.current != nil {
		r.current.Release()
	}
	r.current = <-r.records
	r.ended = r.current == nil
	return !r.ended
}

// Record returns the current record. It is valid until the next call to Next or Release, unless the
// caller retains it.
func (r *Result) Record() arrow.Record { return r.current }

// Err returns the error that ended the query, if Next has returned false.
func (r *Result) Err() error {
	if !r.ended || errors.Is(r.err, errReleased) {
		return nil
	}
	return r.err
}

// Retain adds a reference.
func (r *Result) Retain() { r.refs.Add(1) }

// Release drops a reference. The last cancels the query if it is still running, and waits for it.
func (r *Result) Release() {
	if r.refs.Add(-1) == 0 {
		r.cancel(errReleased)
		for r.Next() {
			continue
		}
	}
}

// Stats is how a query was run.
type Stats struct {
	Parse   time.Duration // parsing and binding
	Load    time.Duration // reading columns, and filtering them as they are read
	Index   time.Duration // sampling columns for the advisor, which builds indexes apart from queries
	Reduce  time.Duration // filters and semi-joins
	Plan    time.Duration // planning, lowering, optimising and generating
	Compile time.Duration // building or loading code
	Build   time.Duration // building this query's tries
	Join    time.Duration // running pipelines, and waiting for the reader to take their rows
	Total   time.Duration // all that, and sorting

	Rows     int64          // in the result
	Steps    int64          // turns of generated loops, and keys gone through in intersections
	Programs []ProgramStats // one for each join that had rows left after reduction

	// The indexes that the query used, and those that would have sped it up. The engine builds these in
	// the background if they repay. The names are for people.
	IndexesUsed, IndexesWished []string
}

// ProgramStats describes the code of one join.
type ProgramStats struct {
	PlanHash string
	Backend  string // "plugin", "yaegi" or "yaegi+plugin"
	CacheHit bool   // its plugin was built already
}

// Stats returns how the query was run, if Next has returned false.
func (r *Result) Stats() Stats {
	if !r.ended {
		return Stats{}
	}
	spent := r.clock.Spent
	stats := Stats{Parse: spent[clock.Parse], Load: spent[clock.Load], Index: spent[clock.Index], Reduce: spent[clock.Reduce], Plan: spent[clock.Plan],
		Compile: spent[clock.Compile], Build: spent[clock.Build], Join: spent[clock.Join], Total: r.total, Rows: r.rows}
	for _, b := range r.blocks {
		stats.Steps += b.Steps
		if b.PlanHash() != "" {
			stats.Programs = append(stats.Programs, ProgramStats{b.PlanHash(), b.Backend(), b.CacheHit})
		}
	}
	if r.wishes != nil {
		stats.IndexesUsed, stats.IndexesWished = namesOf(r.used), namesOf(r.wishes.Indexes())
	}
	return stats
}
