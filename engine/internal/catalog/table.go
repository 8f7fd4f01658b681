// Package catalog holds tables, and what may be kept of them between queries: decoded columns, their
// statistics, and indexes of whole columns. Nothing here is shaped by a literal of a query.
//
// A [Store] belongs to an engine, and a query reaches it through a [Session]. The first clover query
// loads the columns x, a and b. A repeat also has indexes on x built, and later ones find them there.
package catalog

import (
	"fmt"
	"sync/atomic"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/trefoil-engine/trefoil/arrowio"
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Table is rows that never change. A file that changes becomes another Table.
type Table struct {
	Rows    int
	Fields  []types.Field
	Columns []*Column

	store  *Store
	source *arrowio.Source
	refs   atomic.Int64
	listed atomic.Pointer[map[string]bool] // the names of what has been saved of it
}

// Column names a column, whose data a Session gives. It has exactly one origin.
type Column struct {
	Type types.Type
	Rows int

	tables []*Table // the stored tables that it depends on

	index     int            // in tables[0], if that is a file or Arrow data
	arrowType arrow.DataType // the same
	chunks    []arrow.Array  // Arrow data
	parts     []*Column      // a union
	base      *Column        // a column in the order of a trie's leaves
	order     key            // that trie
	data      *column.Column // an intermediate result
}

// Stored reports whether the column outlives the query.
func (c *Column) Stored() bool { return c.data == nil }

func (c *Column) source() *arrowio.Source {
	if c.arrowType == nil {
		return nil
	}
	return c.tables[0].source
}

func (s *Store) newTable(schema *arrow.Schema, rows int64) (*Table, error) {
	if rows > column.MaxRows {
		return nil, fmt.Errorf("it has %d rows, and a table may have at most %d", rows, column.MaxRows)
	}
	t := &Table{Rows: int(rows), store: s}
	t.refs.Store(1)
	for i, field := range schema.Fields() {
		sqlType := column.TypeOf(field.Type)
		t.Fields = append(t.Fields, types.Field{Name: field.Name, Type: sqlType})
		t.Columns = append(t.Columns, &Column{Type: sqlType, Rows: t.Rows, tables: []*Table{t}, index: i, arrowType: field.Type})
	}
	return t, nil
}

// FileTable returns a table over files, with one reference.
func (s *Store) FileTable(source *arrowio.Source) (*Table, error) {
	rows := int64(0)
	for _, n := range source.Parts() {
		rows = min(rows+min(n, 1<<61), 1<<61)
	}
	t, err := s.newTable(source.Schema(), rows)
	if err == nil {
		t.source = source
		t.listed.Store(new(s.readList(t)))
	}
	return t, err
}

// ArrowTable returns a table over Arrow data, with one reference. It retains the data until the last.
func (s *Store) ArrowTable(data arrow.Table) (*Table, error) {
	t, err := s.newTable(data.Schema(), data.NumRows())
	if err != nil {
		return nil, err
	}
	for i, c := range t.Columns {
		if n := data.Column(i).Len(); n < t.Rows {
			return nil, fmt.Errorf("column %q has %d of its %d rows", t.Fields[i].Name, n, t.Rows)
		}
		c.chunks = data.Column(i).Data().Chunks()
	}
	t.eachChunk(arrow.Array.Retain)
	return t, nil
}

func (t *Table) eachChunk(do func(arrow.Array)) {
	for _, c := range t.Columns {
		for _, chunk := range c.chunks {
			do(chunk)
		}
	}
}

// Intermediate returns a table over a result that lasts for one query.
func Intermediate(data *column.Table) *Table {
	t := &Table{Rows: data.Rows}
	for _, c := range data.Columns {
		t.Columns = append(t.Columns, &Column{Type: c.Type, Rows: data.Rows, data: c})
	}
	return t
}

// Changed reports whether the table's files are no longer what it was made from.
func (t *Table) Changed() bool { return t.source != nil && t.source.Changed() }

// Retain adds a reference to a stored table.
func (t *Table) Retain() { t.refs.Add(1) }

// Release drops a reference. With the last goes all that was kept of the table.
func (t *Table) Release() {
	if t.refs.Add(-1) == 0 {
		t.store.forget(t)
		t.eachChunk(arrow.Array.Release)
	}
}
