package column

import (
	"github.com/apache/arrow/go/v17/arrow"

	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

var typeOfID = map[arrow.Type]types.ID{
	arrow.NULL: types.Null, arrow.BOOL: types.Bool,
	arrow.INT8: types.Int8, arrow.INT16: types.Int16, arrow.INT32: types.Int32, arrow.INT64: types.Int64,
	arrow.UINT8: types.UInt8, arrow.UINT16: types.UInt16, arrow.UINT32: types.UInt32, arrow.UINT64: types.UInt64,
	arrow.FLOAT16: types.Float32, arrow.FLOAT32: types.Float32, arrow.FLOAT64: types.Float64,
	arrow.DATE32: types.Date, arrow.DATE64: types.Date, arrow.TIME32: types.Time, arrow.TIME64: types.Time,
	arrow.DURATION: types.Interval, arrow.INTERVAL_MONTHS: types.Interval,
	arrow.INTERVAL_DAY_TIME: types.Interval, arrow.INTERVAL_MONTH_DAY_NANO: types.Interval,
	arrow.STRING: types.Text, arrow.LARGE_STRING: types.Text, arrow.STRING_VIEW: types.Text,
	arrow.BINARY: types.Blob, arrow.LARGE_BINARY: types.Blob, arrow.BINARY_VIEW: types.Blob,
	arrow.FIXED_SIZE_BINARY: types.Blob,
}

// TypeOf returns the SQL type that holds an Arrow type, or Unsupported.
func TypeOf(t arrow.DataType) types.Type {
	switch t := t.(type) {
	case arrow.ExtensionType:
		return TypeOf(t.StorageType())
	case *arrow.DictionaryType:
		return TypeOf(t.ValueType)
	case *arrow.RunEndEncodedType:
		return TypeOf(t.Encoded())
	case arrow.DecimalType:
		precision, scale := int(max(t.GetPrecision(), t.GetScale())), int(t.GetScale())
		if scale < 0 || precision < 1 || precision > types.MaxDigits {
			return types.Of(types.Unsupported)
		}
		return types.DecimalOf(precision, scale)
	case *arrow.TimestampType:
		switch {
		case t.TimeZone != "":
			return types.Of(types.TimestampTZ)
		case t.Unit == arrow.Nanosecond:
			return types.Of(types.TimestampNS)
		}
		return types.Of(types.Timestamp)
	}
	if id, known := typeOfID[t.ID()]; known {
		return types.Of(id)
	}
	return types.Of(types.Unsupported)
}

var resultTypes = [...]arrow.DataType{
	types.Null:        arrow.Null,
	types.Bool:        arrow.FixedWidthTypes.Boolean,
	types.Int8:        arrow.PrimitiveTypes.Int8,
	types.Int16:       arrow.PrimitiveTypes.Int16,
	types.Int32:       arrow.PrimitiveTypes.Int32,
	types.Int64:       arrow.PrimitiveTypes.Int64,
	types.UInt8:       arrow.PrimitiveTypes.Uint8,
	types.UInt16:      arrow.PrimitiveTypes.Uint16,
	types.UInt32:      arrow.PrimitiveTypes.Uint32,
	types.UInt64:      arrow.PrimitiveTypes.Uint64,
	types.Int128:      &arrow.Decimal128Type{Precision: types.MaxDigits},
	types.Float32:     arrow.PrimitiveTypes.Float32,
	types.Float64:     arrow.PrimitiveTypes.Float64,
	types.Date:        arrow.FixedWidthTypes.Date32,
	types.Time:        arrow.FixedWidthTypes.Time64us,
	types.Timestamp:   &arrow.TimestampType{Unit: arrow.Microsecond},
	types.TimestampTZ: &arrow.TimestampType{Unit: arrow.Microsecond, TimeZone: "UTC"},
	types.TimestampNS: &arrow.TimestampType{Unit: arrow.Nanosecond},
	types.Interval:    arrow.FixedWidthTypes.MonthDayNanoInterval,
	types.Text:        arrow.BinaryTypes.String,
	types.Blob:        arrow.BinaryTypes.Binary,
	types.Unsupported: arrow.Null,
}

// Schema returns the Arrow schema of a result. Every field is nullable.
func Schema(fields []types.Field) *arrow.Schema {
	result := make([]arrow.Field, len(fields))
	for i, f := range fields {
		t := resultTypes[f.Type.ID]
		if f.Type.ID == types.Decimal {
			t = &arrow.Decimal128Type{Precision: int32(f.Type.Precision), Scale: int32(f.Type.Scale)}
		}
		result[i] = arrow.Field{Name: f.Name, Type: t, Nullable: true}
	}
	return arrow.NewSchema(result, nil)
}
