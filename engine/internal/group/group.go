// Package group is GROUP BY. Each worker adds its rows to a [Table] of its own, and [Merge] adds the
// tables up.
//
// A key is a column that tells groups apart, with NULL as a value, -0 as 0 and all NaNs as one. A
// measure is a column that is folded within a group, by an addition that also merges two partial
// results. The clover query grouped by x with COUNT(*) has the key x and one measure, to which each
// x adds the product of its counts in r, s and t.
//
// A batch of rows first gets group numbers, and then each measure runs one loop.
package group

import (
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

// Spec describes the vectors that a Table is given: its keys, then its measures.
type Spec struct {
	Keys     []Key
	Measures []Measure
}

// Key is a column to group by. If it is Bounded, its values are integers from Lo to Hi, or NULL.
type Key struct {
	Type    types.Type
	Lo, Hi  int64
	Bounded bool
}

// Measure is a column to fold.
type Measure struct {
	// Op is not Any. Counting adds Ints that are never NULL, and Sum adds kinds Int and Wide into a Wide;
	// both fail on overflow. Among floats, NaN is the greatest.
	Op     ir.MeasureOp
	Result types.Type
}

// Table is the groups that one goroutine has seen. It copies the text of keys, and not that of measures.
type Table struct {
	scope   *mem.Scope
	spec    Spec
	index   index
	groups  int
	columns []store // keys, then measures, each by group

	// Buffers for one batch.
	numbers, fresh, rows, picked []int32
	dense                        []*column.Vector // by measure: the values that are not NULL
}

// New returns a table with no groups.
func New(s *mem.Scope, spec Spec) *Table {
	t := &Table{scope: s, spec: spec, index: newIndex(s, spec.Keys), dense: make([]*column.Vector, len(spec.Measures))}
	t.columns = make([]store, 0, len(spec.Keys)+len(spec.Measures))
	for _, key := range spec.Keys {
		t.columns = append(t.columns, newKeyStore(s, key.Type))
	}
	for _, measure := range spec.Measures {
		t.columns = append(t.columns, newStore(s, measure.Result))
	}
	return t
}

// Add folds in the first n rows, at most column.BatchRows, of the keys and then the measures.
func (t *Table) Add(vectors []*column.Vector, n int) {
	if n == 0 {
		return
	}
	t.numbers = sized(t.numbers, n)
	t.number(vectors)
	for m := range t.spec.Measures {
		t.fold(m, vectors[len(t.spec.Keys)+m], n)
	}
}

// Numbers returns the group of each row of the last Add, until the next.
func (t *Table) Numbers() []int32 { return t.numbers }

// Groups returns how many groups the table has.
func (t *Table) Groups() int { return t.groups }

// open starts the groups that the batch is the first to have, and returns a row of each.
func (t *Table) open(vectors []*column.Vector, groups int) []int32 {
	if groups == t.groups {
		return nil
	}
	t.fresh = rowsOfNew(t.fresh, t.numbers, t.groups, groups)
	for i := range t.columns {
		if m := i - len(t.spec.Keys); m >= 0 && t.spec.Measures[m].Op <= ir.Sum {
			t.columns[i].appendZeros(vectors[i], t.fresh)
		} else {
			t.columns[i].appendRows(vectors[i], t.fresh)
		}
	}
	t.groups = groups
	return t.fresh
}

// rowsOfNew returns, in buffer, a row that has each of the numbers from old up to count.
func rowsOfNew(buffer, numbers []int32, old, count int) []int32 {
	// Older numbers land in a spare slot, which saves a branch that cannot be predicted.
	fresh := count - old
	buffer = sized(buffer, fresh+1)
	for row, number := range numbers {
		buffer[min(uint(int(number)-old), uint(fresh))] = int32(row)
	}
	return buffer[:fresh]
}

// sized returns a buffer of n arbitrary values. Buffers grow with the batches, so that a query of a
// few rows allocates little.
func sized[T bool | int32 | int64](buffer []T, n int) []T {
	if n > cap(buffer) {
		return make([]T, n, max(n, min(4*n, column.BatchRows+1)))
	}
	return buffer[:n]
}

func (t *Table) free() {
	t.index.free()
	for i := range t.columns {
		t.columns[i].free()
	}
}
