package arrays

import (
	"context"
	"errors"
	"math"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/trefoil-engine/trefoil/arrowio/internal/work"
)

// ConcatEncoded joins whole arrays of text or binary, plain or with int32 indices, into one dictionary array.
// Each row of a plain array becomes an entry. Entries are made distinct only if they are few, since that hashes every one.
func ConcatEncoded(ctx context.Context, t arrow.DataType, pieces []Piece, mem memory.Allocator) (arrow.Array, error) {
	c := &concat{buffers: work.Buffers{Allocator: mem}}
	defer c.buffers.Release()
	lists, total := make([]Piece, len(pieces)), 0
	for i, p := range pieces {
		if d, ok := p.Array.(*array.Dictionary); ok {
			lists[i] = Piece{Array: d.Dictionary(), Rows: d.Dictionary().Len()}
		} else if p.Array != nil {
			lists[i] = Piece{Array: withoutNulls(p.Array), Rows: p.Rows}
		}
		c.rows, total = c.rows+p.Rows, total+lists[i].Rows
	}
	if total > math.MaxInt32 {
		return nil, errors.New("the column has more than 2^31 strings")
	}
	places, kept := make([]int32, total), lists
	if total <= max(4096, c.rows/128) {
		kept = distinct(lists, places)
	} else {
		for i := range places {
			places[i] = int32(i)
		}
	}
	entries, err := Concat(ctx, t, kept, mem)
	if err != nil {
		return nil, err
	}
	defer entries.Release()
	c.nulls, c.validity, c.values = c.rows, c.buffers.New((c.rows+7)/8), c.buffers.New(4*c.rows)
	row := 0
	for i, p := range pieces {
		if p.Array != nil {
			c.recode(row, p, places)
		}
		row, places = row+p.Rows, places[lists[i].Rows:]
	}
	if c.nulls == 0 {
		c.validity = nil
	}
	codes := Make(arrow.PrimitiveTypes.Int32, c.rows, c.nulls, c.validity, c.values)
	defer codes.Release()
	return array.NewDictionaryArray(&arrow.DictionaryType{IndexType: codes.DataType(), ValueType: t}, codes, entries), nil
}

func withoutNulls(a arrow.Array) arrow.Array {
	buffers := a.Data().Buffers()
	return Make(a.DataType(), a.Len(), 0, nil, buffers[1], buffers[2])
}

// distinct returns the first of each string in some lists, and sets the place of every string among those.
func distinct(lists []Piece, places []int32) (kept []Piece) {
	seen := map[string]int32{}
	for _, list := range lists {
		text, firsts := Strings(list.Array), []int32{}
		for i := range list.Rows {
			place, known := seen[text(i)]
			if !known {
				place = int32(len(seen))
				seen[text(i)], firsts = place, append(firsts, int32(i))
			}
			places[i] = place
		}
		kept, places = append(kept, Piece{Array: list.Array, Places: firsts, Rows: len(firsts)}), places[list.Rows:]
	}
	return kept
}

// recode writes the codes of a piece, given where its entries went.
func (c *concat) recode(row int, p Piece, places []int32) {
	out := arrow.GetData[int32](c.values.Bytes())[row:][:p.Rows]
	if d, ok := p.Array.(*array.Dictionary); ok {
		for i, code := range Values[int32](d.Indices()) {
			out[i] = places[code]
		}
	} else {
		copy(out, places)
	}
	c.copyValidity(row, p, func(i int) { out[i] = 0 })
}
