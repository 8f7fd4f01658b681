package parquet

import (
	"context"
	"fmt"
	"sync"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/bitutil"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/trefoil-engine/trefoil/arrowio/internal/work"
)

// An Input names a column of one file.
type Input struct {
	File   *File
	Field  int
	Groups []bool // the row groups to read, or nil for all; the rows of the others hold zeros
}

// A read is one call of Read.
type read struct {
	threads  int
	rows     int
	parts    []*part
	decoders []*decoder

	mutex    sync.Mutex // guards the fields below, since two pages may share a byte of the bitmap
	buffers  work.Buffers
	validity *memory.Buffer // nil until the first NULL
	nulls    int
}

// idle keeps scratch space warm from one column to the next.
var idle = sync.Pool{New: func() any { return new(decoder) }}

// Read returns the inputs, which must have one type, end to end as one array. The allocator must return zeroed memory.
// Text and binary come as a dictionary, whose entries may repeat, if any page has one.
func Read(ctx context.Context, inputs []Input, threads int, mem memory.Allocator) (arrow.Array, error) {
	r := &read{threads: work.Threads(threads), buffers: work.Buffers{Allocator: mem}}
	defer r.close()
	for _, in := range inputs {
		if err := r.add(in); err != nil {
			return nil, err
		}
	}
	t := inputs[0].File.Fields[inputs[0].Field].Type
	if t.ID() == arrow.NULL {
		return array.NewNull(r.rows), nil
	}
	for range r.threads {
		r.decoders = append(r.decoders, idle.Get().(*decoder))
	}
	err := work.Each(ctx, r.threads, len(r.parts), func(ctx context.Context, worker, i int) error {
		return r.parts[i].blame(r.decoders[worker].scan(ctx, r.parts[i]))
	})
	if err != nil {
		return nil, err
	}
	if arrow.IsLargeBinaryLike(t.ID()) {
		return r.text(ctx, t)
	}
	return r.fixed(ctx, t)
}

func (r *read) add(in Input) error {
	f, col, name := in.File, &in.File.columns[in.Field], in.File.Fields[in.Field].Name
	if col.err != nil {
		return fmt.Errorf("%s: column %q: %w", f.path, name, col.err)
	}
	for group, rows := range f.Rows {
		if rows > 0 && (in.Groups == nil || in.Groups[group]) {
			r.parts = append(r.parts, &part{
				chunk: &f.chunks[group][col.leaf], column: col, file: f, name: name, group: group, row: r.rows, rows: int(rows),
			})
		}
		r.rows += int(rows)
	}
	return nil
}

func (r *read) close() {
	r.buffers.Release()
	for _, d := range r.decoders {
		d.close()
		d.dictionaryOf = nil
		idle.Put(d)
	}
}

// decode calls do for each page. A task is a run of pages with no gap between their rows,
// and do learns the run's first row: rows from there on belong to this worker alone.
func (r *read) decode(ctx context.Context, pages []*page, do func(d *decoder, p *page, first int) error) error {
	taskRows := min(max(r.rows/(8*r.threads), 1<<15), 1<<20)
	var starts []int
	for i, p := range pages {
		if i == 0 || p.row != pages[i-1].row+pages[i-1].count || p.row-pages[starts[len(starts)-1]].row >= taskRows {
			starts = append(starts, i)
		}
	}
	starts = append(starts, len(pages))
	return work.Each(ctx, r.threads, len(starts)-1, func(ctx context.Context, worker, task int) error {
		run := pages[starts[task]:starts[task+1]]
		for _, p := range run {
			if err := p.guard(ctx, func() error { return do(r.decoders[worker], p, run[0].row) }); err != nil {
				return err
			}
		}
		return nil
	})
}

// guard runs the decoding of a page, and names the page's file and column in any failure.
func (p *page) guard(ctx context.Context, decode func() error) (err error) {
	if err := ctx.Err(); err != nil {
		return err
	}
	defer func() { err = p.part.blame(err) }()
	defer work.Recover(&err)
	return decode()
}

// markNulls records a page's NULLs in the result.
func (r *read) markNulls(p *page, n int, valid []uint64) {
	if valid == nil {
		return
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.validity == nil {
		r.validity = r.buffers.New((r.rows + 63) / 64 * 8)
		bitutil.SetBitsTo(r.validity.Bytes(), 0, int64(r.rows), true)
	}
	words, shift := arrow.GetData[uint64](r.validity.Bytes())[p.row/64:], p.row%64
	for i := 0; 64*i < p.count; i++ {
		nulls := ^valid[i] & (^uint64(0) >> max(0, 64*i+64-p.count))
		words[i] &^= nulls << shift
		if carried := nulls >> (64 - shift); carried != 0 {
			words[i+1] &^= carried
		}
	}
	r.nulls += p.count - n
}

// place stores a page's n values, each of size bytes, in the page's rows of values. Produce writes them side by side.
func (r *read) place(d *decoder, p *page, values []byte, size, n int, valid []uint64, produce func(dense []byte) error) error {
	r.markNulls(p, n, valid)
	rows := values[p.row*size:][:p.count*size]
	switch {
	case n == 0:
		return nil
	case valid == nil:
		return produce(rows)
	}
	dense := sizedBytes(&d.dense, n*size)
	if err := produce(dense); err != nil {
		return err
	}
	spread(rows, dense, size, valid)
	return nil
}

func makeArray(t arrow.DataType, rows, nulls int, buffers ...*memory.Buffer) arrow.Array {
	data := array.NewData(t, rows, buffers, nil, nulls, 0)
	defer data.Release()
	return array.MakeFromData(data)
}
