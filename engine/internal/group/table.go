package group

import (
	"bytes"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/ir"
)

// table is groups of packed keys, numbered as they are first seen.
type table struct {
	scope   *mem.Scope
	spec    Spec
	index   index
	count   int
	columns []store // keys, then measures, each by group

	// For one batch.
	uniform                      bool // all its rows are of one group
	numbers, fresh, rows, picked []int32
	dense                        []*column.Vector // by measure: the values that are not NULL
}

// newTable returns a table with room for about sizeHint groups.
func newTable(s *mem.Scope, spec Spec, sizeHint int) *table {
	t := &table{scope: s, spec: spec, index: newIndex(s, spec.Keys, sizeHint), dense: make([]*column.Vector, len(spec.Measures))}
	t.columns = make([]store, 0, len(spec.Keys)+len(spec.Measures))
	for _, key := range spec.Keys {
		t.columns = append(t.columns, newKeyStore(s, key.Type))
	}
	for _, measure := range spec.Measures {
		t.columns = append(t.columns, newStore(s, measure.Result))
	}
	return t
}

func (t *table) add(vectors []*column.Vector, n int) {
	// Rows often come in the order of their key. A batch of one group is looked up once, and is added up
	// in registers, where otherwise each addition would wait for the last to be stored.
	t.uniform = !slices.ContainsFunc(vectors[:len(t.spec.Keys)], func(v *column.Vector) bool { return !isUniform(v, n) })
	t.numbers = sized(t.numbers, n)
	if t.uniform {
		t.numbers = t.numbers[:1]
	}
	t.number(vectors)
	if t.uniform {
		t.numbers = t.numbers[:n]
		for filled := 1; filled < n; filled *= 2 {
			copy(t.numbers[filled:], t.numbers[:filled])
		}
	}
	for m, measure := range t.spec.Measures {
		if measure.Op != ir.Any {
			t.fold(m, vectors[len(t.spec.Keys)+m], n)
		}
	}
}

// isUniform reports whether the first n values are one integer.
func isUniform(v *column.Vector, n int) bool {
	return v.Ints != nil && v.Ints[0] == v.Ints[n-1] && bytes.Equal(mem.View[byte](v.Ints[:n-1]), mem.View[byte](v.Ints[1:n])) && !v.HasNull(n)
}

func (t *table) outgrewCache() bool { return t.count > cost.CachedGroups && t.index.array == nil }

// each visits the groups, a batch at a time.
func (t *table) each(visit func(vectors []*column.Vector, n int)) {
	vectors, text := make([]*column.Vector, len(t.columns)), make([][]string, len(t.columns))
	for lo := 0; lo < t.count; lo += column.BatchRows {
		t.scope.Check()
		hi := min(lo+column.BatchRows, t.count)
		for i := range vectors {
			c := &t.columns[i]
			vectors[i] = new(c.Slice(lo, hi))
			if c.offsets != nil {
				text[i] = text[i][:0]
				for group := lo; group < hi; group++ {
					text[i] = append(text[i], c.text(int32(group)))
				}
				vectors[i].Strings = text[i]
			}
		}
		visit(vectors, hi-lo)
	}
}

// result returns the groups in the order of their numbers. It uses the table up.
func (t *table) result(s *mem.Scope) *column.Table {
	t.index.free()
	out := &column.Table{Rows: t.count, Columns: make([]*column.Column, len(t.columns))}
	for i := range t.columns {
		if i < len(t.spec.Keys) {
			column.DropSignOfZero(t.columns[i].Floats)
		}
		out.Columns[i] = t.columns[i].column(s)
	}
	return out
}

// open starts the groups that the batch is the first to have, and returns a row of each.
func (t *table) open(vectors []*column.Vector, groups int) []int32 {
	if groups == t.count {
		return nil
	}
	t.fresh = rowsOfNew(t.fresh, t.numbers, t.count, groups)
	for i := range t.columns {
		if m := i - len(t.spec.Keys); m >= 0 && t.spec.Measures[m].Op <= ir.Sum {
			t.columns[i].appendZeros(vectors[i], t.fresh)
		} else {
			t.columns[i].appendRows(vectors[i], t.fresh)
		}
	}
	t.count = groups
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

func (t *table) free() {
	t.index.free()
	for i := range t.columns {
		t.columns[i].free()
	}
}
