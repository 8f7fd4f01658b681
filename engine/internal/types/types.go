// Package types holds SQL's types and constants, and says which of five kinds of machine value
// carries each. Every step after binding looks at little but the kind.
package types

import "fmt"

// ID names a SQL type apart from its parameters.
type ID uint8

// The SQL types. A comment gives the value that carries the type where that is not plain.
const (
	Null ID = iota // a bare NULL, of kind Int
	Bool
	Int8
	Int16
	Int32
	Int64
	UInt8
	UInt16
	UInt32
	UInt64
	Int128
	Float32 // a float64 that a float32 holds exactly
	Float64
	Decimal     // the number times 10^Scale
	Date        // days since 1970
	Time        // microseconds since midnight
	Timestamp   // microseconds since 1970
	TimestampTZ // the same, in UTC
	TimestampNS // nanoseconds since 1970
	Interval    // microseconds in the low word, months<<32 | uint32(days) in the high one
	Text
	Blob
	Unsupported // a column that can be listed but not read
)

// Type is a SQL type. Types compare with ==.
type Type struct {
	ID               ID
	Precision, Scale uint8 // of a Decimal
}

// Of returns the type of an ID that has no parameters.
func Of(id ID) Type { return Type{ID: id} }

// DecimalOf returns DECIMAL(precision, scale).
func DecimalOf(precision, scale int) Type { return Type{Decimal, uint8(precision), uint8(scale)} }

// The most digits that a Decimal of kind Int, and any Decimal, can have.
const (
	MaxIntDigits = 18
	MaxDigits    = 38
)

// Kind is the machine value that carries a type through expressions.
type Kind uint8

// The kinds: bool, int64, Wide, float64 and string.
const (
	KindBool Kind = iota
	KindInt
	KindWide
	KindFloat
	KindString
)

// Wide is a signed 128-bit integer, low word first, as Arrow lays out a decimal. It is an alias
// because only built-in types cross into generated code.
type Wide = [2]int64

// Kind returns the machine value that carries t.
func (t Type) Kind() Kind {
	switch t.ID {
	case Bool:
		return KindBool
	case UInt64, Int128, Interval:
		return KindWide
	case Decimal:
		if t.Precision > MaxIntDigits {
			return KindWide
		}
	case Float32, Float64:
		return KindFloat
	case Text, Blob:
		return KindString
	}
	return KindInt
}

var names = [...]string{
	Null: "NULL", Bool: "BOOLEAN", Int8: "TINYINT", Int16: "SMALLINT", Int32: "INTEGER", Int64: "BIGINT",
	UInt8: "UTINYINT", UInt16: "USMALLINT", UInt32: "UINTEGER", UInt64: "UBIGINT", Int128: "HUGEINT",
	Float32: "FLOAT", Float64: "DOUBLE", Date: "DATE", Time: "TIME", Timestamp: "TIMESTAMP",
	TimestampTZ: "TIMESTAMP WITH TIME ZONE", TimestampNS: "TIMESTAMP_NS", Interval: "INTERVAL",
	Text: "VARCHAR", Blob: "BLOB", Unsupported: "UNSUPPORTED",
}

// String returns the type as SQL spells it.
func (t Type) String() string {
	if t.ID == Decimal {
		return fmt.Sprintf("DECIMAL(%d,%d)", t.Precision, t.Scale)
	}
	return names[t.ID]
}

// Field is a named column of a relation.
type Field struct {
	Name string
	Type Type
}

// Value is a constant. Its type says which field holds it; a Bool is 0 or 1 in Int.
type Value struct {
	Null   bool
	Int    int64
	Wide   Wide
	Float  float64
	String string
}
