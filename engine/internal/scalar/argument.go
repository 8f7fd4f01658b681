package scalar

import (
	"math/big"
	"reflect"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/decimal128"
	arrowscalar "github.com/apache/arrow/go/v17/arrow/scalar"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Argument returns the constant for a query argument: nil, a bool, an integer, a float, a string,
// a []byte, a time.Time, a time.Duration or an Arrow scalar, or a pointer to one or a type defined as one.
func Argument(v any) (*logical.Expr, error) {
	return guard(func() *logical.Expr { return argument(v) })
}

var typeOfGoKind = map[reflect.Kind]types.ID{
	reflect.Int: types.Int64, reflect.Int8: types.Int8, reflect.Int16: types.Int16, reflect.Int32: types.Int32,
	reflect.Int64: types.Int64, reflect.Uint: types.UInt64, reflect.Uint8: types.UInt8, reflect.Uint16: types.UInt16,
	reflect.Uint32: types.UInt32, reflect.Uint64: types.UInt64, reflect.Float32: types.Float32, reflect.Float64: types.Float64,
}

func argument(v any) *logical.Expr {
	r := reflect.ValueOf(v)
	if v == nil || r.Kind() == reflect.Pointer && r.IsNil() {
		return Null(untyped)
	}
	switch v := v.(type) {
	case time.Time:
		return intConstant(timestampTZ, microsOf(v))
	case time.Duration:
		return exactConstant(interval, span{micros: v.Microseconds()}.pack())
	case arrowscalar.Scalar:
		return arrowArgument(v)
	}
	t := types.Of(typeOfGoKind[r.Kind()])
	switch {
	case r.CanInt():
		return intConstant(t, r.Int())
	case r.CanUint() && t != untyped:
		return exactConstant(t, types.Wide{int64(r.Uint()), 0})
	case r.CanFloat():
		return constant(t, types.Value{Float: r.Float()})
	case r.Kind() == reflect.Bool:
		return Bool(r.Bool())
	case r.Kind() == reflect.String:
		return Text(r.String())
	case r.Kind() == reflect.Slice && r.Type().Elem().Kind() == reflect.Uint8:
		return constant(blob, types.Value{String: string(r.Bytes()), Null: r.IsNil()})
	case r.Kind() == reflect.Pointer && r.Elem().Kind() != reflect.Pointer && r.Elem().Kind() != reflect.Interface:
		return argument(r.Elem().Interface())
	}
	return failf("an argument cannot have type %T", v)
}

func arrowArgument(s arrowscalar.Scalar) *logical.Expr {
	if !s.IsValid() {
		if t := column.TypeOf(s.DataType()); t.ID != types.Unsupported {
			return Null(t)
		}
		return Null(untyped)
	}
	switch s := s.(type) {
	case *arrowscalar.Dictionary:
		return arrowArgument(fault.Must(s.GetEncodedValue()))
	case *arrowscalar.String:
		return Text(string(s.Data()))
	case *arrowscalar.LargeString:
		return Text(string(s.Data()))
	case arrowscalar.BinaryScalar:
		return constant(blob, types.Value{String: string(s.Data())})
	case *arrowscalar.Float16:
		return argument(float32(column.HalfFloat(s.Value.Uint16())))
	case *arrowscalar.Extension:
		return arrowArgument(s.Value)
	case *arrowscalar.Decimal128:
		return decimalArgument(s.Type, s.Value.BigInt())
	case *arrowscalar.Decimal256:
		return decimalArgument(s.Type, s.Value.BigInt())
	case *arrowscalar.Boolean, *arrowscalar.Int8, *arrowscalar.Int16, *arrowscalar.Int32, *arrowscalar.Int64,
		*arrowscalar.Uint8, *arrowscalar.Uint16, *arrowscalar.Uint32, *arrowscalar.Uint64,
		*arrowscalar.Float32, *arrowscalar.Float64:
		return argument(reflect.ValueOf(s).Elem().FieldByName("Value").Interface())
	}
	return temporalArgument(s)
}

func decimalArgument(from arrow.DataType, digits *big.Int) *logical.Expr {
	t := column.TypeOf(from)
	if t.ID != types.Decimal {
		return failf("an argument cannot have Arrow type %s", from)
	}
	if digits.CmpAbs(decimal128.GetMaxValue(int32(t.Precision)).BigInt()) > 0 {
		return failf("the value has too many digits for %s", t)
	}
	return exactConstant(t, fromNum(decimal128.FromBigInt(digits)))
}

func timeArgument(v int64, unit arrow.TimeUnit) *logical.Expr {
	micros := inMicros(v, unit)
	if micros < 0 || micros > microsPerDay {
		return failf("%d %s is not a time of day", v, unit)
	}
	return intConstant(timeOfDay, micros)
}

func temporalArgument(s arrowscalar.Scalar) *logical.Expr {
	switch s := s.(type) {
	case *arrowscalar.Date32:
		return intConstant(date, int64(s.Value))
	case *arrowscalar.Date64:
		return cast(timestampIn(timestamp, int64(s.Value), arrow.Millisecond), date)
	case *arrowscalar.Time32:
		return timeArgument(int64(s.Value), s.Unit())
	case *arrowscalar.Time64:
		return timeArgument(int64(s.Value), s.Unit())
	case *arrowscalar.Timestamp:
		t := s.Type.(*arrow.TimestampType)
		switch {
		case t.TimeZone != "":
			return timestampIn(timestampTZ, int64(s.Value), t.Unit)
		case t.Unit == arrow.Nanosecond:
			return intConstant(timestampNS, int64(s.Value))
		}
		return timestampIn(timestamp, int64(s.Value), t.Unit)
	case *arrowscalar.Duration:
		unit := s.Type.(*arrow.DurationType).Unit // Arrow's own Unit method panics
		if unit == arrow.Nanosecond {
			return argument(time.Duration(s.Value))
		}
		return exactConstant(interval, span{micros: inMicros(int64(s.Value), unit)}.pack())
	case *arrowscalar.MonthInterval:
		return exactConstant(interval, span{months: int64(s.Value)}.pack())
	case *arrowscalar.DayTimeInterval:
		return exactConstant(interval, span{0, int64(s.Value.Days), int64(s.Value.Milliseconds) * 1000}.pack())
	case *arrowscalar.MonthDayNanoInterval:
		return exactConstant(interval, span{int64(s.Value.Months), int64(s.Value.Days), s.Value.Nanoseconds / 1000}.pack())
	}
	return failf("an argument cannot have Arrow type %s", s.DataType())
}

// timestampIn converts from any unit, each of which has the same values for infinity.
func timestampIn(t types.Type, v int64, unit arrow.TimeUnit) *logical.Expr {
	if isInfinite(t, v) {
		return intConstant(t, v)
	}
	return intConstant(t, inMicros(v, unit))
}

func inMicros(v int64, unit arrow.TimeUnit) int64 {
	if unit == arrow.Nanosecond {
		return floorDiv(v, 1000)
	}
	return mulInts(v, unit.Multiplier().Microseconds())
}
