package storagetest

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/pqarrow"

	"github.com/trefoil-engine/trefoil/arrowio"
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/column/columntest"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Column is what a column must hold.
type Column struct {
	types.Field
	Values []types.Value
}

// Data is what a table must hold.
type Data []Column

// Null stands for NULL among the results of the function that Ints takes.
const Null = -1 << 63

// Ints returns a column of an integer type.
func Ints(name string, id types.ID, rows int, value func(row int) int64) Column {
	c := Column{types.Field{Name: name, Type: types.Of(id)}, make([]types.Value, rows)}
	for row := range rows {
		if n := value(row); n == Null {
			c.Values[row].Null = true
		} else {
			c.Values[row].Int = n
		}
	}
	return c
}

// Texts returns a column of text.
func Texts(name string, rows int, value func(row int) string) Column {
	c := Column{types.Field{Name: name, Type: types.Of(types.Text)}, make([]types.Value, rows)}
	for row := range rows {
		c.Values[row].String = value(row)
	}
	return c
}

// Random returns a column with repeats, extremes and perhaps NULLs. Its text is valid UTF-8.
func Random(r *rand.Rand, name string, t types.Type, rows int) Column {
	values := columntest.Values(r, t, rows, 1+r.IntN(rows+1), r.IntN(3) > 0)
	for i := range values {
		values[i].String = strings.ReplaceAll(values[i].String, "\xff", "é")
	}
	return Column{types.Field{Name: name, Type: t}, values}
}

// At returns the values of some rows.
func (c Column) At(rows kernel.Rows) []types.Value {
	values := make([]types.Value, rows.N)
	for i := range values {
		values[i] = c.Values[rows.At(i)]
	}
	return values
}

// Selection returns ascending rows among n: all, the first few, or a list of any density.
func Selection(r *rand.Rand, n int) kernel.Rows {
	switch r.IntN(6) {
	case 0:
		return kernel.Rows{N: n}
	case 1:
		return kernel.Rows{N: r.IntN(n + 1)}
	}
	var rows []int32
	density := r.Float64() * r.Float64()
	for row := range int32(n) {
		if r.Float64() < density {
			rows = append(rows, row)
		}
	}
	return kernel.Listed(rows)
}

// Arrow returns the data in record batches.
func (d Data) Arrow() arrow.Table {
	var fields []types.Field
	for _, c := range d {
		fields = append(fields, c.Field)
	}
	schema, rows := column.Schema(fields), len(d[0].Values)
	var records []arrow.Record
	for lo := 0; lo < rows; lo += column.BatchRows {
		hi := min(rows, lo+column.BatchRows)
		var vectors []*column.Vector
		for _, c := range d {
			v := column.NewVector(c.Type, true)
			for i, value := range c.Values[lo:hi] {
				v.Set(i, value)
			}
			vectors = append(vectors, v)
		}
		records = append(records, column.Record(memory.DefaultAllocator, schema, vectors, hi-lo))
	}
	return array.NewTableFromRecords(schema, records)
}

// WriteParquet writes a file in row groups of a size, and returns its path.
func WriteParquet(t testing.TB, table arrow.Table, groupRows int, properties ...parquet.WriterProperty) string {
	t.Helper()
	var file bytes.Buffer
	Check(t, pqarrow.WriteTable(table, &file, int64(groupRows), parquet.NewWriterProperties(properties...), pqarrow.DefaultWriterProps()))
	path := filepath.Join(t.TempDir(), "t.parquet")
	Check(t, os.WriteFile(path, file.Bytes(), 0o600))
	return path
}

// RandomParquet is WriteParquet with random row groups, pages and encodings.
func (d Data) RandomParquet(t testing.TB, r *rand.Rand) string {
	t.Helper()
	rows := len(d[0].Values)
	return WriteParquet(t, d.Arrow(), 1+rows/8+r.IntN(rows+1), parquet.WithDictionaryDefault(r.IntN(2) == 0),
		parquet.WithBatchSize(8), parquet.WithDataPageSize(int64(16+r.IntN(400))))
}

// InFile returns a table over a file. It is released when the test ends, unless the test has done that.
func InFile(t testing.TB, s *storage.Store, name, path string) *storage.Table {
	t.Helper()
	source, err := arrowio.Open(path, arrowio.Options{})
	Check(t, err)
	table, err := s.FileTable(name, source)
	Check(t, err)
	return releasedAtEnd(t, table)
}

// InMemory is InFile for Arrow data.
func InMemory(t testing.TB, s *storage.Store, name string, data arrow.Table) *storage.Table {
	t.Helper()
	table, err := s.ArrowTable(name, data)
	Check(t, err)
	return releasedAtEnd(t, table)
}

func releasedAtEnd(t testing.TB, table *storage.Table) *storage.Table {
	t.Cleanup(func() {
		if !slices.ContainsFunc(table.Columns, (*storage.Column).Dropped) {
			table.Release()
		}
	})
	return table
}

// Blank returns a small table in memory, for recipes that read nothing.
func Blank(t testing.TB, s *storage.Store) *storage.Table {
	t.Helper()
	return InMemory(t, s, "t", Data{Ints("n", types.Int64, 1, func(int) int64 { return 0 })}.Arrow())
}

// Seeds runs a property as a subtest for each of so many seeds.
func Seeds(t *testing.T, seeds uint64, property func(t *testing.T, r *rand.Rand)) {
	for seed := range seeds {
		if !t.Run("", func(t *testing.T) { property(t, rand.New(rand.NewPCG(seed, 0))) }) {
			return
		}
	}
}
