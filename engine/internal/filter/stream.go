package filter

import (
	"slices"
	"sync/atomic"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// streams reports whether a condition is to be tested while its columns are read from their file.
func (in *Input) streams(c *condition) bool {
	return !in.ready(c) && slices.ContainsFunc(c.columns, in.scansFile)
}

// stream applies a condition chunk by chunk. Of what it reads it keeps only the rows that pass, and only
// of the columns that will be asked for again. The input is compact afterwards, unless it is dense.
func (in *Input) stream(c *condition) {
	if !in.Whole() {
		in.compact(true)
	}
	in.pending = slices.DeleteFunc(in.pending, func(other *condition) bool { return other == c })
	sources, retained := make([]*storage.Column, len(c.columns)), make([]bool, len(c.columns))
	for i, column := range c.columns {
		// A resident column must keep its entries, for which a predicate may have been looked up.
		sources[i], retained[i] = in.Source(column), in.needs(column) && !in.resident(column)
	}
	scan := in.View.NewScan(sources, kernel.Rows{List: in.tableRows, N: in.rows.N})
	scan.Skip = c.skip()

	held := in.scope().Serial()
	defer held.Close()
	survivors, coded := make([]*column.Table, len(scan.Sizes())), make([]atomic.Bool, len(c.columns))
	decoded := scan.Run(func(chunk *storage.Chunk) {
		for i, values := range chunk.Columns {
			if values.Codes != nil {
				coded[i].Store(true)
			}
		}
		if rows := kernel.Select(chunk.Scope, kernel.Rows{N: chunk.Rows}, []kernel.Filter{in.kernelOver(chunk.Scope, c, &chunk.Table)}); len(rows) > 0 {
			survivors[chunk.Number] = survivorsOf(held, retained, chunk, rows)
		}
	})
	for i, source := range sources {
		if !in.View.Resident(source) {
			in.wishForColumn(source, decoded)
			if coded[i].Load() {
				in.wishForDictionary(source, decoded)
			}
		}
	}
	in.adopt(c.columns, retained, slices.DeleteFunc(survivors, func(t *column.Table) bool { return t == nil }))
}

// kernelOver returns a condition's filter for some rows of its columns, which lie side by side.
func (in *Input) kernelOver(s *mem.Scope, c *condition, t *column.Table) kernel.Filter {
	if c.Key != nil {
		return kernel.InSet(c.Key.encode(s, t.Columns[0], kernel.Rows{N: t.Rows}), c.Set)
	}
	source := func(i int) (*column.Column, bool) {
		values := t.Columns[slices.Index(c.columns, i)]
		return values, in.Source(i).IsOwnKeys(values)
	}
	return compiler{c.predicate, s, t.Rows, source}.compile(c.predicate.expr, true)
}

// survivorsOf copies out some rows of a chunk: its columns, or nil for those not retained, and
// then their places in the scan.
func survivorsOf(into *mem.Scope, retained []bool, chunk *storage.Chunk, rows []int32) *column.Table {
	t := &column.Table{Rows: len(rows), Columns: make([]*column.Column, len(retained)+1)}
	for i, values := range chunk.Columns {
		if retained[i] {
			t.Columns[i] = column.Gather(into, values, rows)
		}
	}
	places := mem.Scratch[int32](into, len(rows))
	copy(places, rows)
	chunk.Places(places)
	t.Columns[len(retained)] = rowColumn(places)
	return t
}

func rowColumn(rows []int32) *column.Column {
	return &column.Column{Type: types.Of(types.Int32), Len: len(rows), Narrow: true, I32: rows}
}

// adopt makes the survivors of each chunk the input's rows.
func (in *Input) adopt(columns []int, retained []bool, survivors []*column.Table) {
	concat := func(i int, t types.Type) *column.Column {
		pieces := make([]*column.Column, len(survivors))
		for n, piece := range survivors {
			pieces[n] = piece.Columns[i]
		}
		return column.ConcatNarrow(in.scope(), t, pieces)
	}
	places := concat(len(columns), types.Of(types.Int32)).I32
	switch {
	case len(places) == in.rows.N:
	case in.Whole() && in.dense(len(places)) && !slices.Contains(retained, true):
		in.keep(places)
	default:
		in.renumber(places, in.tableRowsAt(places))
		in.ascending = true
	}
	for i, number := range columns {
		if retained[i] {
			in.columns[number] = concat(i, in.Source(number).Type)
		}
	}
}
