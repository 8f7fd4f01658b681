package arrowio

import (
	"context"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/trefoil-engine/trefoil/arrowio/internal/arrays"
	"github.com/trefoil-engine/trefoil/arrowio/internal/parquet"
	"github.com/trefoil-engine/trefoil/arrowio/internal/work"
)

// A Filter describes a predicate on one column, which no NULL passes. Each field may be nil.
// The arrays that the functions get have the types that Read gives, are never dictionary-encoded, hold no NULL, and last for the call.
type Filter struct {
	// Overlaps is given bounds on runs of rows (a row group, then its pages), and clears keep[i] if no value from least[i] to
	// greatest[i] passes. A bound need not be a value of the column. Text is in the order of its bytes. No bound is NaN.
	Overlaps func(least, greatest arrow.Array, keep []bool)
	// Ints or Strings lists every value that passes, for Bloom filters.
	// Ints are as Read gives them, for integers, dates and small decimals; they are ignored for other types.
	Ints    []int64
	Strings []string
	// Accepts reports whether any entry of a dictionary passes. It is asked only if all the chunk's pages use that dictionary.
	Accepts func(entries arrow.Array) bool
}

// Candidates returns ascending, disjoint ranges [lo, hi) of a chunk's rows outside which no row passes a filter.
// It decodes no data page. The column is a path, as for Read.
func (r *ChunkReader) Candidates(ctx context.Context, chunk int, column []int, filter Filter) ([][2]int, error) {
	l, err := r.locate(ctx, chunk, column)
	if err != nil {
		return nil, err
	}
	ranges, err := r.candidates(ctx, l, filter)
	return ranges, r.blame(l, err)
}

func (r *ChunkReader) candidates(ctx context.Context, l *leaf, filter Filter) (_ [][2]int, err error) {
	defer work.Recover(&err)
	switch {
	case l.path == nil:
		passes, err := l.keyPasses(ctx, filter)
		if !passes {
			return nil, err
		}
	case l.in.parquet != nil:
		return r.parquetReader().Candidates(ctx, l.slice(), l.narrow(ctx, filter))
	}
	return [][2]int{{0, l.rows}}, nil
}

// narrow restates a filter for a file that may have the column in a narrower type. Widening keeps the order of values.
// What cannot be widened is kept, for Read to report.
func (l *leaf) narrow(ctx context.Context, filter Filter) (narrowed parquet.Filter) {
	if arrow.TypeEqual(l.stored, l.typ) {
		return parquet.Filter(filter)
	}
	widen := func(a arrow.Array) (arrow.Array, error) {
		return arrays.Compact(ctx, l.typ, []arrays.Piece{{Array: arrays.Expand(a, l.stored), Rows: a.Len()}}, memory.DefaultAllocator)
	}
	if arrow.IsInteger(l.typ.ID()) {
		narrowed.Ints = filter.Ints
	}
	if filter.Overlaps != nil {
		narrowed.Overlaps = func(least, greatest arrow.Array, keep []bool) {
			lo, loErr := widen(least)
			hi, hiErr := widen(greatest)
			if loErr == nil && hiErr == nil {
				filter.Overlaps(lo, hi, keep)
			}
		}
	}
	if filter.Accepts != nil {
		narrowed.Accepts = func(entries arrow.Array) bool {
			wide, err := widen(entries)
			return err != nil || filter.Accepts(wide)
		}
	}
	return narrowed
}

// keyPasses tries a filter on the one value of a column that the file lacks.
func (l *leaf) keyPasses(ctx context.Context, filter Filter) (bool, error) {
	key, err := l.constant()
	if key == nil || err != nil {
		return false, err
	}
	value, err := arrays.Compact(ctx, l.typ, []arrays.Piece{{Array: key, Rows: 1}}, memory.DefaultAllocator)
	if err != nil || value.NullN() > 0 {
		return false, err
	}
	keep := []bool{true}
	if filter.Overlaps != nil {
		filter.Overlaps(value, value, keep)
	}
	return keep[0] && (filter.Accepts == nil || filter.Accepts(value)), nil
}
