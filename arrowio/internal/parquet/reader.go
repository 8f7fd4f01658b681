package parquet

import (
	"context"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/trefoil-engine/trefoil/arrowio/internal/arrays"
)

// A Slice names a run of rows of one leaf in one row group.
type Slice struct {
	File               *File
	Path               []int
	Group, First, Rows int
}

// Filter mirrors arrowio.Filter, which documents it.
type Filter struct {
	Overlaps func(least, greatest arrow.Array, keep []bool)
	Ints     []int64
	Strings  []string
	Accepts  func(entries arrow.Array) bool
}

// A Reader reads slices for one goroutine.
type Reader struct{}

// NewReader returns a Reader, which the caller closes.
func NewReader() *Reader { return &Reader{} }

// Close lets go of what the reader holds.
func (r *Reader) Close() {}

// Read returns some rows of a slice.
func (r *Reader) Read(ctx context.Context, s Slice, rows []int32, mem memory.Allocator) (arrow.Array, error) {
	group := *s.File
	group.Rows, group.chunks = group.Rows[s.Group:][:1], group.chunks[s.Group:][:1]
	t, in := group.Fields[s.Path[0]].Type, []Input{{File: &group, Field: s.Path[0]}}
	if rows == nil && int64(s.Rows) == group.Rows[0] && !arrays.SmallDecimal(t) {
		return Read(ctx, in, 1, mem)
	}
	a, err := Read(ctx, in, 1, memory.DefaultAllocator)
	if err != nil {
		return nil, err
	}
	p := arrays.Piece{Array: a, First: s.First, Rows: s.Rows, Places: rows}
	if rows != nil {
		p.Rows = len(rows)
	}
	return arrays.Compact(ctx, t, []arrays.Piece{p}, mem)
}

// Candidates returns the ranges of a slice's rows that may pass a filter.
func (r *Reader) Candidates(_ context.Context, s Slice, filter Filter) ([][2]int, error) {
	keep := []bool{true}
	if lo, hi, ok := s.File.Bounds(s.Path[0], s.Group); ok && filter.Overlaps != nil {
		t := s.File.Fields[s.Path[0]].Type
		one := func(v int64) arrow.Array {
			return array.MakeFromData(array.NewData(t, 1, []*memory.Buffer{nil, memory.NewBufferBytes(arrow.GetBytes([]int64{v}))}, nil, 0, 0))
		}
		filter.Overlaps(one(lo), one(hi), keep)
	}
	if !keep[0] {
		return nil, nil
	}
	return [][2]int{{0, s.Rows}}, nil
}
