package scalar

import (
	"reflect"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	arrowscalar "github.com/apache/arrow/go/v17/arrow/scalar"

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
		return argument(s.Value.Float32())
	case *arrowscalar.Decimal128:
		t := s.Type.(*arrow.Decimal128Type)
		return exactConstant(decimalNamed([]int{int(t.Precision), int(t.Scale)}), fromNum(s.Value))
	case *arrowscalar.Boolean, *arrowscalar.Int8, *arrowscalar.Int16, *arrowscalar.Int32, *arrowscalar.Int64,
		*arrowscalar.Uint8, *arrowscalar.Uint16, *arrowscalar.Uint32, *arrowscalar.Uint64,
		*arrowscalar.Float32, *arrowscalar.Float64:
		return argument(reflect.ValueOf(s).Elem().FieldByName("Value").Interface())
	}
	return temporalArgument(s)
}

func temporalArgument(s arrowscalar.Scalar) *logical.Expr {
	switch s := s.(type) {
	case *arrowscalar.Date32:
		return intConstant(date, int64(s.Value))
	case *arrowscalar.Date64:
		return cast(intConstant(timestamp, inMicros(int64(s.Value), arrow.Millisecond)), date)
	case *arrowscalar.Time32:
		return intConstant(timeOfDay, inMicros(int64(s.Value), s.Unit()))
	case *arrowscalar.Time64:
		return intConstant(timeOfDay, inMicros(int64(s.Value), s.Unit()))
	case *arrowscalar.Timestamp:
		t := s.Type.(*arrow.TimestampType)
		switch {
		case t.TimeZone != "":
			return intConstant(timestampTZ, inMicros(int64(s.Value), t.Unit))
		case t.Unit == arrow.Nanosecond:
			return intConstant(timestampNS, int64(s.Value))
		}
		return intConstant(timestamp, inMicros(int64(s.Value), t.Unit))
	case *arrowscalar.Duration:
		return exactConstant(interval, span{micros: inMicros(int64(s.Value), s.Unit())}.pack())
	case *arrowscalar.MonthInterval:
		return exactConstant(interval, span{months: int64(s.Value)}.pack())
	case *arrowscalar.DayTimeInterval:
		return exactConstant(interval, span{0, int64(s.Value.Days), int64(s.Value.Milliseconds) * 1000}.pack())
	case *arrowscalar.MonthDayNanoInterval:
		return exactConstant(interval, span{int64(s.Value.Months), int64(s.Value.Days), s.Value.Nanoseconds / 1000}.pack())
	}
	return failf("an argument cannot have Arrow type %s", s.DataType())
}

func inMicros(v int64, unit arrow.TimeUnit) int64 {
	if unit == arrow.Nanosecond {
		return floorDiv(v, 1000)
	}
	return mulInts(v, unit.Multiplier().Microseconds())
}
