// Package output writes a stream of records as a table, CSV, JSON, Arrow IPC or Parquet.
//
// Every writer holds a bounded number of rows, and writes nothing if the reader fails before its first record.
package output

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/decimal128"

	"github.com/trefoil-engine/trefoil/arrowio/internal/arrays"
)

// A speller appends the value at a place of an unwrapped array.
type speller func(dst []byte, i int) []byte

// A cells spells the rows of one column of a record.
type cells struct {
	place func(row int) int // -1 for NULL
	spell speller
}

func cellsOf(record arrow.Record, spellerOf func(arrow.Array) speller) []cells {
	columns := make([]cells, record.NumCols())
	for i, column := range record.Columns() {
		values, place := arrays.Unwrap(column)
		columns[i] = cells{place, spellerOf(values)}
	}
	return columns
}

// asText spells values as a cast to VARCHAR does.
func asText(a arrow.Array) speller {
	if text := arrays.Strings(a); text != nil {
		if arrays.Plain(a.DataType()).ID() == arrow.LARGE_BINARY {
			return func(dst []byte, i int) []byte { return appendBlob(dst, text(i)) }
		}
		return func(dst []byte, i int) []byte { return append(dst, text(i)...) }
	}
	if value, bits := floats(a); value != nil {
		return func(dst []byte, i int) []byte { return appendTextFloat(dst, value(i), bits) }
	}
	if value := instants(a); value != nil {
		return instantsAsText(a, value)
	}
	switch a := a.(type) {
	case *array.Boolean:
		return func(dst []byte, i int) []byte { return strconv.AppendBool(dst, a.Value(i)) }
	case *array.Uint64:
		return func(dst []byte, i int) []byte { return strconv.AppendUint(dst, a.Value(i), 10) }
	case *array.Decimal128:
		scale := int(a.DataType().(*arrow.Decimal128Type).Scale)
		return func(dst []byte, i int) []byte { return appendDecimal(dst, a.Value(i), scale) }
	case *array.MonthDayNanoInterval:
		return func(dst []byte, i int) []byte { return appendInterval(dst, a.Value(i)) }
	}
	if value := arrays.Integers(a); value != nil {
		return func(dst []byte, i int) []byte { return strconv.AppendInt(dst, value(i), 10) }
	}
	return func(dst []byte, i int) []byte { return append(dst, a.ValueStr(i)...) }
}

func floats(a arrow.Array) (value func(int) float64, bits int) {
	switch a := a.(type) {
	case *array.Float64:
		return a.Value, 64
	case *array.Float32:
		return func(i int) float64 { return float64(a.Value(i)) }, 32
	}
	return nil, 0
}

// instants reads dates, timestamps and times of day, the last as if on 1970-01-01. It is nil for other types.
func instants(a arrow.Array) func(int) time.Time {
	if dates, ok := a.(*array.Date32); ok {
		return func(i int) time.Time { return time.Unix(int64(dates.Value(i))*86400, 0).UTC() }
	}
	t, timed := a.DataType().(arrow.TemporalWithUnit)
	value := arrays.Integers(a)
	if !timed || value == nil {
		return nil
	}
	nanos := int64(t.TimeUnit().Multiplier())
	return func(i int) time.Time { return time.Unix(value(i)/(1e9/nanos), value(i)%(1e9/nanos)*nanos).UTC() }
}

func instantsAsText(a arrow.Array, value func(int) time.Time) speller {
	layout, infinity, stored := time.DateOnly, int64(math.MaxInt32), arrays.Integers(a)
	switch t := a.DataType().(type) {
	case *arrow.Time32Type, *arrow.Time64Type:
		return func(dst []byte, i int) []byte { return appendClock(dst, value(i).UnixNano()) }
	case *arrow.TimestampType:
		if layout, infinity = time.DateTime+".999999999", math.MaxInt64; t.TimeZone != "" {
			layout += "-07"
		}
	}
	return func(dst []byte, i int) []byte {
		switch stored(i) {
		case infinity:
			return append(dst, "infinity"...)
		case -infinity:
			return append(dst, "-infinity"...)
		}
		return value(i).AppendFormat(dst, layout)
	}
}

// appendFloat writes the shortest digits that read back as the finite v, with an exponent only for the very small and large.
func appendFloat(dst []byte, v float64, bits int) []byte {
	if size := math.Abs(v); size == 0 || 1e-6 <= size && size < 1e21 {
		return strconv.AppendFloat(dst, v, 'f', -1, bits)
	}
	dst = strconv.AppendFloat(dst, v, 'e', -1, bits)
	if n := len(dst); string(dst[n-4:n-1]) == "e-0" {
		return append(dst[:n-2], dst[n-1])
	}
	return dst
}

// appendTextFloat keeps a point in whole numbers, so that the column reads back as floats.
func appendTextFloat(dst []byte, v float64, bits int) []byte {
	switch {
	case math.IsNaN(v):
		return append(dst, "nan"...)
	case math.IsInf(v, 1):
		return append(dst, "inf"...)
	case math.IsInf(v, -1):
		return append(dst, "-inf"...)
	}
	start := len(dst)
	if dst = appendFloat(dst, v, bits); !bytes.ContainsAny(dst[start:], ".e") {
		dst = append(dst, ".0"...)
	}
	return dst
}

func appendDecimal(dst []byte, v decimal128.Num, scale int) []byte {
	var room [48]byte
	var digits []byte
	if small := int64(v.LowBits()); v == decimal128.FromI64(small) {
		digits = strconv.AppendInt(room[:0], small, 10)
	} else {
		digits = v.BigInt().Append(nil, 10)
	}
	if digits[0] == '-' {
		dst, digits = append(dst, '-'), digits[1:]
	}
	switch whole := len(digits) - scale; {
	case scale == 0 || scale < 0 && v.Sign() == 0:
		return append(dst, digits...)
	case scale < 0:
		return append(append(dst, digits...), strings.Repeat("0", -scale)...)
	case whole > 0:
		return append(append(append(dst, digits[:whole]...), '.'), digits[whole:]...)
	default:
		return append(append(append(dst, "0."...), strings.Repeat("0", -whole)...), digits...)
	}
}

func appendBlob(dst []byte, blob string) []byte {
	for _, b := range []byte(blob) {
		if ' ' <= b && b <= '~' && b != '\\' && b != '\'' && b != '"' {
			dst = append(dst, b)
		} else {
			dst = fmt.Appendf(dst, `\x%02X`, b)
		}
	}
	return dst
}

func appendInterval(dst []byte, v arrow.MonthDayNanoInterval) []byte {
	start := len(dst)
	for i, n := range [...]int32{v.Months / 12, v.Months % 12, v.Days} {
		if unit := [...]string{"year", "month", "day"}[i]; n == 1 || n == -1 {
			dst = fmt.Appendf(dst, "%d %s ", n, unit)
		} else if n != 0 {
			dst = fmt.Appendf(dst, "%d %ss ", n, unit)
		}
	}
	if v.Nanoseconds == 0 && len(dst) > start {
		return dst[:len(dst)-1]
	}
	return appendClock(dst, v.Nanoseconds)
}

// appendClock writes hours, which may pass 23, minutes and seconds.
func appendClock(dst []byte, signed int64) []byte {
	nanos := uint64(signed)
	if signed < 0 {
		dst, nanos = append(dst, '-'), -nanos
	}
	dst = fmt.Appendf(dst, "%02d:%02d:%02d.%09d", nanos/3600e9, nanos/60e9%60, nanos/1e9%60, nanos%1e9)
	return trimFraction(dst)
}

// trimFraction drops the zeros that end a number with a point, and then a bare point.
func trimFraction(number []byte) []byte {
	return bytes.TrimSuffix(bytes.TrimRight(number, "0"), []byte("."))
}
