package arrowio

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/trefoil-engine/trefoil/arrowio/internal/arrays"
	"github.com/trefoil-engine/trefoil/arrowio/internal/work"
)

// ReadOptions says how to read a column.
type ReadOptions struct {
	// Threads limits the goroutines that decode. Zero means one for each core.
	Threads int
	// Allocator provides the array's buffers. It may panic with an error, which ReadColumn then wraps. Nil means the Go heap.
	Allocator memory.Allocator
	// Parts, unless nil, says which parts are needed. The rows of the others may hold any valid value.
	Parts []bool
}

// ReadColumn returns a whole column as one array, which the caller releases. Slots under NULL hold zero.
// Text and binary may come as a dictionary with int32 indices, whose entries need not be distinct.
// The column's chunks pass through the Go heap first, which a ChunkReader avoids.
func (s *Source) ReadColumn(ctx context.Context, column int, opts ReadOptions) (arrow.Array, error) {
	switch {
	case column < 0 || column >= len(s.columns):
		return nil, fmt.Errorf("%s: there is no column %d among %d", s.pattern, column, len(s.columns))
	case opts.Parts != nil && len(opts.Parts) != len(s.parts):
		return nil, fmt.Errorf("%s: ReadOptions.Parts has %d entries for %d parts", s.pattern, len(opts.Parts), len(s.parts))
	case opts.Allocator == nil:
		opts.Allocator = memory.NewGoAllocator()
	}
	if err := cmp.Or(s.columns[column].err, ctx.Err(), verify(s.stamps)); err != nil {
		return nil, err
	}
	var a arrow.Array
	pieces, err := s.readChunks(ctx, column, opts)
	if err == nil {
		a, err = s.concat(ctx, s.columns[column], pieces, opts.Allocator)
	}
	// A file that changed is the cause of whatever else went wrong, and spoils even a read that went well.
	if err := verify(s.stamps); err != nil {
		if a != nil {
			a.Release()
		}
		return nil, err
	}
	return a, err
}

func (s *Source) readChunks(ctx context.Context, column int, opts ReadOptions) ([]arrays.Piece, error) {
	readers := make([]*ChunkReader, work.Threads(opts.Threads))
	for i := range readers {
		readers[i] = s.NewChunkReader()
		defer readers[i].Close() // the caller checks all files for changes
	}
	pieces := make([]arrays.Piece, len(s.chunks))
	return pieces, work.Each(ctx, len(readers), len(pieces), func(ctx context.Context, worker, i int) error {
		c := s.chunks[i]
		pieces[i].Rows = c.rows
		if opts.Parts != nil && !opts.Parts[s.files[c.file].firstPart+c.part] {
			return nil
		}
		a, err := readers[worker].Read(ctx, i, []int{column}, nil, nil)
		if err == nil {
			pieces[i].Array = arrays.Expand(a, s.columns[column].Type)
		}
		return err
	})
}

func (s *Source) concat(ctx context.Context, c *column, pieces []arrays.Piece, mem memory.Allocator) (_ arrow.Array, err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("%s: column %q: %w", s.pattern, c.Name, err)
		}
	}()
	defer work.Recover(&err)
	if slices.ContainsFunc(pieces, func(p arrays.Piece) bool { return p.Array != nil && p.Array.DataType().ID() == arrow.DICTIONARY }) {
		return arrays.ConcatEncoded(ctx, c.Type, pieces, mem)
	}
	return arrays.Concat(ctx, c.Type, pieces, mem)
}
