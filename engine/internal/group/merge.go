package group

import (
	"cmp"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

// Merge returns the groups of one or more tables of one Spec, in no order: the keys, then the
// measures. With no keys there is exactly one row. It uses the tables up.
func Merge(s *mem.Scope, tables []*Table) *column.Table {
	largest := slices.MaxFunc(tables, func(a, b *Table) int { return cmp.Compare(a.groups, b.groups) })
	total := 0
	for _, t := range tables {
		total += t.groups
	}
	if total == 0 && len(largest.spec.Keys) == 0 {
		return emptyTotals(s, largest.spec.Measures)
	}
	// Partitioning adds every group anew and copies the result, but on all threads.
	if others := total - largest.groups; others > cost.ParallelGroups && others > 2*total/max(s.Threads(), 1) {
		return mergePartitioned(s, tables)
	}
	for _, t := range tables {
		if t != largest {
			t.index.free()
			largest.absorb(t, kernel.Rows{N: t.groups})
			t.free()
		}
	}
	return largest.Result(s)
}

func emptyTotals(s *mem.Scope, measures []Measure) *column.Table {
	out := &column.Table{Rows: 1}
	for _, m := range measures {
		out.Columns = append(out.Columns, column.FromValues(s, m.Result, []types.Value{{Null: m.Op != ir.Counting}}))
	}
	return out
}

// Result returns the groups in the order of their numbers. It uses the table up.
func (t *Table) Result(s *mem.Scope) *column.Table {
	t.index.free()
	out := &column.Table{Rows: t.groups, Columns: make([]*column.Column, len(t.columns))}
	columnsPerTask := 1
	if t.groups < cost.ParallelGroups {
		columnsPerTask += len(t.columns)
	}
	s.Ranges(len(t.columns), columnsPerTask, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			if i < len(t.spec.Keys) {
				dropSignOfZero(t.columns[i].Floats)
			}
			out.Columns[i] = t.columns[i].column(s)
		}
	})
	return out
}

// dropSignOfZero makes a key independent of which of its rows came first.
func dropSignOfZero(keys []float64) {
	for i, key := range keys {
		if key == 0 {
			keys[i] = 0
		}
	}
}

// mergePartitioned cuts the groups into partitions by a hash of their keys, and merges each alone.
func mergePartitioned(s *mem.Scope, tables []*Table) *column.Table {
	work := s.Child()
	defer work.Close()
	spec, partitions := tables[0].spec, 2*s.Threads()
	members := make([][][]int32, len(tables))
	s.Parallel(len(tables), func(_, i int) {
		tables[i].index.free()
		members[i] = tables[i].partition(work, partitions)
	})
	parts := make([]*column.Table, partitions)
	s.Parallel(partitions, func(_, p int) {
		merged := New(work, spec)
		for i, t := range tables {
			merged.absorb(t, kernel.Listed(members[i][p]))
		}
		parts[p] = merged.Result(work)
	})
	out := &column.Table{}
	for _, t := range tables {
		t.free()
	}
	for i, first := range parts[0].Columns {
		pieces := make([]*column.Column, partitions)
		for p, part := range parts {
			pieces[p] = part.Columns[i]
		}
		out.Columns = append(out.Columns, column.Concat(s, first.Type, pieces))
	}
	out.Rows = out.Columns[0].Len
	return out
}

// partition returns the groups in each of n partitions.
func (t *Table) partition(s *mem.Scope, n int) [][]int32 {
	members := make([][]int32, n)
	var words, hashes []int64
	t.each(kernel.Rows{N: t.groups}, len(t.spec.Keys), func(keys []*column.Vector, groups []int32) {
		words, hashes = sized(words, len(groups)), sized(hashes, len(groups))
		clear(hashes)
		for _, key := range keys {
			toWords(words, key)
			mix(hashes, words)
		}
		for i, h := range hashes {
			p := uint64(h) >> 32 * uint64(n) >> 32
			members[p] = append(mem.Grow(s, members[p], 1), groups[i])
		}
	})
	return members
}

// absorb adds some groups of another table.
func (t *Table) absorb(other *Table, groups kernel.Rows) {
	other.each(groups, len(other.columns), func(vectors []*column.Vector, batch []int32) { t.Add(vectors, len(batch)) })
}

// each visits the first columns of some groups, a batch at a time.
func (t *Table) each(groups kernel.Rows, columns int, visit func(vectors []*column.Vector, groups []int32)) {
	s, size := t.scope.Child(), min(groups.N, column.BatchRows)
	defer s.Close()
	vectors, batch := make([]*column.Vector, columns), make([]int32, size)
	for i := range vectors {
		vectors[i] = column.BorrowVector(s, t.columns[i].Type, t.columns[i].Nulls != nil, size)
	}
	for lo := 0; lo < groups.N; lo += size {
		s.Check()
		batch = batch[:min(size, groups.N-lo)]
		for i := range batch {
			batch[i] = groups.At(lo + i)
		}
		for i, v := range vectors {
			t.columns[i].copyTo(v, batch)
		}
		visit(vectors, batch)
	}
}
