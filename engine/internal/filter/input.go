package filter

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/advisor"
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/index"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Env is what the inputs of one query have in common.
type Env struct {
	View   *storage.View
	Wishes *advisor.Wishes
}

// Input is an atom's table, with the rows that it has left and the conditions that it has yet to apply.
// One goroutine uses it, and its methods fail by fault.Fail.
type Input struct {
	Env
	table  *storage.Table
	wanted []int // the columns that will be asked for once the filters are done

	// Rows are numbered in one of three layouts: the table's own, that of the copies sorted by an index,
	// or a compact one, which has only the rows that were left when it was made.
	rows      kernel.Rows
	size      int         // of the layout
	sorted    bool        // the layout is that of clustered
	tableRows []int32     // of a compact layout, the table's row for each of its own
	ascending bool        // those are known to ascend
	clustered *index.Trie // the index whose sorted copies the input would read, if any

	columns map[int]*column.Column // in the layout, and right at least for the rows
	keys    []*Key
	pending []*condition // the predicates that have not been applied

	unskippedBy map[skipTest]float64

	missed    []alternative
	regretted map[storage.Recipe]float64
}

// NewInput returns an input with all the rows of a table.
func NewInput(env Env, table *storage.Table, predicates []*Predicate, wanted []int) *Input {
	in := &Input{Env: env, table: table, wanted: wanted, rows: kernel.Rows{N: table.Rows}, size: table.Rows, columns: map[int]*column.Column{}}
	for _, p := range predicates {
		in.pending = append(in.pending, &condition{predicate: p, columns: p.columns, cost: p.cost})
	}
	return in
}

func (in *Input) scope() *mem.Scope { return in.View.Scope }

// Len returns how many rows are left.
func (in *Input) Len() int { return in.rows.N }

// Whole reports whether the input is still its table, row for row.
func (in *Input) Whole() bool { return in.rows.N == in.table.Rows && in.inTableLayout() }

func (in *Input) inTableLayout() bool { return !in.sorted && in.tableRows == nil }

// dense reports whether so many rows are so much of the table that its columns are best read whole.
func (in *Input) dense(rows int) bool {
	return float64(rows) >= cost.DenseSelectivity*float64(in.table.Rows)
}

// Filtered reports whether every predicate has been applied.
func (in *Input) Filtered() bool { return len(in.pending) == 0 }

// Source returns a column of the table, or nil for one of codes.
func (in *Input) Source(i int) *storage.Column {
	if i >= len(in.table.Columns) {
		return nil
	}
	return in.table.Columns[i]
}

// Rows returns the rows that are left. They are listed unless the input is Whole.
func (in *Input) Rows() kernel.Rows {
	if in.rows.List == nil && !in.Whole() {
		in.rows = kernel.Listed(kernel.Select(in.scope(), in.rows, nil))
	}
	return in.rows
}

// Column returns a column that is right for the rows that are left. It may renumber them.
func (in *Input) Column(i int) *column.Column { return in.columnAt(i, in.rows) }

// load reads some columns. All have the same row numbers afterwards.
func (in *Input) load(columns []int) {
	in.wanted = append(slices.Clip(in.wanted), columns...)
	for _, i := range columns {
		in.Column(i)
	}
	in.wanted = in.wanted[:len(in.wanted)-len(columns)]
}

// columnAt is Column for a caller that reads only some of the rows, which the column must be direct for.
func (in *Input) columnAt(i int, rows kernel.Rows) *column.Column {
	if values := in.columns[i]; values != nil {
		return values
	}
	c := in.Source(i)
	var values *column.Column
	switch {
	case in.sorted && in.View.Has(in.sortedValues(i)):
		values = in.sortedValues(i).At(in.View, rows)
	case in.inTableLayout() && (in.dense(in.rows.N) || !in.scansFile(i)):
		values = in.View.ColumnAt(c, rows)
	default:
		values = in.gather(i)
		rows = in.rows
	}
	if rows.N == in.rows.N {
		in.columns[i] = values
	}
	if c.Stored() && c.Type.Kind() == types.KindString && in.View.Resident(c) && in.View.ColumnAt(c, kernel.Rows{}).Codes != nil {
		in.wishForDictionary(c, rows.N)
	}
	return values
}

// gather compacts the input, and reads a column at its rows.
func (in *Input) gather(i int) *column.Column {
	c, fromFile := in.Source(i), in.scansFile(i)
	if in.clustered != nil {
		in.Wishes.Add(in.sortedValues(i), cost.Unclustered*float64(in.rows.N))
	}
	in.compact(fromFile)
	if !fromFile {
		in.View.ColumnAt(c, kernel.Rows{}) // so that it is resident
	}
	values, decoded := in.View.Read(c, kernel.Listed(in.tableRows))
	in.wishForColumn(c, decoded)
	return values
}

func (in *Input) sortedValues(i int) index.SortedValues {
	return index.NewSortedValues(in.View, in.Source(i), *in.clustered)
}

// resident reports whether a column can be had without reading a file.
func (in *Input) resident(i int) bool { return in.directColumn(i) || in.View.Resident(in.Source(i)) }

// directColumn reports whether it can be had, besides, without renumbering the rows.
func (in *Input) directColumn(i int) bool {
	return in.columns[i] != nil || in.sorted && in.View.Has(in.sortedValues(i)) || in.inTableLayout() && in.View.Resident(in.Source(i))
}

// scansFile reports whether a column is to be read from its file only where it is needed.
func (in *Input) scansFile(i int) bool {
	c := in.Source(i)
	return c.Seekable() && !in.resident(i) && (in.View.Bare || !in.Wishes.Repaid(c))
}

// scatterCost returns what reading the rows that are left costs for their lying apart.
func (in *Input) scatterCost() float64 {
	if float64(in.rows.N) >= cost.SparseSelectivity*float64(in.table.Rows) || in.clustered != nil {
		return 0
	}
	return cost.Scattered * float64(in.rows.N)
}

// readCost returns the cost of reading a column at the rows that are left, apart from what is done with them.
func (in *Input) readCost(i int) float64 {
	total := in.scatterCost()
	if !in.resident(i) {
		total += in.Source(i).DecodeCost() * float64(min(in.table.Rows, in.rows.N*cost.PageRows))
	}
	return total
}

// Range returns bounds on an integer column in the rows that are left. If all are NULL, lo > hi.
func (in *Input) Range(i int) (lo, hi int64) {
	// A few rows that have been read cost little to measure, and may span far less than their table does.
	if in.rows.N > cost.MeasuredRows || in.dense(in.rows.N) || in.columns[i] == nil {
		if zones := in.zones(i, cost.BuildZones*float64(in.rows.N)); zones != nil {
			return zones.Lo, zones.Hi
		}
	}
	values := in.Column(i)
	measured := index.Measure(in.scope(), values, in.rows)
	return measured.Lo, measured.Hi
}

// zones returns a column's zone map, or else wishes for one that would save so much.
func (in *Input) zones(i int, saved float64) *index.ZoneMap {
	r := index.Zones{Column: in.Source(i)}
	switch {
	case !r.Column.Stored():
	case in.View.Has(r):
		return r.Get(in.View)
	default:
		in.Wishes.Add(r, saved)
	}
	return nil
}
