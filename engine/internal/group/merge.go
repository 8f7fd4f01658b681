package group

import (
	"cmp"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/intern"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

// parallelGroups is the number of groups from which work on them is shared among threads.
const parallelGroups = 1 << 15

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
	if others := total - largest.groups; others > parallelGroups && others > 2*total/max(s.Threads(), 1) {
		return mergePartitioned(s, tables)
	}
	for _, t := range tables {
		if t != largest {
			t.index.free()
			largest.absorb(s, t)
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

func (t *Table) absorb(s *mem.Scope, other *Table) {
	batch, vectors := make([]column.Vector, len(t.columns)), make([]*column.Vector, len(t.columns))
	for lo := 0; lo < other.groups; lo += column.BatchRows {
		s.Check()
		hi := min(lo+column.BatchRows, other.groups)
		for i := range batch {
			batch[i], vectors[i] = other.columns[i].Slice(lo, hi), &batch[i]
		}
		t.Add(vectors, hi-lo)
	}
}

// Result returns the groups in the order of their numbers. It uses the table up.
func (t *Table) Result(s *mem.Scope) *column.Table {
	t.index.free()
	out := &column.Table{Rows: t.groups, Columns: make([]*column.Column, len(t.columns))}
	columnsPerTask := 1
	if t.groups < parallelGroups {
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
			merged.absorbGroups(t, members[i][p])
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
	hashes := mem.Alloc[uint64](s, t.groups)
	defer mem.Free(s, hashes)
	for i := range t.spec.Keys {
		s.Check()
		t.columns[i].mixInto(hashes)
	}
	members := make([][]int32, n)
	for group, h := range hashes {
		p := (h >> 32) * uint64(n) >> 32
		members[p] = append(mem.Grow(s, members[p], 1), int32(group))
	}
	return members
}

func (s *store) mixInto(hashes []uint64) {
	kind := s.Type.Kind()
	for i, h := range hashes {
		switch {
		case s.IsNull(i):
		case kind == types.KindString:
			h ^= xxh3.HashString(s.Strings[i])
		case kind == types.KindWide:
			h ^= uint64(s.Wides[i][0] + 31*s.Wides[i][1])
		case kind == types.KindFloat:
			h ^= uint64(intern.FloatWord(s.Floats[i]))
		default:
			h ^= uint64(s.Ints[i])
		}
		hashes[i] = (h ^ h>>32) * 0xbf58476d1ce4e5b9
	}
}

func (t *Table) absorbGroups(other *Table, groups []int32) {
	vectors := make([]*column.Vector, len(t.columns))
	for i := range vectors {
		vectors[i] = column.NewVector(other.columns[i].Type, other.columns[i].Nulls != nil)
	}
	for batch := range slices.Chunk(groups, column.BatchRows) {
		t.scope.Check()
		for i, v := range vectors {
			v.Pick(0, &other.columns[i].Vector, batch)
		}
		t.Add(vectors, len(batch))
	}
}
