package types

import "math"

// Bounds returns the least and greatest value of a type of kind Int or Bool.
func (t Type) Bounds() (lo, hi int64) {
	switch t.ID {
	case Null, Bool:
		return 0, 1
	case Int8:
		return math.MinInt8, math.MaxInt8
	case Int16:
		return math.MinInt16, math.MaxInt16
	case Int32, Date:
		return math.MinInt32, math.MaxInt32
	case UInt8:
		return 0, math.MaxUint8
	case UInt16:
		return 0, math.MaxUint16
	case UInt32:
		return 0, math.MaxUint32
	case Decimal:
		hi = 1
		for range t.Precision {
			hi *= 10
		}
		return 1 - hi, hi - 1
	}
	return math.MinInt64, math.MaxInt64
}

// Infinity returns the value that stands for infinity in a date or timestamp, as in DuckDB and the files
// it writes, or 0 for any other type. Its negation stands for -infinity.
func (t Type) Infinity() int64 {
	switch t.ID {
	case Date:
		return math.MaxInt32
	case Timestamp, TimestampTZ, TimestampNS:
		return math.MaxInt64
	}
	return 0
}
