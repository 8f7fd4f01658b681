package parquet

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/trefoil-engine/trefoil/arrowio/internal/kernel"
	"github.com/trefoil-engine/trefoil/arrowio/internal/work"
)

// A Slice names a run of rows of one leaf in one row group.
type Slice struct {
	File               *File
	Path               []int // a field, then a child of each struct
	Group, First, Rows int
}

func (s Slice) column() *column {
	c := &s.File.columns[s.Path[0]]
	for _, child := range s.Path[1:] {
		c = &c.children[child]
	}
	return c
}

// StoredBytes returns the size of the slice's whole column chunk, or 0 if that cannot be read.
func (s Slice) StoredBytes() int64 {
	if s.column().err != nil {
		return 0
	}
	m, err := s.File.metadata(s.Group, s.column())
	if err != nil {
		return 0
	}
	return m.size
}

// A Reader reads slices for one goroutine.
type Reader struct {
	input
	chunks map[int]*columnChunk // by leaf: the last that was read

	// Scratch space.
	decoder            decoder
	resolver           resolver
	dense, picked, all []byte
	codes              []uint32
	starts             []int32
	ends               []int64
	spelled            []byte
}

// idle keeps scratch space warm from one reader to the next.
var idle = sync.Pool{New: func() any { return &Reader{chunks: map[int]*columnChunk{}} }}

// NewReader returns a Reader, which the caller closes.
func NewReader() *Reader { return idle.Get().(*Reader) }

// Close ends the use of r.
func (r *Reader) Close() {
	r.close()
	r.BytesRead = 0
	for _, c := range r.chunks {
		c.reset()
	}
	idle.Put(r)
}

func (r *Reader) chunk(s Slice) (*columnChunk, error) {
	col := s.column()
	if col.err != nil {
		return nil, col.err
	}
	if err := r.use(s.File); err != nil {
		return nil, err
	}
	c := r.chunks[col.leaf]
	if c == nil {
		c = &columnChunk{dictionary: new(dictionary), kept: new(decoder)}
		r.chunks[col.leaf] = c
	}
	if c.file == s.File && c.group == s.Group {
		return c, nil
	}
	m, err := s.File.metadata(s.Group, col)
	if err != nil {
		return nil, s.blame(err)
	}
	c.reset()
	c.column, c.metadata, c.in, c.next = col, m, &r.input, m.start
	c.file, c.group, c.rows = s.File, s.Group, int(s.File.Rows[s.Group])
	return c, nil
}

func (s Slice) blame(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("row group %d: %w", s.Group, err)
}

// A span is the rows that are wanted from one page.
type span struct {
	*page
	rows selection
	at   int  // the first one's place in the result
	keep bool // the page reaches past the slice
}

// A read is one call of Read.
type read struct {
	*Reader
	chunk    *columnChunk
	spans    []span
	rows     int
	buffers  work.Buffers
	validity *memory.Buffer // nil until the first NULL
	nulls    int
}

// Read returns a slice's values at ascending rows, or at all if that is nil. Arrowio's ChunkReader.Read describes the result.
func (r *Reader) Read(ctx context.Context, s Slice, rows []int32, mem memory.Allocator) (arrow.Array, error) {
	c, err := r.chunk(s)
	if err != nil {
		return nil, err
	}
	a, err := r.read(ctx, c, s, rows, mem)
	return a, s.blame(err)
}

func (r *Reader) read(ctx context.Context, c *columnChunk, s Slice, rows []int32, mem memory.Allocator) (arrow.Array, error) {
	rd := &read{Reader: r, chunk: c, rows: s.Rows, buffers: work.Buffers{Allocator: mem}}
	defer rd.buffers.Release()
	if rows != nil {
		rd.rows = len(rows)
	}
	if c.typ.ID() == arrow.NULL {
		return array.NewNull(rd.rows), nil
	}
	if err := rd.plan(ctx, s, rows); err != nil {
		return nil, err
	}
	if c.text() {
		return rd.text(ctx)
	}
	return rd.fixed(ctx)
}

// plan finds the pages that hold wanted rows, and loads the dictionary if one of them needs it.
func (r *read) plan(ctx context.Context, s Slice, rows []int32) error {
	c := r.chunk
	if r.rows < c.rows {
		c.locatePages()
	}
	for at := 0; at < r.rows; {
		row := at
		if rows != nil {
			row = int(rows[at])
		}
		i, err := c.pageAt(ctx, s.First+row)
		if err != nil {
			return err
		}
		p := c.pages[i]
		if err := c.describe(p); err != nil {
			return err
		}
		end := min(p.row+p.count-s.First, s.Rows)
		wanted := selection{first: s.First + row - p.row, count: end - row}
		if rows != nil {
			wanted.count, _ = slices.BinarySearch(rows[at:], int32(end))
			if int(rows[at+wanted.count-1]) >= row+wanted.count { // they have gaps
				wanted.first, wanted.places = s.First-p.row, rows[at:][:wanted.count]
			}
		}
		r.spans = append(r.spans, span{page: p, rows: wanted, at: at, keep: p.row+p.count > s.First+s.Rows})
		at += wanted.count
	}
	if r.indexed() {
		return r.loadDictionary(c)
	}
	return nil
}

func (r *read) indexed() bool {
	return slices.ContainsFunc(r.spans, func(s span) bool { return s.header.indexed() })
}

// each loads the page of each span, records its NULLs, and calls do with the values that are wanted from it.
// If some of the span's rows are NULL, valid is a bitmap of the others.
func (r *read) each(ctx context.Context, do func(s span, d *decoder, values selection, valid []uint64) error) error {
	for _, s := range r.spans {
		if err := ctx.Err(); err != nil {
			return err
		}
		d, err := r.load(s)
		if err != nil {
			return err
		}
		values, valid := r.resolver.resolve(&d.levels, s.rows)
		if valid != nil {
			r.markNulls(s, valid)
			r.nulls += s.rows.count - values.count
		}
		if err := do(s, d, values, valid); err != nil {
			return err
		}
	}
	return nil
}

// load returns a decoder that holds a span's page. Most pages share one, whose buffers stay in the processor's cache.
func (r *read) load(s span) (*decoder, error) {
	d := r.chunk.kept
	if d.page == s.page {
		return d, nil
	}
	if !s.keep {
		d = &r.decoder
	}
	if err := d.load(r.chunk, s.header); err != nil {
		return nil, err
	}
	d.page = s.page
	return d, nil
}

func (r *read) markNulls(s span, valid []uint64) {
	if r.validity == nil {
		r.validity = r.buffers.Dirty((r.rows + 63) / 64 * 8)
		words := arrow.GetData[uint64](r.validity.Bytes())
		kernel.Fill(words, ^uint64(0))
		words[len(words)-1] >>= -r.rows & 63
	}
	words, shift := arrow.GetData[uint64](r.validity.Bytes())[s.at/64:], s.at%64
	for i, w := range valid {
		nulls := ^w & (^uint64(0) >> max(0, 64*i+64-s.rows.count))
		words[i] &^= nulls << shift
		carried := nulls >> (64 - shift)
		if carried != 0 {
			words[i+1] &^= carried
		}
	}
}
