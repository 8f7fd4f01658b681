package arrays

import (
	"math"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/bitutil"
	"github.com/apache/arrow/go/v17/arrow/decimal128"
)

const maxDigits = 38

// Widen returns the plain type that holds the values of the plain types a and b, or nil if there is none.
// A value that it still cannot hold exactly, such as a huge integer among floats, is an error in Concat.
func Widen(a, b arrow.DataType) arrow.DataType {
	x, y := a.ID(), b.ID()
	switch {
	case arrow.TypeEqual(a, b) || y == arrow.NULL:
		return a
	case x == arrow.NULL:
		return b
	case x == arrow.STRUCT && y == arrow.STRUCT:
		return widenStructs(a.(*arrow.StructType), b.(*arrow.StructType))
	case x == arrow.TIMESTAMP && y == arrow.TIMESTAMP:
		s, t := a.(*arrow.TimestampType), b.(*arrow.TimestampType)
		if (s.TimeZone == "") == (t.TimeZone == "") {
			return &arrow.TimestampType{Unit: max(s.Unit, t.Unit), TimeZone: s.TimeZone}
		}
	case arrow.IsInteger(x) && arrow.IsInteger(y):
		return widenIntegers(a, b)
	case floatable(x) && floatable(y):
		return arrow.PrimitiveTypes.Float64
	case exact(x) && exact(y):
		return widenDecimals(a, b)
	}
	return nil
}

func floatable(id arrow.Type) bool {
	return arrow.IsInteger(id) || id == arrow.FLOAT32 || id == arrow.FLOAT64
}
func exact(id arrow.Type) bool { return arrow.IsInteger(id) || id == arrow.DECIMAL128 }

func bitWidth(t arrow.DataType) int { return t.(arrow.FixedWidthDataType).BitWidth() }

func widenIntegers(a, b arrow.DataType) arrow.DataType {
	if bitWidth(a) < bitWidth(b) {
		a, b = b, a
	}
	signed := arrow.IsSignedInteger(a.ID())
	switch {
	case signed == arrow.IsSignedInteger(b.ID()), signed && bitWidth(a) > bitWidth(b):
		return a
	case bitWidth(a) < 64:
		return arrow.PrimitiveTypes.Int64
	}
	return widenDecimals(a, b)
}

// digits returns how many digits an exact type has before and after the point.
func digits(t arrow.DataType) (whole, scale int32) {
	if d, ok := t.(*arrow.Decimal128Type); ok {
		return d.Precision - d.Scale, d.Scale
	}
	return int32(bitWidth(t))*3/10 + 1, 0
}

func widenDecimals(a, b arrow.DataType) arrow.DataType {
	wholeA, scaleA := digits(a)
	wholeB, scaleB := digits(b)
	if min(scaleA, scaleB) < 0 || max(scaleA, scaleB) > maxDigits {
		return nil
	}
	scale := max(scaleA, scaleB)
	return &arrow.Decimal128Type{Precision: min(max(wholeA, wholeB)+scale, maxDigits), Scale: scale}
}

// Integers returns a reader of an unwrapped array that is stored as integers of up to 64 bits, or nil for any other.
// An unsigned 64-bit value keeps its bits.
func Integers(a arrow.Array) func(i int) int64 {
	switch a.DataType().ID() {
	case arrow.INT8:
		return integers[int8](a)
	case arrow.UINT8:
		return integers[uint8](a)
	case arrow.INT16:
		return integers[int16](a)
	case arrow.UINT16:
		return integers[uint16](a)
	case arrow.INT32, arrow.DATE32, arrow.TIME32:
		return integers[int32](a)
	case arrow.UINT32:
		return integers[uint32](a)
	case arrow.INT64, arrow.UINT64, arrow.TIME64, arrow.TIMESTAMP:
		return integers[int64](a)
	}
	return nil
}

func integers[T arrow.IntType | arrow.UintType](a arrow.Array) func(int) int64 {
	values := Values[T](a)
	return func(i int) int64 { return int64(values[i]) }
}

// wides reads any exact array as 128-bit integers.
func wides(a arrow.Array) func(int) decimal128.Num {
	switch a := a.(type) {
	case *array.Decimal128:
		return a.Value
	case *array.Uint64:
		return func(i int) decimal128.Num { return decimal128.FromU64(a.Value(i)) }
	}
	value := Integers(a)
	return func(i int) decimal128.Num { return decimal128.FromI64(value(i)) }
}

// moverOf moves values from a into out, which holds values of type t.
func moverOf(out []byte, t arrow.FixedWidthDataType, a arrow.Array) mover {
	size := t.BitWidth() / 8
	switch from := a.DataType(); {
	case from.ID() == arrow.NULL:
		return nil
	case t.ID() == arrow.BOOL:
		value := a.(*array.Boolean).Value
		return func(row, i int) bool { bitutil.SetBitTo(out, row, value(i)); return true }
	case arrow.TypeEqual(from, t):
		in := a.Data().Buffers()[1].Bytes()[a.Data().Offset()*size:]
		return func(row, i int) bool { copy(out[row*size:], in[i*size:][:size]); return true }
	case t.ID() == arrow.FLOAT64:
		return toFloats(arrow.GetData[float64](out), a)
	case t.ID() == arrow.DECIMAL128:
		return toDecimals(arrow.GetData[decimal128.Num](out), t.(*arrow.Decimal128Type), a)
	}
	value, factor := Integers(a), int64(1)
	if to, ok := t.(*arrow.TimestampType); ok {
		factor = int64(a.DataType().(*arrow.TimestampType).Unit.Multiplier() / to.Unit.Multiplier())
	}
	return func(row, i int) bool {
		v, infinite := value(i), t.ID() == arrow.TIMESTAMP && max(value(i), -value(i)) == math.MaxInt64
		if !infinite { // which is spelled alike in every unit
			v *= factor
		}
		for b := range size {
			out[row*size+b] = byte(v >> (8 * b))
		}
		return infinite || v/factor == value(i)
	}
}

func toFloats(out []float64, a arrow.Array) mover {
	if floats, ok := a.(*array.Float32); ok {
		return func(row, i int) bool { out[row] = float64(floats.Value(i)); return true }
	}
	value, signed := Integers(a), arrow.IsSignedInteger(a.DataType().ID())
	return func(row, i int) bool {
		v := value(i)
		out[row] = float64(v)
		return (signed || v >= 0) && out[row] < 1<<63 && int64(out[row]) == v
	}
}

func toDecimals(out []decimal128.Num, t *arrow.Decimal128Type, a arrow.Array) mover {
	_, scale := digits(a.DataType())
	value, more := wides(a), t.Scale-scale
	return func(row, i int) bool {
		out[row] = value(i).IncreaseScaleBy(more)
		return value(i).Sign() == 0 || t.Precision > more && value(i).FitsInPrecision(t.Precision-more)
	}
}
