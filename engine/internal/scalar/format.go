package scalar

import (
	"bytes"
	"math"
	"strconv"
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// formatterOf returns the func from a type's machine value to its text.
func formatterOf(t types.Type) any {
	switch t.ID {
	case types.Bool:
		return strconv.FormatBool
	case types.Float32:
		return func(f float64) string { return formatFloat(f, 32) }
	case types.Float64:
		return func(f float64) string { return formatFloat(f, 64) }
	case types.Date:
		return spellingInfinity(t, func(days int64) string { return string(appendDate(make([]byte, 0, 32), days)) })
	case types.Time:
		return func(v int64) string { return string(appendClock(make([]byte, 0, 32), uint64(v), 0)) }
	case types.Timestamp:
		return spellingInfinity(t, func(v int64) string { return formatTimestamp(v, 0, "") })
	case types.TimestampTZ:
		return spellingInfinity(t, func(v int64) string { return formatTimestamp(v, 0, "+00") })
	case types.TimestampNS:
		return spellingInfinity(t, func(v int64) string { return formatTimestamp(floorDiv(v, 1000), floorMod(v, 1000), "") })
	case types.Interval:
		return formatInterval
	case types.Text:
		return func(s string) string { return s }
	case types.Blob:
		return formatBlob
	}
	return overWide(t, func(v types.Wide) string { return formatExact(v, t) })
}

func formatExact(v types.Wide, t types.Type) string {
	if t.Scale == 0 && isNarrow(v) {
		return strconv.FormatInt(v[0], 10)
	}
	var buffer [48]byte
	i, negative := len(buffer), isNegative(v)
	least := min(int(t.Scale)+1, int(t.Precision)) // a type with no whole digits has no zero before the point
	for n := 1; v != zero || n <= least; n++ {
		var digit types.Wide
		v, digit = divide(v, widen(10))
		i--
		buffer[i] = '0' + byte(magnitude(digit)[0])
		if n == int(t.Scale) {
			i--
			buffer[i] = '.'
		}
	}
	if negative {
		i--
		buffer[i] = '-'
	}
	return string(buffer[i:])
}

// formatFloat returns the shortest text that reads back as f.
func formatFloat(f float64, bitSize int) string {
	switch m := math.Abs(f); {
	case math.IsNaN(f):
		return "nan"
	case math.IsInf(f, 1):
		return "inf"
	case math.IsInf(f, -1):
		return "-inf"
	case m >= 1e16 || m != 0 && m < 1e-4 && (bitSize == 64 || float32(m) < 1e-4):
		return strconv.FormatFloat(f, 'e', -1, bitSize)
	}
	text := strconv.AppendFloat(make([]byte, 0, 32), f, 'f', -1, bitSize)
	if f == math.Trunc(f) {
		text = append(text, ".0"...)
	}
	return string(text)
}

func formatBlob(s string) string {
	var out strings.Builder
	for _, c := range []byte(s) {
		if c < ' ' || c > '~' || c == '\\' || c == '\'' || c == '"' {
			out.Write([]byte{'\\', 'x', hexDigits[c>>4], hexDigits[c&15]})
		} else {
			out.WriteByte(c)
		}
	}
	return out.String()
}

const hexDigits = "0123456789ABCDEF"

// appendPadded appends v with zeros in front, to at least width digits.
func appendPadded(b []byte, v int64, width int) []byte {
	for ; width > 1 && v >= 0 && v < powerOfTen(width - 1)[0]; width-- {
		b = append(b, '0')
	}
	return strconv.AppendInt(b, v, 10)
}

func appendDate(b []byte, days int64) []byte {
	year, month, day := midnight(days).Date()
	b = append(appendPadded(b, int64(max(year, 1-year)), 4), '-')
	b = append(appendPadded(b, int64(month), 2), '-')
	b = appendPadded(b, int64(day), 2)
	if year < 1 {
		b = append(b, " (BC)"...)
	}
	return b
}

func appendClock(b []byte, micros uint64, nanos int64) []byte {
	seconds := int64(micros / microsPerSecond)
	b = append(appendPadded(b, seconds/3600, 2), ':')
	b = append(appendPadded(b, seconds/60%60, 2), ':')
	b = appendPadded(b, seconds%60, 2)
	nanos += int64(micros%microsPerSecond) * 1000
	if nanos != 0 {
		b = bytes.TrimRight(appendPadded(append(b, '.'), nanos, 9), "0")
	}
	return b
}

func formatTimestamp(micros, nanos int64, zone string) string {
	b := append(appendDate(make([]byte, 0, 64), floorDiv(micros, microsPerDay)), ' ')
	return string(append(appendClock(b, uint64(floorMod(micros, microsPerDay)), nanos), zone...))
}

func formatInterval(v types.Wide) string {
	s, b := unpack(v), make([]byte, 0, 80)
	for i, n := range [...]int64{s.months / 12, s.months % 12, s.days} {
		if n == 0 {
			continue
		}
		b = append(strconv.AppendInt(b, n, 10), [...]string{" year", " month", " day"}[i]...)
		if n != 1 && n != -1 {
			b = append(b, 's')
		}
		b = append(b, ' ')
	}
	if s.micros == 0 && len(b) > 0 {
		return string(b[:len(b)-1])
	}
	if s.micros < 0 {
		b = append(b, '-')
	}
	return string(appendClock(b, uint64(magnitude(widen(s.micros))[0]), 0))
}
