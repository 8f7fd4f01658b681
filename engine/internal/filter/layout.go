package filter

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/index"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/order"
)

// keep leaves the input some of its rows, and takes the list over.
func (in *Input) keep(rows []int32) {
	if len(rows) == in.rows.N && !in.sorted {
		mem.Free(in.scope(), rows)
		return
	}
	mem.Free(in.scope(), in.rows.List)
	in.rows = kernel.Listed(rows)
}

// cluster has a whole input take the row numbers of the copies that are sorted by an index.
func (in *Input) cluster(by index.Trie) {
	in.sorted, in.clustered, in.size = true, &by, by.Lists(in.View).Len()
	in.rows = kernel.Rows{N: in.size}
	clear(in.columns)
	for _, k := range in.keys {
		k.values = nil
	}
}

// compact numbers the rows that are left from 0. A file is read in order, so for that they must ascend.
func (in *Input) compact(ascending bool) {
	if in.tableRows != nil && in.rows.N == in.size && (in.ascending || !ascending) {
		return
	}
	rows := in.rows.List
	if rows == nil {
		rows = kernel.Select(in.scope(), in.rows, nil)
	}
	tableRows := in.tableRowsAt(rows)
	if ascending && !slices.IsSorted(tableRows) {
		rows, tableRows = sortBoth(in.scope(), rows, tableRows)
	}
	in.renumber(rows, tableRows)
	in.ascending = ascending
}

// tableRowsAt returns the table's numbers for some of the rows that are left.
func (in *Input) tableRowsAt(rows []int32) []int32 {
	switch {
	case in.sorted:
		return kernel.Gather(in.scope(), in.clustered.Lists(in.View).TableRows(kernel.Listed(rows)), kernel.Listed(rows))
	case in.tableRows != nil:
		return kernel.Gather(in.scope(), in.tableRows, kernel.Listed(rows))
	}
	return rows
}

// renumber makes a compact layout of some rows of the present one. Columns may go on pointing into both lists.
func (in *Input) renumber(rows, tableRows []int32) {
	for i, values := range in.columns {
		if in.needs(i) {
			in.columns[i] = column.Reorder(in.scope(), values, rows)
		} else {
			delete(in.columns, i)
		}
	}
	for _, k := range in.keys {
		if k.values != nil {
			k.values = kernel.Gather(in.scope(), k.values, kernel.Listed(rows))
		}
	}
	in.sorted, in.tableRows, in.size, in.rows = false, kernel.Listed(tableRows).List, len(tableRows), kernel.Rows{N: len(tableRows)}
}

// needs reports whether a column may be asked for again.
func (in *Input) needs(i int) bool {
	return slices.Contains(in.wanted, i) ||
		slices.ContainsFunc(in.pending, func(c *condition) bool { return slices.Contains(c.columns, i) }) ||
		slices.ContainsFunc(in.keys, func(k *Key) bool { return k.column == i && k.values == nil })
}

// sortBoth returns two lists of one length in the order of the second.
func sortBoth(s *mem.Scope, rows, by []int32) (sortedRows, sortedBy []int32) {
	keys := &column.Table{Rows: len(by), Columns: []*column.Column{rowColumn(by)}}
	places := kernel.Listed(order.Rows(s, keys, []logical.SortKey{{}}, logical.NoLimit))
	return kernel.Gather(s, rows, places), kernel.Gather(s, by, places)
}
