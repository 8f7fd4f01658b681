package storage

import (
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/trefoil-engine/trefoil/arrowio"
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Table is rows that never change.
type Table struct {
	Rows    int
	Fields  []types.Field
	Columns []*Column

	// The rest is set only in a stored table: one that is registered, and outlives a query.

	id     uint64
	store  *Store
	source *arrowio.Source // nil for Arrow data
	starts []int           // the first row of each chunk of the source, and then Rows
	arrays [][]arrow.Array // Arrow data, by column
	refs   atomic.Int64
	saved  atomic.Pointer[map[string]bool] // the names of what the cache has of it
}

// Column names a column, whose values a View gives. It is a leaf of a stored table, a union of other
// columns, a function of one, or the result of a block.
type Column struct {
	Name string // for people
	Type types.Type
	Rows int
	// Children are the fields of a struct, or the elements of a list or a map. Only a column without
	// any has values, and a leaf under structs is read without its siblings.
	Children []*Column

	tables []*Table // the stored tables that it depends on

	path        []int          // of a leaf: its field in tables[0], and then a child at each level
	arrowType   arrow.DataType // the same
	storedBytes func() float64 // of a file's leaf, for each row
	parts       []*Column      // of a union, or the one that it is derived from
	derive      Derivation
	result      *column.Column
}

// Stored reports whether the column outlives the query.
func (c *Column) Stored() bool { return c.result == nil }

// source returns the files of a leaf, or nil.
func (c *Column) source() *arrowio.Source {
	if c.path == nil {
		return nil
	}
	return c.tables[0].source
}

// Seekable reports whether reading some of the column's rows costs enough less than reading all.
func (c *Column) Seekable() bool {
	return c.Rows >= cost.ScannedRows && c.source() != nil && c.source().Seekable()
}

// DecodeCost returns the time that it takes to read one row of the column from a file.
func (c *Column) DecodeCost() float64 {
	bytes := cost.UsualBytes
	switch {
	case c.storedBytes != nil && c.storedBytes() > 0:
		bytes = c.storedBytes()
	case c.Type.Kind() == types.KindString:
		bytes = cost.UsualTextBytes
	}
	return cost.DecodeRow + cost.DecodeByte*bytes
}

// IsOwnKeys reports whether values of the column serve as its keys, with -1 under each NULL. Only what
// was decoded from a file is ours to write that in.
func (c *Column) IsOwnKeys(values *column.Column) bool {
	return values.Narrow && c.Type.Kind() == types.KindInt && (values.Valid == nil || c.source() != nil)
}

// AlwaysOwnKeys reports whether IsOwnKeys holds whatever the values are.
func (c *Column) AlwaysOwnKeys() bool {
	return c.source() != nil && c.Type.Kind() == types.KindInt && column.IsNarrow(c.Type)
}

// Dropped reports whether a table that the column depends on has been released.
func (c *Column) Dropped() bool {
	return slices.ContainsFunc(c.tables, func(t *Table) bool { return t.refs.Load() == 0 })
}

var lastTableID atomic.Uint64

func (s *Store) newTable(name string, schema *arrow.Schema, rows int64, source *arrowio.Source) (*Table, error) {
	if rows > column.MaxRows {
		return nil, fmt.Errorf("it has %d rows, and a table may have at most %d", rows, column.MaxRows)
	}
	t := &Table{Rows: int(rows), id: lastTableID.Add(1), store: s, source: source}
	t.refs.Store(1)
	for i, field := range schema.Fields() {
		c := t.newColumn(name, field, []int{i})
		t.Fields, t.Columns = append(t.Fields, types.Field{Name: field.Name, Type: c.Type}), append(t.Columns, c)
	}
	return t, nil
}

func (t *Table) newColumn(parent string, field arrow.Field, path []int) *Column {
	c := &Column{Name: parent + "." + field.Name, Type: column.TypeOf(field.Type), Rows: t.Rows, tables: []*Table{t}, path: path, arrowType: field.Type}
	if t.source != nil {
		c.storedBytes = sync.OnceValue(func() float64 { return t.source.BytesPerRow(path) })
	}
	if nested, ok := field.Type.(arrow.NestedType); ok && c.Type.ID == types.Unsupported {
		for i, child := range nested.Fields() {
			c.Children = append(c.Children, t.newColumn(c.Name, child, append(slices.Clip(path), i)))
		}
	}
	return c
}

// FileTable returns a table over files, with one reference.
func (s *Store) FileTable(name string, source *arrowio.Source) (*Table, error) {
	const beyondAnyTable = 1 << 61 // and far from overflow, whatever a damaged file claims
	rows := int64(0)
	for _, n := range source.Parts() {
		rows = min(rows+min(n, beyondAnyTable), beyondAnyTable)
	}
	t, err := s.newTable(name, source.Schema(), rows, source)
	if err != nil {
		return nil, err
	}
	t.starts = []int{0}
	for i, n := range source.Chunks() {
		t.starts = append(t.starts, t.starts[i]+n)
	}
	t.saved.Store(new(s.readList(t)))
	return t, nil
}

// ArrowTable returns a table over Arrow data, with one reference. It retains the data until the last.
func (s *Store) ArrowTable(name string, data arrow.Table) (*Table, error) {
	t, err := s.newTable(name, data.Schema(), data.NumRows(), nil)
	if err != nil {
		return nil, err
	}
	for i, field := range t.Fields {
		if n := data.Column(i).Len(); n < t.Rows {
			return nil, fmt.Errorf("column %q has %d of its %d rows", field.Name, n, t.Rows)
		}
		t.arrays = append(t.arrays, data.Column(i).Data().Chunks())
	}
	for _, a := range slices.Concat(t.arrays...) {
		a.Retain()
	}
	return t, nil
}

// Intermediate returns a table over a result that lasts for one query.
func Intermediate(data *column.Table) *Table {
	t := &Table{Rows: data.Rows}
	for _, c := range data.Columns {
		t.Columns = append(t.Columns, &Column{Type: c.Type, Rows: data.Rows, result: c})
	}
	return t
}

// ID tells a stored table from every other that the process has had. Unlike a pointer, it keeps none alive.
func (t *Table) ID() uint64 { return t.id }

// Changed reports whether the table's files are no longer what it was made from.
func (t *Table) Changed() bool { return t.source != nil && t.source.Changed() }

// Retain adds a reference to a stored table.
func (t *Table) Retain() { t.refs.Add(1) }

// Release drops a reference. With the last go its data and all that was kept of it, even if something
// still names one of its columns.
func (t *Table) Release() {
	if t.refs.Add(-1) > 0 {
		return
	}
	t.store.forget(t)
	for _, a := range slices.Concat(t.arrays...) {
		a.Release()
	}
	t.arrays = nil
}
