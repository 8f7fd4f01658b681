// Package window evaluates window functions.
//
// One sort, by the keys of the partition and then those of the order, gives each row a place. Places are cut into
// tasks of whole partitions, which run in parallel. A task copies what it reads into the order of its places, finds
// each place's frame, and writes its results back by row, so the input's own columns are never moved.
//
// A frame is a span of places, or up to three under EXCLUDE. No function walks one:
//
//   - Counts and exact sums are differences of prefix sums.
//   - Minima, maxima and sums of floats cannot be subtracted. They are carried from row to row while frames only
//     grow, and otherwise come from a segment tree in logarithmic time.
//   - The nth value is found by its number among the values that count.
//   - DISTINCT keeps a count of each value while the frame slides, which is linear if its offsets are constant.
package window

import (
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

// Evaluate returns a column for each call of w. It reads only the columns of input that w names, and ignores w.Top.
func Evaluate(s *mem.Scope, input *column.Table, w *logical.Window) []*column.Column {
	work := s.Child()
	defer work.Close()
	sorted := arrange(work, input, w.Partition, w.Order)
	results := make([]*result, len(w.Calls))
	for i, call := range w.Calls {
		results[i] = newResult(s, work, call, input.Rows)
	}
	sorted.eachTask(work, func(scope *mem.Scope, part layout) {
		t := newTask(scope, input, w, part)
		for i := range w.Calls {
			t.evaluate(&w.Calls[i], results[i])
		}
	})
	columns := make([]*column.Column, len(results))
	for i, r := range results {
		columns[i] = r.finish(s, input, w.Calls[i])
	}
	return columns
}

// task is some whole partitions. Its places count from 0.
type task struct {
	layout
	scope   *mem.Scope
	input   *column.Table
	window  *logical.Window
	columns map[int]*column.Column // of the input, by place

	partitions []int32 // where each starts, and then the end
	groups     []int32 // the same for sets of peers
	groupOf    []int32 // by place

	frame      logical.Frame // the last one asked for,
	begin, end []int32       // and its bounds by place
}

func newTask(s *mem.Scope, input *column.Table, w *logical.Window, part layout) *task {
	t := &task{layout: part, scope: s, input: input, window: w, columns: map[int]*column.Column{}}
	t.partitions, t.groups = part.starts(s, newPartition), part.starts(s, newGroup)
	t.groupOf = mem.Scratch[int32](s, len(t.rows))
	group := int32(-1)
	for place, step := range t.steps {
		t.poll(place)
		if step != peer {
			group++
		}
		t.groupOf[place] = group
	}
	return t
}

func (t *task) evaluate(call *logical.WindowCall, out *result) {
	switch call.Func {
	case logical.RowNumber, logical.Rank, logical.DenseRank, logical.PercentRank, logical.CumeDist:
		t.rank(call.Func, out)
	case logical.Ntile:
		t.ntile(call, out)
	case logical.Lag, logical.Lead:
		t.shift(call, out)
	case logical.NthValue, logical.LastValue:
		t.nth(call, out)
	default:
		t.aggregate(call, out)
	}
}

// poll checks for cancellation once in a task's worth of turns.
func (t *task) poll(turn int) { poll(t.scope, turn) }

func poll(s *mem.Scope, turn int) {
	const turns = 1 << 14
	if turn%turns == 0 {
		s.Check()
	}
}

// each visits every place in order, with its partition.
func (t *task) each(visit func(place int, partition span)) {
	for i, end := range t.partitions[1:] {
		partition := span{int(t.partitions[i]), int(end)}
		for place := partition.lo; place < partition.hi; place++ {
			t.poll(place)
			visit(place, partition)
		}
	}
}

func (t *task) peers(place int) span {
	group := t.groupOf[place]
	return span{int(t.groups[group]), int(t.groups[group+1])}
}

// column returns a column of the input by place, or nil for logical.NoColumn.
func (t *task) column(index int) *column.Column {
	if index != logical.NoColumn && t.columns[index] == nil {
		t.columns[index] = column.Reorder(t.scope, t.input.Columns[index], t.rows)
	}
	return t.columns[index]
}

// amounts returns the value of a by place, and false for NULL. One too large for any table is cut down, so
// that no sum with a place overflows.
func (t *task) amounts(a logical.Amount) func(place int) (int, bool) {
	const far = 2 * column.MaxRows
	c := t.column(a.Column)
	if c == nil {
		constant := int(min(max(a.Constant, -far), far))
		return func(int) (int, bool) { return constant, true }
	}
	return func(place int) (int, bool) { return int(min(max(c.Int(place), -far), far)), !c.IsNull(place) }
}
