package sqldriver

import (
	"database/sql/driver"
	"fmt"
	"io"
	"math"
	"math/big"
	"reflect"
	"strings"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/decimal128"
	arrowscalar "github.com/apache/arrow/go/v17/arrow/scalar"

	"github.com/trefoil-engine/trefoil/engine"
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

type rows struct {
	result  *engine.Result
	fields  []arrow.Field
	readers []reader
	record  arrow.Record // the result's current one
	next    int
}

var (
	_ driver.RowsColumnTypeDatabaseTypeName = (*rows)(nil)
	_ driver.RowsColumnTypeLength           = (*rows)(nil)
	_ driver.RowsColumnTypePrecisionScale   = (*rows)(nil)
	_ driver.RowsColumnTypeScanType         = (*rows)(nil)
)

func newRows(result *engine.Result) (driver.Rows, error) {
	r := &rows{result: result, fields: result.Schema().Fields()}
	for _, field := range r.fields {
		reader, ok := readerOf(field.Type)
		if !ok {
			result.Release()
			return nil, fmt.Errorf("trefoil: column %q has the type %s, which database/sql cannot carry", field.Name, field.Type)
		}
		r.readers = append(r.readers, reader)
	}
	return r, nil
}

func (r *rows) Columns() []string {
	names := make([]string, len(r.fields))
	for i, field := range r.fields {
		names[i] = field.Name
	}
	return names
}

func (r *rows) Next(values []driver.Value) error {
	for r.record == nil || r.next == int(r.record.NumRows()) {
		r.record = nil
		if r.result == nil || !r.result.Next() {
			return r.end()
		}
		r.record, r.next = r.result.Record(), 0
	}
	for i, column := range r.record.Columns() {
		if column.IsNull(r.next) {
			values[i] = nil
		} else {
			values[i] = r.readers[i].read(column, r.next)
		}
	}
	r.next++
	return nil
}

func (r *rows) end() error {
	if r.result != nil && r.result.Err() != nil {
		return r.result.Err()
	}
	return io.EOF
}

func (r *rows) Close() error {
	if r.result != nil {
		r.result.Release()
		r.result, r.record = nil, nil
	}
	return nil
}

// ColumnTypeDatabaseTypeName leaves out a decimal's precision and scale, as database/sql asks.
func (r *rows) ColumnTypeDatabaseTypeName(i int) string {
	name, _, _ := strings.Cut(column.TypeOf(r.fields[i].Type).String(), "(")
	return name
}

func (r *rows) ColumnTypeScanType(i int) reflect.Type { return r.readers[i].scanType }

func (r *rows) ColumnTypeLength(i int) (int64, bool) {
	if arrow.IsBaseBinary(r.fields[i].Type.ID()) {
		return math.MaxInt64, true
	}
	return 0, false
}

func (r *rows) ColumnTypePrecisionScale(i int) (precision, scale int64, ok bool) {
	if t, ok := r.fields[i].Type.(*arrow.Decimal128Type); ok {
		return int64(t.Precision), int64(t.Scale), true
	}
	return 0, 0, false
}

// A reader copies one value out of a column, since the column goes back to the engine's allocator.
type reader struct {
	scanType reflect.Type
	read     func(column arrow.Array, row int) driver.Value
}

func readerOf(t arrow.DataType) (reader, bool) {
	switch t := t.(type) {
	case *arrow.NullType:
		return reader{reflect.TypeFor[any](), func(arrow.Array, int) driver.Value { return nil }}, true
	case *arrow.BooleanType:
		return through(func(v bool) bool { return v }), true
	case *arrow.Int8Type:
		return through(widen[int8]), true
	case *arrow.Int16Type:
		return through(widen[int16]), true
	case *arrow.Int32Type:
		return through(widen[int32]), true
	case *arrow.Int64Type:
		return through(widen[int64]), true
	case *arrow.Uint8Type:
		return through(widen[uint8]), true
	case *arrow.Uint16Type:
		return through(widen[uint16]), true
	case *arrow.Uint32Type:
		return through(widen[uint32]), true
	case *arrow.Uint64Type:
		return through(func(v uint64) uint64 { return v }), true
	case *arrow.Float32Type:
		return through(func(v float32) float64 { return float64(v) }), true
	case *arrow.Float64Type:
		return through(func(v float64) float64 { return v }), true
	case *arrow.Decimal128Type:
		// Arrow's own ToString goes through a binary fraction, which can change the last digit.
		unit := decimal128.GetScaleMultiplier(int(t.Scale)).BigInt()
		return through(func(v decimal128.Num) string { return new(big.Rat).SetFrac(v.BigInt(), unit).FloatString(int(t.Scale)) }), true
	case *arrow.StringType:
		return through(strings.Clone), true
	case *arrow.BinaryType:
		return through(func(v []byte) []byte { return append([]byte{}, v...) }), true
	case *arrow.Date32Type:
		return instants(math.MaxInt32, arrow.Date32.ToTime), true
	case *arrow.Time64Type:
		return through(func(v arrow.Time64) time.Time { return time.Time{}.Add(time.Duration(v) * t.Unit.Multiplier()) }), true
	case *arrow.TimestampType:
		return instants(math.MaxInt64, func(v arrow.Timestamp) time.Time { return v.ToTime(t.Unit) }), true
	case *arrow.MonthDayNanoIntervalType:
		return through(intervalText), true
	}
	return reader{}, false
}

func through[From, To any](convert func(From) To) reader {
	return reader{reflect.TypeFor[To](), func(column arrow.Array, row int) driver.Value {
		return convert(column.(interface{ Value(int) From }).Value(row))
	}}
}

// instants reads dates or timestamps. No time.Time is infinite, so an infinity is a text, as it is from
// PostgreSQL's drivers. It can be passed back as an argument.
func instants[From arrow.Date32 | arrow.Timestamp](infinity From, convert func(From) time.Time) reader {
	r := through(func(v From) driver.Value {
		switch v {
		case infinity:
			return "infinity"
		case -infinity:
			return "-infinity"
		}
		return convert(v)
	})
	r.scanType = reflect.TypeFor[time.Time]()
	return r
}

// intervalText spells an interval as a cast to VARCHAR does. Neither step can fail for an interval of the engine's.
func intervalText(v arrow.MonthDayNanoInterval) string {
	constant := fault.Must(scalar.Argument(arrowscalar.NewMonthDayNanoIntervalScalar(v)))
	return fault.Must(scalar.Cast(constant, types.Of(types.Text))).Value.String
}

func widen[T int8 | int16 | int32 | int64 | uint8 | uint16 | uint32](v T) int64 { return int64(v) }
