package csv

import (
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/decimal128"
	"github.com/apache/arrow/go/v17/arrow/memory"
)

// A parser appends the value that text spells, or reports that its type cannot hold that exactly.
type parser func(text string) bool

// Parse returns an array of type t that holds the one value in text.
func Parse(text string, t arrow.DataType) (arrow.Array, error) {
	builder, parse, err := newParser(t, style{mark: '.', layouts: clearLayouts})
	if err != nil {
		return nil, err
	}
	if !parse(text) {
		return nil, fmt.Errorf("%q is not a valid %s", text, t)
	}
	return builder.NewArray(), nil
}

func isText(t arrow.DataType) bool { return arrow.IsBaseBinary(t.ID()) }

func newParser(t arrow.DataType, s style) (array.Builder, parser, error) {
	builder := array.NewBuilder(memory.NewGoAllocator(), t)
	switch b := builder.(type) {
	case *array.StringBuilder:
		return b, func(text string) bool { b.Append(text); return true }, nil
	case *array.LargeStringBuilder:
		return b, func(text string) bool { b.Append(text); return true }, nil
	case *array.BinaryBuilder:
		return b, func(text string) bool { b.AppendString(text); return true }, nil
	}
	parse := s.numberParser(builder)
	if parse == nil {
		parse = s.instantParser(builder)
	}
	if parse == nil {
		return nil, nil, fmt.Errorf("type %s cannot be read from CSV", t)
	}
	return builder, func(text string) bool { return parse(trim(text)) }, nil
}

func appending[T any](add func(T), read func(string) (T, bool)) parser {
	return func(text string) bool {
		v, ok := read(text)
		if ok {
			add(v)
		}
		return ok
	}
}

func (s style) numberParser(builder array.Builder) parser {
	switch b := builder.(type) {
	case *array.BooleanBuilder:
		return appending(b.Append, parseBool)
	case *array.Int8Builder:
		return integers(b.Append, s.mark)
	case *array.Int16Builder:
		return integers(b.Append, s.mark)
	case *array.Int32Builder:
		return integers(b.Append, s.mark)
	case *array.Int64Builder:
		return integers(b.Append, s.mark)
	case *array.Uint8Builder:
		return integers(b.Append, s.mark)
	case *array.Uint16Builder:
		return integers(b.Append, s.mark)
	case *array.Uint32Builder:
		return integers(b.Append, s.mark)
	case *array.Uint64Builder:
		return integers(b.Append, s.mark)
	case *array.Float32Builder:
		return floats(b.Append, s.mark, 32)
	case *array.Float64Builder:
		return floats(b.Append, s.mark, 64)
	case *array.Decimal128Builder:
		t := b.Type().(*arrow.Decimal128Type)
		return appending(b.Append, func(text string) (decimal128.Num, bool) { return parseDecimal(text, s.mark, t) })
	}
	return nil
}

func parseBool(text string) (value, ok bool) {
	switch strings.ToLower(text) {
	case "true", "t", "yes", "y", "1":
		return true, true
	case "false", "f", "no", "n", "0":
		return false, true
	}
	return false, false
}

func integers[T arrow.IntType | arrow.UintType](add func(T), mark byte) parser {
	return appending(add, func(text string) (T, bool) {
		n, ok := parseNumber(text, mark)
		if v, err := strconv.ParseInt(n.plain, 10, 64); err == nil {
			return T(v), ok && int64(T(v)) == v && T(v) < 0 == (v < 0)
		}
		v, err := strconv.ParseUint(n.plain, 10, 64)
		return T(v), ok && err == nil && uint64(T(v)) == v && T(v) > 0
	})
}

func floats[T float32 | float64](add func(T), mark byte, bits int) parser {
	return appending(add, func(text string) (T, bool) {
		n, ok := parseNumber(text, mark)
		if isNonFinite(text) {
			n.plain, ok = text, true
		}
		v, err := strconv.ParseFloat(n.plain, bits)
		return T(v), ok && err == nil
	})
}

func parseDecimal(text string, mark byte, t *arrow.Decimal128Type) (v decimal128.Num, ok bool) {
	n, ok := parseNumber(text, mark)
	mantissa, power, scientific := strings.Cut(strings.ToLower(n.plain), "e")
	whole, fraction, _ := strings.Cut(mantissa, ".")
	zeros := int(t.Scale) - len(fraction)
	if scientific {
		exponent, err := strconv.ParseInt(power, 10, 8)
		zeros, ok = zeros+int(exponent), ok && err == nil
	}
	digits := whole + fraction + strings.Repeat("0", max(zeros, 0))
	for ; zeros < 0 && strings.HasSuffix(digits, "0"); zeros++ {
		digits = digits[:len(digits)-1]
	}
	if strings.Trim(digits, "+-") == "" {
		return v, ok
	}
	if !ok || zeros < 0 || len(strings.TrimLeft(digits, "+-0")) > int(t.Precision) {
		return v, false
	}
	if small, err := strconv.ParseInt(digits, 10, 64); err == nil {
		return decimal128.FromI64(small), true
	}
	large, _ := new(big.Int).SetString(digits, 10)
	return decimal128.FromBigInt(large), true
}

func (s style) instantParser(builder array.Builder) parser {
	switch b := builder.(type) {
	case *array.Date32Builder:
		return appending(b.Append, func(text string) (arrow.Date32, bool) {
			if infinitySign(text) != 0 {
				return arrow.Date32(infinitySign(text) * math.MaxInt32), true
			}
			t, ok := parseInstant(text, s.layouts)
			return arrow.Date32(t.Unix() / 86400), ok && t.Unix()%86400 == 0 && t.Nanosecond() == 0
		})
	case *array.TimestampBuilder:
		unit := int64(b.Type().(*arrow.TimestampType).Unit.Multiplier())
		return appending(b.Append, func(text string) (arrow.Timestamp, bool) {
			if infinitySign(text) != 0 {
				return arrow.Timestamp(infinitySign(text) * math.MaxInt64), true
			}
			t, ok := parseInstant(text, s.layouts)
			perSecond, nanos := int64(time.Second)/unit, int64(t.Nanosecond())
			return arrow.Timestamp(t.Unix()*perSecond + nanos/unit), ok && nanos%unit == 0 && max(t.Unix(), -t.Unix()) < math.MaxInt64/perSecond
		})
	case *array.Time64Builder:
		unit := b.Type().(*arrow.Time64Type).Unit.Multiplier()
		return appending(b.Append, func(text string) (arrow.Time64, bool) {
			since, zoned, ok := parseClock(text)
			return arrow.Time64(since / unit), ok && !zoned && since%unit == 0
		})
	}
	return nil
}
