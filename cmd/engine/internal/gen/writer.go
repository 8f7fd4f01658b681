package gen

import (
	"context"
	"iter"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/trefoil-engine/trefoil/arrowio"
)

const batchRows = 1 << 15

// The values that stand for NULL. No table has a negative number or an empty text.
const (
	null   = -1
	noText = ""
)

func (t Table) schema() *arrow.Schema {
	types := map[string]arrow.DataType{
		"int":  arrow.PrimitiveTypes.Int32,
		"long": arrow.PrimitiveTypes.Int64,
		"text": arrow.BinaryTypes.String,
	}
	var fields []arrow.Field
	for column := range strings.FieldsSeq(t.columns) {
		name, kind, _ := strings.Cut(column, ":")
		fields = append(fields, arrow.Field{Name: name, Type: types[kind], Nullable: true})
	}
	return arrow.NewSchema(fields, nil)
}

func (t Table) write(ctx context.Context, path string) (rows int, err error) {
	w := &writer{builder: array.NewRecordBuilder(memory.DefaultAllocator, t.schema())}
	defer w.builder.Release()
	next, stop := iter.Pull(func(yield func(arrow.Record) bool) {
		defer func() {
			if r := recover(); r != nil && r != (abandoned{}) {
				panic(r)
			}
		}()
		w.yield = yield
		t.fill(newDice(t.seed, t.Name), w)
		w.flush()
	})
	defer stop()
	err = arrowio.WriteFile(path, &batches{ctx: ctx, schema: w.builder.Schema(), next: next}, arrowio.FormatParquet)
	return w.rows, err
}

// abandoned is the panic that leaves a table's loops once nobody reads its batches.
type abandoned struct{}

// writer takes a table's values row by row, each row in the order of its columns.
type writer struct {
	builder *array.RecordBuilder
	yield   func(arrow.Record) bool
	column  int
	rows    int
}

// serial writes the row's number, from 1.
func (w *writer) serial() *writer {
	return w.ints(w.rows + 1)
}

func (w *writer) ints(values ...int) *writer {
	for _, v := range values {
		field := w.builder.Field(w.column)
		if v == null {
			field.AppendNull()
		} else if narrow, ok := field.(*array.Int32Builder); ok {
			narrow.Append(int32(v))
		} else {
			field.(*array.Int64Builder).Append(int64(v))
		}
		w.advance()
	}
	return w
}

func (w *writer) texts(values ...string) *writer {
	for _, v := range values {
		if field := w.builder.Field(w.column).(*array.StringBuilder); v == noText {
			field.AppendNull()
		} else {
			field.Append(v)
		}
		w.advance()
	}
	return w
}

func (w *writer) advance() {
	w.column++
	if w.column < len(w.builder.Fields()) {
		return
	}
	w.column = 0
	w.rows++
	if w.rows%batchRows == 0 {
		w.flush()
	}
}

func (w *writer) flush() {
	record := w.builder.NewRecord()
	defer record.Release()
	if record.NumRows() > 0 && !w.yield(record) {
		panic(abandoned{})
	}
}

// batches is the array.RecordReader over a writer's output.
type batches struct {
	ctx    context.Context
	schema *arrow.Schema
	next   func() (arrow.Record, bool)
	record arrow.Record
}

func (b *batches) Retain()               {}
func (b *batches) Release()              {}
func (b *batches) Schema() *arrow.Schema { return b.schema }
func (b *batches) Record() arrow.Record  { return b.record }
func (b *batches) Err() error            { return b.ctx.Err() }

func (b *batches) Next() (ok bool) {
	if b.ctx.Err() == nil {
		b.record, ok = b.next()
	}
	return ok
}
