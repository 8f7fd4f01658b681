package arrays

import (
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
)

// A Piece is Rows rows of a column: those of Array, or its only value over and over, or NULLs if it is nil.
type Piece struct {
	Array  arrow.Array
	Rows   int
	First  int     // the row of Array that the piece counts from
	Places []int32 // the rows to take; nil for the first Rows
	Path   []int   // if Array holds structs, the children that lead to the values
}

// Select returns the ascending rows of arrays that lie end to end. Nil means all.
func Select(batches []arrow.Array, rows []int32) (pieces []Piece) {
	first := 0
	for _, a := range batches {
		p := Piece{Array: a, Rows: a.Len()}
		if rows != nil {
			p.Rows, _ = slices.BinarySearch(rows, int32(first+a.Len()))
			p.First, p.Places, rows = -first, rows[:p.Rows], rows[p.Rows:]
		}
		pieces, first = append(pieces, p), first+a.Len()
	}
	return pieces
}

// whole reports whether a piece is a run of its array's own rows.
func (p Piece) whole() bool {
	return p.Places == nil && len(p.Path) == 0 && p.First >= 0 && p.First+p.Rows <= p.Array.Len()
}

// unwrap is Unwrap for the rows of a piece. A leaf is NULL wherever a struct above it is.
func (p Piece) unwrap() (values arrow.Array, place func(row int) int) {
	values, inner := Unwrap(p.Array)
	for _, child := range p.Path {
		outer := inner
		var below func(int) int
		values, below = Unwrap(values.(*array.Struct).Field(child))
		inner = func(row int) int {
			at := outer(row)
			if at < 0 {
				return at
			}
			return below(at)
		}
	}
	switch {
	case p.Array.Len() == 1:
		return values, func(int) int { return inner(0) }
	case p.Places != nil:
		return values, func(row int) int { return inner(p.First + int(p.Places[row])) }
	case p.First != 0:
		return values, func(row int) int { return inner(p.First + row) }
	}
	return values, inner
}
