package group

import (
	"cmp"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

// Merge returns the groups of one or more tables of one Spec, in no order: the keys, then the
// measures. With no keys there is exactly one row. It uses the tables up.
func Merge(s *mem.Scope, tables []*Table) *column.Table {
	largest := slices.MaxFunc(tables, func(a, b *Table) int { return cmp.Compare(a.groups.count, b.groups.count) })
	if largest.groups.count == 0 && len(largest.packing.spec.Keys) == 0 {
		return emptyTotals(s, largest.packing.spec.Measures)
	}
	if worthPartitioning(tables, largest.groups, s.Threads()) {
		return mergePartitioned(s, tables)
	}
	for _, t := range tables {
		if t != largest {
			t.groups.index.free()
			t.groups.each(largest.groups.add)
			t.groups.free()
		}
	}
	return largest.Result(s)
}

// worthPartitioning weighs adding every group anew, on all threads, against adding the others to the
// largest table on one.
func worthPartitioning(tables []*Table, largest *table, threads int) bool {
	total := 0
	for _, t := range tables {
		if t.pending != nil {
			return true
		}
		total += t.groups.count
	}
	others, each := total-largest.count, cost.GroupCached
	if largest.outgrewCache() {
		each = cost.GroupUncached
	}
	return others > cost.ParallelGroups && float64(others)*each > float64(total)*cost.GroupPartitioned/float64(threads)
}

func emptyTotals(s *mem.Scope, measures []Measure) *column.Table {
	out := &column.Table{Rows: 1}
	for _, m := range measures {
		out.Columns = append(out.Columns, column.FromValues(s, m.Result, []types.Value{{Null: m.Op != ir.Counting}}))
	}
	return out
}

// mergePartitioned deals the groups of each table into partitions, beside any rows that are pending, and
// groups each partition on its own.
func mergePartitioned(s *mem.Scope, tables []*Table) *column.Table {
	packing, sources := tables[0].packing, make([]*partitions, len(tables))
	s.Parallel(len(tables), func(_, i int) { sources[i] = tables[i].partitionGroups() })
	for _, t := range tables {
		if t.pending != nil {
			sources = append(sources, t.pending)
		}
	}
	spec := Spec{Measures: packing.packed.Measures}
	for _, key := range packing.packed.Keys { // an array would have the whole range in each partition
		spec.Keys = append(spec.Keys, Key{Type: key.Type})
	}
	held, parts := s.Serial(), make([]*column.Table, cost.Partitions)
	defer held.Close()
	s.Parallel(len(parts), func(_, i int) {
		rows := 0
		for _, source := range sources {
			rows += source.size(i)
		}
		merged := newTable(held, spec, min(rows+rows/2, cost.CachedGroups))
		for _, source := range sources {
			source.each(i, merged.add)
		}
		parts[i] = packing.unpack(held, merged.result(held))
	})
	for _, source := range sources {
		source.free()
	}
	for _, t := range tables {
		t.groups.free()
	}
	return column.ConcatTables(s, held, parts)
}

// partitionGroups returns the groups that the table has, and puts all its pending rows in runs.
func (t *Table) partitionGroups() *partitions {
	if t.pending != nil {
		t.pending.flush()
	}
	t.groups.index.free()
	p := newPartitions(t.groups.scope, len(t.groups.spec.Keys))
	t.groups.each(p.add)
	p.flush()
	if !hasText(t.groups.spec.Keys) { // else the runs point into it
		t.groups.free()
	}
	return p
}
