package scalar

import (
	"math"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v17/arrow/decimal128"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

var (
	untyped     = types.Of(types.Null)
	boolean     = types.Of(types.Bool)
	tinyint     = types.Of(types.Int8)
	integer     = types.Of(types.Int32)
	bigint      = types.Of(types.Int64)
	hugeint     = types.Of(types.Int128)
	float       = types.Of(types.Float32)
	double      = types.Of(types.Float64)
	date        = types.Of(types.Date)
	timeOfDay   = types.Of(types.Time)
	timestamp   = types.Of(types.Timestamp)
	timestampTZ = types.Of(types.TimestampTZ)
	timestampNS = types.Of(types.TimestampNS)
	interval    = types.Of(types.Interval)
	varchar     = types.Of(types.Text)
	blob        = types.Of(types.Blob)
)

var typeNames = map[types.ID]string{
	types.Bool: "bool boolean logical", types.Int8: "tinyint int1", types.Int16: "smallint int2 int16 short",
	types.Int32: "integer int int4 int32 signed", types.Int64: "bigint int8 int64 long", types.Int128: "hugeint int128",
	types.UInt8: "utinyint uint8", types.UInt16: "usmallint uint16", types.UInt32: "uinteger uint32",
	types.UInt64: "ubigint uint64", types.Float32: "float float4 real", types.Float64: "double float8",
	types.Decimal: "decimal numeric dec", types.Date: "date", types.Time: "time",
	types.Timestamp: "timestamp datetime timestamp_us", types.TimestampTZ: "timestamptz", types.TimestampNS: "timestamp_ns",
	types.Interval: "interval", types.Text: "varchar text string bpchar char nvarchar", types.Blob: "blob bytea binary varbinary",
}

// TypeNamed returns the type that PostgreSQL or DuckDB calls name. The length of a text
// type has no effect.
func TypeNamed(name string, modifiers []int) (t types.Type, err error) {
	err = fault.Catch(func() { t = typeNamed(strings.ToLower(name), modifiers) })
	return t, err
}

func typeNamed(name string, modifiers []int) types.Type {
	for id, names := range typeNames {
		switch {
		case !slices.Contains(strings.Fields(names), name):
		case id == types.Decimal:
			return decimalNamed(modifiers)
		case id == types.Timestamp && len(modifiers) == 1 && modifiers[0] > 6 && modifiers[0] <= 9:
			return timestampNS
		case len(modifiers) == 0, id == types.Text && len(modifiers) == 1,
			id == types.Timestamp && len(modifiers) == 1 && modifiers[0] > 3 && modifiers[0] <= 6:
			return types.Of(id)
		default:
			fault.Failf("type %s does not support the modifiers %v", types.Of(id), modifiers)
		}
	}
	fault.Failf("type %s is not supported", name)
	return untyped
}

func decimalNamed(modifiers []int) types.Type {
	if len(modifiers) == 0 {
		return types.DecimalOf(18, 3)
	}
	precision, scale := modifiers[0], 0
	if len(modifiers) > 1 {
		scale = modifiers[1]
	}
	if len(modifiers) > 2 || precision < 1 || precision > types.MaxDigits || scale < 0 || scale > precision {
		fault.Failf("DECIMAL takes a precision from 1 to %d and a scale from 0 to the precision", types.MaxDigits)
	}
	return types.DecimalOf(precision, scale)
}

func isInteger(t types.Type) bool  { return t.ID >= types.Int8 && t.ID <= types.Int128 }
func isUnsigned(t types.Type) bool { return t.ID >= types.UInt8 && t.ID <= types.UInt64 }
func isExact(t types.Type) bool    { return isInteger(t) || t.ID == types.Decimal }
func isFloat(t types.Type) bool    { return t.Kind() == types.KindFloat }
func isNumeric(t types.Type) bool  { return isExact(t) || isFloat(t) }

// nanosPerTick has the unit of each type that stands for an instant.
var nanosPerTick = map[types.Type]int64{date: microsPerDay * 1000, timestamp: 1000, timestampTZ: 1000, timestampNS: 1}

func isInstant(t types.Type) bool { return nanosPerTick[t] != 0 }

var integerDigits = [...]int{types.Int8: 3, types.Int16: 5, types.Int32: 10, types.Int64: 19,
	types.UInt8: 3, types.UInt16: 5, types.UInt32: 10, types.UInt64: 20, types.Int128: types.MaxDigits}

// digitsOf returns how many digits an exact type has before and after the point.
func digitsOf(t types.Type) (whole, scale int) {
	if t.ID == types.Decimal {
		return int(t.Precision - t.Scale), int(t.Scale)
	}
	return integerDigits[t.ID], 0
}

// bounds is the least and the greatest machine value of a type.
type bounds struct{ lo, hi types.Wide }

func rangeOf(t types.Type) bounds {
	switch t.ID {
	case types.UInt64:
		return bounds{hi: types.Wide{-1, 0}}
	case types.Int128:
		return bounds{minWide, types.Wide{-1, math.MaxInt64}}
	case types.Decimal:
		hi := fromNum(decimal128.GetMaxValue(int32(t.Precision)))
		return bounds{negate(hi), hi}
	}
	lo, hi := t.Bounds()
	return bounds{widen(lo), widen(hi)}
}

func (b bounds) holds(v types.Wide) bool { return !less(v, b.lo) && !less(b.hi, v) }

func (b bounds) covers(c bounds) bool { return b.holds(c.lo) && b.holds(c.hi) }

// Common returns the type that all the expressions convert to, as the branches of a CASE or a UNION do.
func Common(exprs ...*logical.Expr) (t types.Type, err error) {
	err = fault.Catch(func() { t = common(exprs...) })
	return t, err
}

// common widens from left to right. So an integer literal narrows to the type of those before it,
// and a leading one to that of the next.
func common(exprs ...*logical.Expr) types.Type {
	t := untyped
	var only *logical.Expr // the expression that t comes from, while there is just one
	for _, e := range exprs {
		switch {
		case e.Type == untyped || isTextLiteral(e):
			continue
		case t == untyped:
			t, only = e.Type, e
			continue
		case narrowsTo(e, t):
		case e.Func != literalMark && only != nil && narrowsTo(only, e.Type):
			t = e.Type
		default:
			t = wider(t, e.Type)
		}
		only = nil
	}
	if t == untyped && slices.ContainsFunc(exprs, isTextLiteral) {
		return varchar
	}
	return t
}

// narrowsTo reports whether e is an integer literal that the integer type t holds.
func narrowsTo(e *logical.Expr, t types.Type) bool {
	return e.Func == literalMark && isInteger(t) && rangeOf(t).holds(wideOf(e))
}

// wider returns the least type that a and b both convert to.
func wider(a, b types.Type) types.Type {
	if a.ID > b.ID {
		a, b = b, a
	}
	switch {
	case a == boolean && b.ID == types.Decimal:
		return wider(tinyint, b)
	case a == b, a == untyped, a == boolean && isNumeric(b), isNumeric(a) && isFloat(b):
		return b
	case isFloat(a) && isExact(b):
		return a
	case isInteger(a) && isInteger(b):
		return widerInteger(a, b, b, a, types.Of(types.Int16), integer, bigint)
	case isExact(a) && isExact(b):
		whole, scale := widerDigits(a, b)
		if a.ID == types.Decimal { // whole digits matter more than the last of the fraction
			scale = min(scale, types.MaxDigits-whole)
		}
		return decimalOf(whole, scale)
	case isInstant(a) && isInstant(b):
		return b
	}
	fault.Failf("cannot mix values of type %s and %s without a cast", a, b)
	return untyped
}

// widerInteger returns the first of the candidates that holds a and b, or HUGEINT.
func widerInteger(a, b types.Type, candidates ...types.Type) types.Type {
	for _, t := range candidates {
		if r := rangeOf(t); r.covers(rangeOf(a)) && r.covers(rangeOf(b)) {
			return t
		}
	}
	return hugeint
}

func widerDigits(a, b types.Type) (whole, scale int) {
	wholeA, scaleA := digitsOf(a)
	wholeB, scaleB := digitsOf(b)
	return max(wholeA, wholeB), max(scaleA, scaleB)
}

// decimalOf returns the DECIMAL with the given scale and as many of the whole digits as fit.
func decimalOf(whole, scale int) types.Type {
	return types.DecimalOf(min(whole+scale, types.MaxDigits), scale)
}

// converts reports whether e may be passed, with no cast written, for a parameter of type to.
func converts(e *logical.Expr, to types.Type) bool {
	switch from := e.Type; {
	case from == to, from == untyped, isTextLiteral(e):
		return true
	case isInteger(from) && isInteger(to): // laxer than DuckDB, since Go's int is a BIGINT; the cast checks the range
		return true
	case to == double:
		return isNumeric(from)
	case to == timestamp:
		return isInstant(from)
	}
	return false
}
