package csv

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync/atomic"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
)

// A batch ends at whichever limit it meets first.
const (
	batchRows  = 1 << 15
	batchBytes = 64 << 20
)

// A rowScanner yields the rows of data.
type rowScanner struct {
	*scanner
	file  *File
	input *input
	count int
}

func (f *File) rows() (*rowScanner, error) {
	in, err := openInput(f.path, f.Encoding)
	if err != nil {
		return nil, err
	}
	r := &rowScanner{scanner: newScanner(f.layout.dialect, in, ""), file: f, input: in}
	r.decoded = in.decoded
	if err := r.skipLines(f.layout.skip); err != nil {
		r.close()
		return nil, err
	}
	return r, nil
}

func (r *rowScanner) close() { r.input.file.Close() }

// next leaves a row in r.fields at the table's width, or returns io.EOF. A blank line is a row only in a table of one column.
func (r *rowScanner) next(ctx context.Context) (empty bool, err error) {
	l := &r.file.layout
	for {
		if r.count++; r.count%1024 == 0 && ctx.Err() != nil {
			return false, ctx.Err()
		}
		if err := r.scan(); err != nil {
			return false, err
		}
		empty = !slices.ContainsFunc(r.fields, func(f field) bool { return !f.empty() })
		switch fits := l.fits(r.fields); {
		case empty && (!fits || len(r.fields) == 1 && l.width > 1):
			continue
		case !fits:
			return false, syntaxError{r.errorf("the row has %d fields, but the table has %d: check the CSV delimiter, quote and lines to skip",
				len(r.fields), l.width)}
		case !r.file.HeaderKnown && l.width > 1 && slices.EqualFunc(r.fields, l.header, func(f field, name string) bool { return f.text == name }):
			return false, r.errorf("the header comes again: %s", takeAsData)
		}
		for len(r.fields) < l.width {
			r.fields = append(r.fields, field{})
		}
		r.fields = r.fields[:l.width]
		return empty, nil
	}
}

// A batcher parses some of a file's columns, a batch at a time.
type batcher struct {
	*rowScanner
	targets []target
}

type target struct {
	name     string
	position int
	text     bool
	builder  array.Builder
	parse    parser
}

// batcher reads the fields from first on as the given types.
func (f *File) batcher(first int, types ...arrow.DataType) (_ *batcher, err error) {
	b := &batcher{}
	for i, t := range types {
		c := f.columns[first+i]
		target := target{name: f.Fields[first+i].Name, position: c.position, text: isText(t)}
		if target.builder, target.parse, err = newParser(t, c.style); err == nil && !target.text {
			err = c.err
		}
		if err != nil {
			return nil, fmt.Errorf("column %q: %w", target.name, err)
		}
		b.targets = append(b.targets, target)
	}
	b.rowScanner, err = f.rows()
	return b, err
}

// batch returns an array for each target. They are empty at the end of the file.
func (b *batcher) batch(ctx context.Context) ([]arrow.Array, error) {
	for rows, bytes := 0, 0; rows < batchRows && bytes < batchBytes; {
		empty, err := b.next(ctx)
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		} else if empty && !b.file.KeepEmptyRows {
			continue
		}
		for i := range b.targets {
			t := &b.targets[i]
			cell := b.fields[t.position]
			if b.file.isNull(cell) || !t.text && trim(cell.text) == "" {
				t.builder.AppendNull()
			} else if !t.parse(cell.text) {
				return nil, b.errorf("column %q: %.60q is not a value of type %s", t.name, cell.text, t.builder.Type())
			}
			bytes += len(cell.text)
		}
		rows++
	}
	arrays := make([]arrow.Array, len(b.targets))
	for i, t := range b.targets {
		arrays[i] = t.builder.NewArray()
	}
	return arrays, nil
}

// Column parses a field as type t, onto the Go heap.
func (f *File) Column(ctx context.Context, field int, t arrow.DataType) (chunks []arrow.Array, err error) {
	b, err := f.batcher(field, t)
	if err != nil {
		return nil, err
	}
	defer b.close()
	for {
		arrays, err := b.batch(ctx)
		if err != nil || arrays[0].Len() == 0 {
			return chunks, err
		}
		chunks = append(chunks, arrays[0])
	}
}

// A reader's records belong to the garbage collector.
type reader struct {
	batcher    *batcher
	schema     *arrow.Schema
	record     arrow.Record
	rows       int64
	err        error
	references atomic.Int64
}

// NewReader surveys the file at path, and then streams it as records of the given schema.
func NewReader(path string, schema *arrow.Schema, opts Options) (array.RecordReader, error) {
	if schema == nil || schema.NumFields() == 0 {
		return nil, fmt.Errorf("%s: the schema has no columns", path)
	}
	var types []arrow.DataType
	for _, f := range schema.Fields() {
		types = append(types, f.Type)
	}
	r := &reader{schema: schema}
	r.references.Store(1)
	opts.Types = nil
	f, err := open(context.Background(), path, opts, schema)
	if err == nil {
		r.batcher, err = f.batcher(0, types...)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return r, nil
}

func (r *reader) Schema() *arrow.Schema { return r.schema }
func (r *reader) Record() arrow.Record  { return r.record }
func (r *reader) Err() error            { return r.err }
func (r *reader) Retain()               { r.references.Add(1) }

func (r *reader) Release() {
	if r.references.Add(-1) == 0 {
		r.batcher.close()
	}
}

func (r *reader) Next() bool {
	if r.record = nil; r.err != nil {
		return false
	}
	arrays, err := r.batcher.batch(context.Background())
	if err == nil && arrays[0].Len() > 0 {
		r.record = array.NewRecord(r.schema, arrays, int64(arrays[0].Len()))
		r.rows += r.record.NumRows()
	} else if err == nil && r.rows != r.batcher.file.Rows {
		err = errors.New("the file changed while it was being read")
	}
	if err != nil {
		r.err = fmt.Errorf("%s: %w", r.batcher.file.path, err)
	}
	return r.record != nil
}
