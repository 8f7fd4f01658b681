package arrays

import (
	"context"
	"errors"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/decimal128"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/trefoil-engine/trefoil/arrowio/internal/work"
)

// ErrDecimalRange is the error for a file that breaks its own schema.
var ErrDecimalRange = errors.New("a value has more digits than its DECIMAL type allows")

// SmallDecimal reports whether t is a decimal whose unscaled values fit an int64.
func SmallDecimal(t arrow.DataType) bool {
	d, ok := t.(*arrow.Decimal128Type)
	return ok && d.Precision <= 18
}

// Compact is Concat, but gives a small decimal as its unscaled Int64.
func Compact(ctx context.Context, t arrow.DataType, pieces []Piece, mem memory.Allocator) (arrow.Array, error) {
	if !SmallDecimal(t) {
		return Concat(ctx, t, pieces, mem)
	}
	wide, err := Concat(ctx, t, pieces, memory.DefaultAllocator)
	if err != nil {
		return nil, err
	}
	buffers := work.Buffers{Allocator: mem}
	defer buffers.Release()
	values, limit := buffers.New(8*wide.Len()), int64(decimal128.GetMaxValue(t.(*arrow.Decimal128Type).Precision).LowBits())
	out := arrow.GetData[int64](values.Bytes())
	for i, v := range Values[decimal128.Num](wide) {
		out[i] = int64(v.LowBits())
		if v != decimal128.FromI64(out[i]) || out[i] > limit || out[i] < -limit {
			return nil, ErrDecimalRange
		}
	}
	var validity *memory.Buffer
	if wide.NullN() > 0 {
		validity = buffers.Copy(wide.NullBitmapBytes())
	}
	return Make(arrow.PrimitiveTypes.Int64, wide.Len(), wide.NullN(), validity, values), nil
}

// Expand undoes Compact for an array that starts at its buffers' start, on the Go heap. Other types come back as they are.
func Expand(a arrow.Array, t arrow.DataType) arrow.Array {
	if !SmallDecimal(t) {
		return a
	}
	wide := make([]decimal128.Num, a.Len())
	for i, v := range Values[int64](a) {
		wide[i] = decimal128.FromI64(v)
	}
	return Make(t, a.Len(), a.NullN(), a.Data().Buffers()[0], memory.NewBufferBytes(arrow.GetBytes(wide)))
}
