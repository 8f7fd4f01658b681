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
// of the columns that will be asked for again. The input is compact afterwards.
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
		if rows := kernel.Select(chunk.Scope, kernel.Rows{N: chunk.Rows}, []kernel.Filter{in.chunkKernel(c, chunk)}); len(rows) > 0 {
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

func (in *Input) chunkKernel(c *condition, chunk *storage.Chunk) kernel.Filter {
	if c.Key != nil {
		return kernel.InSet(c.Key.encode(chunk.Scope, chunk.Columns[0], kernel.Rows{N: chunk.Rows}), c.Set)
	}
	source := func(i int) (*column.Column, bool) {
		values := chunk.Columns[slices.Index(c.columns, i)]
		return values, in.Source(i).IsOwnKeys(values)
	}
	return compiler{c.predicate, chunk.Scope, chunk.Rows, source}.compile(c.predicate.expr, true)
}

// survivorsOf copies out some rows of a chunk: its columns, or nil for those not retained, and
// then their rows in the table.
func survivorsOf(into *mem.Scope, retained []bool, chunk *storage.Chunk, rows []int32) *column.Table {
	t := &column.Table{Rows: len(rows), Columns: make([]*column.Column, len(retained)+1)}
	for i, values := range chunk.Columns {
		if retained[i] {
			t.Columns[i] = column.Gather(into, values, rows)
		}
	}
	tableRows := mem.Scratch[int32](into, len(rows))
	copy(tableRows, rows)
	chunk.TableRows(tableRows)
	t.Columns[len(retained)] = rowColumn(tableRows)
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
		return column.Concat(in.scope(), t, pieces)
	}
	if tableRows := concat(len(columns), types.Of(types.Int32)).I32; len(tableRows) < in.rows.N {
		in.renumber(in.placesOf(tableRows), tableRows)
	}
	for i, number := range columns {
		if retained[i] {
			in.columns[number] = concat(i, in.Source(number).Type)
		}
	}
}

// placesOf returns the input's numbers for some ascending rows of the table, which it has.
func (in *Input) placesOf(tableRows []int32) []int32 {
	if in.tableRows == nil {
		return tableRows
	}
	places, place := mem.Scratch[int32](in.scope(), len(tableRows)), 0
	for lo, hi := range in.scope().Pieces(len(tableRows)) {
		for i, row := range tableRows[lo:hi] {
			for in.tableRows[place] != row {
				place++
			}
			places[lo+i] = int32(place)
		}
	}
	return places
}
