package window

import (
	"cmp"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

// Top returns the rows that w.Top keeps, ascending. It sorts only by partition, and passes each through a heap.
func Top(s *mem.Scope, input *column.Table, w *logical.Window) []int32 {
	work := s.Child()
	defer work.Close()
	compare, kept := rowComparer(input, w.Order), mem.Alloc[bool](work, input.Rows)
	strict := func(a, b int32) int { return cmp.Or(compare(a, b), cmp.Compare(a, b)) }
	within := strict
	if slices.ContainsFunc(w.Calls, func(c logical.WindowCall) bool { return c.Func == logical.Rank }) {
		within = compare
	}
	arrange(work, input, w.Partition, nil).eachTask(work, func(scope *mem.Scope, part layout) {
		starts, heap := part.starts(scope, newPartition), mem.Scratch[int32](scope, int(min(w.Top, int64(len(part.rows)))))
		for i, end := range starts[1:] {
			rows := part.rows[starts[i]:end]
			all, last := len(rows) <= len(heap), int32(0)
			if !all {
				last = lastOfFirst(scope, rows, heap, strict)
			}
			for j, row := range rows {
				poll(scope, j+1)
				kept[row] = all || within(row, last) <= 0
			}
		}
	})
	rows := mem.Scratch[int32](s, input.Rows)[:0]
	for row, keep := range kept {
		poll(s, row)
		if keep {
			rows = append(rows, int32(row))
		}
	}
	return rows
}

func rowComparer(input *column.Table, keys []logical.SortKey) func(a, b int32) int {
	var comparers []func(i, j int) int
	for _, key := range keys {
		comparers = append(comparers, comparer(input.Columns[key.Column], input.Columns[key.Column], key))
	}
	return func(a, b int32) int {
		for _, compare := range comparers {
			if order := compare(int(a), int(b)); order != 0 {
				return order
			}
		}
		return 0
	}
}

// lastOfFirst returns the last of as many first rows as the heap holds.
func lastOfFirst(s *mem.Scope, rows, heap []int32, compare func(a, b int32) int) int32 {
	copy(heap, rows)
	for i := len(heap)/2 - 1; i >= 0; i-- {
		poll(s, i+1)
		sink(heap, i, compare)
	}
	for i, row := range rows[len(heap):] {
		poll(s, i+1)
		if compare(row, heap[0]) < 0 {
			heap[0] = row
			sink(heap, 0, compare)
		}
	}
	return heap[0]
}

// sink moves an entry down a heap that has its last row on top.
func sink(heap []int32, i int, compare func(a, b int32) int) {
	for child := 2*i + 1; child < len(heap); i, child = child, 2*child+1 {
		if child+1 < len(heap) && compare(heap[child+1], heap[child]) > 0 {
			child++
		}
		if compare(heap[child], heap[i]) < 0 {
			return
		}
		heap[i], heap[child] = heap[child], heap[i]
	}
}
