package exec

import (
	"context"
	"sync"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

// Output is where a query's records go.
type Output struct {
	Schema    *arrow.Schema
	Allocator memory.Allocator
	// Emit takes over a record. It is called from one goroutine at a time, and may block or fail.
	Emit func(arrow.Record)
}

// Stream runs the query, and emits its rows as they are made.
func (r *Run) Stream(out Output) {
	emit := out.Emit
	out.Emit = func(record arrow.Record) {
		r.Emitted = true
		emit(record)
	}
	r.stream(r.Relation, out, noLimit)
}

// stream emits a relation, of which limit rows may be enough.
func (r *Run) stream(relation logical.Relation, out Output, limit int64) {
	if b := r.asRowJoin(relation); b != nil && !r.mayStopInputs(b, limit) {
		r.streamJoin(b, out, limit)
		return
	}
	switch relation := relation.(type) {
	case *logical.Union:
		for _, input := range relation.Inputs {
			r.stream(input, out, limit)
		}
		return
	case *logical.Sort:
		if len(relation.Keys) == 0 {
			r.streamRange(relation, out)
			return
		}
	}
	data := r.load(r.atLeast(relation, limit), limit)
	var vectors []*column.Vector
	for i, c := range data.Columns {
		vectors = append(vectors, column.NewVector(relation.Fields()[i].Type, c.Valid != nil))
	}
	for lo := 0; lo < data.Rows; lo += column.BatchRows {
		hi := min(data.Rows, lo+column.BatchRows)
		for i, c := range data.Columns {
			c.Read(vectors[i], lo, hi)
		}
		out.Emit(column.Record(out.Allocator, out.Schema, vectors, hi-lo))
	}
}

// streamRange emits a bare LIMIT and OFFSET, and stops its input as soon as it has enough.
func (r *Run) streamRange(s *logical.Sort, out Output) {
	if s.Limit == 0 {
		return
	}
	emit, end, seen := out.Emit, wanted(s), int64(0)
	untilEnough(func(enough func()) {
		out.Emit = func(record arrow.Record) {
			defer record.Release()
			lo, hi := max(s.Offset-seen, 0), record.NumRows()
			if end != noLimit {
				hi = min(hi, end-seen)
			}
			seen += record.NumRows()
			if lo < hi {
				emit(record.NewSlice(lo, hi))
			}
			if end != noLimit && seen >= end {
				enough()
			}
		}
		r.stream(s.Input, out, end)
	})
}

// streamJoin emits a block's rows in the order of their morsels, which is the order that one worker
// would give. A worker that is ahead holds back a few records, and then waits.
func (r *Run) streamJoin(b *logical.Block, out Output, limit int64) {
	const mostHeld = 64
	x := r.join(b, want{limit: limit})
	if x == nil {
		return
	}
	turns := &turns{done: map[int]bool{}, changed: make(chan struct{})}
	var held []*[]arrow.Record
	defer func() {
		for _, records := range held {
			for _, record := range *records {
				record.Release()
			}
		}
	}()
	x.runPipeline(x.last(), sink{typesOf(b.Columns), limit, false, func(w *worker) {
		var records []arrow.Record
		held = append(held, &records)
		emitHeld := func() {
			for len(records) > 0 {
				turns.await(w.ctx, w.morsel)
				record := records[0]
				records = records[1:]
				out.Emit(record)
			}
		}
		w.flush = func(rows int) {
			records = append(records, column.Record(out.Allocator, out.Schema, w.vectors, rows))
			if current, _ := turns.current(); current == w.morsel || len(records) == mostHeld {
				emitHeld()
			}
		}
		w.finished = func() {
			emitHeld()
			turns.pass(w.morsel)
		}
	}})
}

// turns gives the turn to the first morsel that is not done.
type turns struct {
	mu      sync.Mutex
	head    int
	done    map[int]bool // beyond head
	changed chan struct{}
}

func (t *turns) current() (morsel int, changed <-chan struct{}) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.head, t.changed
}

func (t *turns) await(ctx context.Context, morsel int) {
	for current, changed := t.current(); current != morsel; current, changed = t.current() {
		select {
		case <-changed:
		case <-ctx.Done():
			fault.Check(ctx)
		}
	}
}

func (t *turns) pass(morsel int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.done[morsel] = true
	if morsel != t.head {
		return
	}
	for ; t.done[t.head]; t.head++ {
		delete(t.done, t.head)
	}
	close(t.changed)
	t.changed = make(chan struct{})
}
