package scalar

import (
	"fmt"
	"math"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Cast returns e converted to a type. A value that does not convert is an error, which for a text
// literal comes at once.
func Cast(e *logical.Expr, to types.Type) (*logical.Expr, error) {
	return guard(func() *logical.Expr { return cast(e, to) })
}

// TryCast is Cast with NULL for a value that does not convert.
func TryCast(e *logical.Expr, to types.Type) (*logical.Expr, error) {
	return guard(func() *logical.Expr { return conversion{e, to, true}.build() })
}

func cast(e *logical.Expr, to types.Type) *logical.Expr {
	converted := conversion{e, to, false}.build()
	if isTextLiteral(e) || e.Func == literalMark {
		return mustFold(converted)
	}
	return converted
}

// mustFold fails as the operation on constants did that fold left alone.
func mustFold(e *logical.Expr) *logical.Expr {
	if isConstant(e) {
		return e
	}
	folded := *e
	folded.Args = nil
	for _, arg := range e.Args {
		folded.Args = append(folded.Args, mustFold(arg))
	}
	return evaluate(&folded)
}

// conversion is a cast to be built.
type conversion struct {
	arg *logical.Expr
	to  types.Type
	try bool
}

func (c conversion) build() *logical.Expr {
	switch from := c.arg.Type; {
	case isNullConstant(c.arg):
		return Null(c.to)
	case from == c.to && isConstant(c.arg):
		return constant(from, c.arg.Value)
	case from == c.to:
		return c.arg
	case from.ID == types.Unsupported:
	case c.to == varchar:
		return c.total(formatterOf(from))
	case from == varchar:
		return c.fromText()
	case from == boolean && isNumeric(c.to):
		c.arg = choose(tinyint, []*logical.Expr{c.arg, intConstant(tinyint, 1), Not(c.arg), intConstant(tinyint, 0), Null(tinyint)})
		return c.build()
	case isNumeric(from) && c.to == boolean:
		return comparison(logical.OpNe, c.arg, constant(from, types.Value{}))
	case isExact(from) && isExact(c.to):
		return c.rescale()
	case isExact(from) && isFloat(c.to):
		return c.exactToFloat()
	case isFloat(from) && isNumeric(c.to):
		return c.fromFloat()
	case isInstant(from) && (isInstant(c.to) || c.to == timeOfDay && from != date):
		return c.fromInstant()
	}
	return c.refuse()
}

func (c conversion) refuse() *logical.Expr {
	if c.try && c.arg.Type.ID != types.Unsupported {
		return Null(c.to)
	}
	return failf("cannot cast %s to %s", c.arg.Type, c.to)
}

func (c conversion) name() string { return fmt.Sprintf("cast[%s to %s]", c.arg.Type, c.to) }

// total converts with a func that accepts every value.
func (c conversion) total(impl any) *logical.Expr { return call(c.name(), c.to, impl, c.arg) }

// partial converts with a func that rejects some values.
func partial[A, B any](c conversion, convert func(A) (B, bool)) *logical.Expr {
	if c.try {
		return call("try_"+c.name(), c.to, convert, c.arg)
	}
	from, to := c.arg.Type, c.to
	return callFallible(c.name(), to, func(a A) B {
		b, ok := convert(a)
		if !ok {
			fault.Failf("could not convert %s '%s' to %s", from, formatterOf(from).(func(A) string)(a), to)
		}
		return b
	}, c.arg)
}

// toExact is partial for a result of kind Int or Wide, whose range it checks.
func toExact[A any](c conversion, convert func(A) (types.Wide, bool)) *logical.Expr {
	r := rangeOf(c.to)
	if c.to.Kind() == types.KindInt {
		return partial(c, func(a A) (int64, bool) {
			v, ok := convert(a)
			return v[0], ok && r.holds(v)
		})
	}
	return partial(c, func(a A) (types.Wide, bool) {
		v, ok := convert(a)
		return v, ok && r.holds(v)
	})
}

// rescale converts between exact types.
func (c conversion) rescale() *logical.Expr {
	from, shift := c.arg.Type, int(c.to.Scale)-int(c.arg.Type.Scale)
	factor := powerOfTen(max(shift, -shift))
	convert := func(v types.Wide) (types.Wide, bool) { return mul(v, factor) }
	if shift < 0 {
		convert = func(v types.Wide) (types.Wide, bool) { return toNearest(v, factor), true }
	}
	lo, okLo := convert(rangeOf(from).lo)
	hi, okHi := convert(rangeOf(from).hi)
	safe := shift >= 0 && okLo && okHi && rangeOf(c.to).covers(bounds{lo, hi})
	switch narrowFrom := from.Kind() == types.KindInt; {
	case safe && shift == 0 && from.Kind() == c.to.Kind():
		return operation(logical.OpRetype, c.to, c.arg)
	case safe && narrowFrom && c.to.Kind() == types.KindInt:
		return operation(logical.OpMul, c.to, c.arg, exactConstant(bigint, factor))
	case safe && narrowFrom && shift == 0:
		return c.total(widen)
	case safe && narrowFrom:
		return c.total(func(v int64) types.Wide { return Scale(factor, v) })
	case narrowFrom:
		fromInt := func(v int64) (types.Wide, bool) { return convert(widen(v)) }
		if shift <= 0 && shift >= -types.MaxIntDigits && c.to.Kind() == types.KindInt {
			least, most := rangeOf(c.to).lo[0], rangeOf(c.to).hi[0]
			return withImage(partial(c, func(v int64) (int64, bool) {
				v = roundNearest(v, factor[0])
				return v, least <= v && v <= most
			}), fromInt, fromInt)
		}
		return withImage(toExact(c, fromInt), fromInt, fromInt)
	}
	return toExact(c, convert)
}

// overWide adapts a func of a Wide to the kind of an exact type.
func overWide[R any](t types.Type, f func(types.Wide) R) any {
	if t.Kind() == types.KindWide {
		return f
	}
	return func(v int64) R { return f(widen(v)) }
}

func (c conversion) exactToFloat() *logical.Expr {
	from, scale := c.arg.Type, int(c.arg.Type.Scale)
	switch {
	case c.to == float:
		return c.total(overWide(from, func(v types.Wide) float64 { return float64(exactToFloat[float32](v, scale, 1<<24)) }))
	case scale == 0 && from.Kind() == types.KindInt:
		return c.total(func(v int64) float64 { return float64(v) })
	case from.Kind() == types.KindInt:
		unit := math.Pow10(scale)
		return c.total(func(v int64) float64 {
			if max(v, -v) <= 1<<53 {
				return float64(v) / unit
			}
			return exactToDouble(widen(v), scale)
		})
	}
	return c.total(overWide(from, func(v types.Wide) float64 { return exactToDouble(v, scale) }))
}

func exactToDouble(v types.Wide, scale int) float64 { return exactToFloat[float64](v, scale, 1<<53) }

// exactToFloat converts the whole part and the fraction apart once v is beyond the integers that F holds.
func exactToFloat[F float32 | float64](v types.Wide, scale int, limit int64) F {
	unit := F(math.Pow10(scale))
	if isNarrow(v) && (scale == 0 || v[0] <= limit && v[0] >= -limit) {
		return F(v[0]) / unit
	}
	whole, fraction := divide(v, powerOfTen(scale))
	return F(wideToFloat(whole)) + F(wideToFloat(fraction))/unit
}

func toFloat32(f float64) float64 { return float64(float32(f)) }

func (c conversion) fromFloat() *logical.Expr {
	switch {
	case c.to == double:
		return operation(logical.OpRetype, double, c.arg)
	case c.to == float:
		return partial(c, func(f float64) (float64, bool) {
			return toFloat32(f), math.IsInf(toFloat32(f), 0) == math.IsInf(f, 0)
		})
	case isInteger(c.to):
		return toExact(c, func(f float64) (types.Wide, bool) { return floatToWide(math.RoundToEven(f)) })
	}
	unit := math.Pow10(int(c.to.Scale))
	return toExact(c, func(f float64) (types.Wide, bool) { return floatToWide(math.Round(f * unit)) })
}

func inThousands(v int64) int64 { return toNearest(widen(v), widen(1000))[0] }

func (c conversion) fromInstant() *logical.Expr {
	from, to := nanosPerTick[c.arg.Type], nanosPerTick[c.to]
	switch {
	case c.arg.Type == timestampNS:
		c.arg = call("microseconds", timestamp, keepingInfinity(timestampNS, timestamp, inThousands), c.arg)
		return c.build()
	case c.to == timeOfDay:
		return partial(c, nullAtInfinity(timestamp, func(v int64) int64 { return floorMod(v, microsPerDay) }))
	case from == to:
		return operation(logical.OpRetype, c.to, c.arg)
	case from < to: // a timestamp to a date
		infinity, dateInfinity := c.arg.Type.Infinity(), c.to.Infinity()
		dayOf := func(v int64) int64 {
			if v == infinity || v == -infinity {
				return dateInfinity * (v>>63 | 1)
			}
			return floorDiv(v, microsPerDay)
		}
		return imaging(c.total(dayOf), rising(dayOf, math.MinInt64))
	}
	source, factor := c.arg.Type, from/to
	infinity, farthest := source.Infinity(), (c.to.Infinity()-1)/factor
	finite := func(v int64) (types.Wide, bool) { return widen(v * factor), -farthest <= v && v <= farthest }
	return withImage(partial(c, func(v int64) (int64, bool) {
		if v == infinity || v == -infinity {
			return infinityOf(c.to, v), true
		}
		return v * factor, -farthest <= v && v <= farthest
	}), finite, finite)
}

func (c conversion) fromText() *logical.Expr {
	switch to := c.to; to.ID {
	case types.Null, types.Unsupported:
		return c.refuse()
	case types.Bool:
		return partial(c, parseBool)
	case types.Float32:
		return partial(c, func(s string) (float64, bool) { return parseFloat(s, 32) })
	case types.Float64:
		return partial(c, func(s string) (float64, bool) { return parseFloat(s, 64) })
	case types.Time:
		return partial(c, parseTime)
	case types.Date, types.Timestamp, types.TimestampTZ, types.TimestampNS:
		return toExact(c, func(s string) (types.Wide, bool) { return parseInstant(s, to) })
	case types.Interval:
		return partial(c, parseInterval)
	case types.Blob:
		return partial(c, parseBlob)
	default:
		return toExact(c, func(s string) (types.Wide, bool) { return parseExact(s, int(to.Scale)) })
	}
}
