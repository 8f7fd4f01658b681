package scalar

import (
	"errors"
	"math"
	"math/bits"

	"github.com/apache/arrow/go/v17/arrow/decimal128"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Arithmetic on 128-bit integers. Arrow's decimal128 neither detects overflow nor divides without
// allocating, so products and quotients are worked out here.

var (
	zero    types.Wide
	one     = widen(1)
	minWide = types.Wide{0, math.MinInt64}

	errOverflow = errors.New("overflow: the result is out of range for its type")
	errDivision = errors.New("division by zero")
)

func widen(v int64) types.Wide            { return types.Wide{v, v >> 63} }
func isNarrow(v types.Wide) bool          { return v[1] == v[0]>>63 }
func isNegative(v types.Wide) bool        { return v[1] < 0 }
func toNum(v types.Wide) decimal128.Num   { return decimal128.New(v[1], uint64(v[0])) }
func fromNum(n decimal128.Num) types.Wide { return types.Wide{int64(n.LowBits()), n.HighBits()} }
func powerOfTen(n int) types.Wide         { return fromNum(decimal128.GetScaleMultiplier(n)) }

func less(a, b types.Wide) bool { return a[1] < b[1] || a[1] == b[1] && uint64(a[0]) < uint64(b[0]) }

// negate wraps around at minWide, which read as unsigned is then its own magnitude.
func negate(v types.Wide) types.Wide { return fromNum(toNum(v).Negate()) }

func negateIf(negative bool, v types.Wide) types.Wide {
	if negative {
		return negate(v)
	}
	return v
}

func magnitude(v types.Wide) types.Wide { return negateIf(isNegative(v), v) }

// signed gives an unsigned magnitude its sign.
func signed(negative bool, m types.Wide) (types.Wide, bool) {
	return negateIf(negative, m), !isNegative(m) || negative && m == minWide
}

func add(a, b types.Wide) (types.Wide, bool) {
	sum := fromNum(toNum(a).Add(toNum(b)))
	return sum, (a[1]^sum[1])&(b[1]^sum[1]) >= 0
}

func sub(a, b types.Wide) (types.Wide, bool) {
	difference := fromNum(toNum(a).Sub(toNum(b)))
	return difference, (a[1]^b[1])&(a[1]^difference[1]) >= 0
}

func mul(a, b types.Wide) (types.Wide, bool) {
	if isNarrow(a) && isNarrow(b) {
		hi, lo := bits.Mul64(uint64(a[0]), uint64(b[0]))
		return types.Wide{int64(lo), int64(hi) - a[1]&b[0] - b[1]&a[0]}, true
	}
	x, y := magnitude(a), magnitude(b)
	if y[1] != 0 {
		x, y = y, x
	}
	hi, lo := bits.Mul64(uint64(x[0]), uint64(y[0]))
	spill, cross := bits.Mul64(uint64(x[1]), uint64(y[0]))
	hi, carry := bits.Add64(hi, cross, 0)
	product, ok := signed(isNegative(a) != isNegative(b), types.Wide{int64(lo), int64(hi)})
	return product, ok && uint64(y[1])|spill|carry == 0
}

// divide returns the quotient, rounded towards zero, and the remainder. minWide / -1 wraps around.
func divide(a, b types.Wide) (quotient, remainder types.Wide) {
	x, y := magnitude(a), magnitude(b)
	switch {
	case y == zero:
		fault.Fail(errDivision)
	case y[1] == 0:
		lo, rest := bits.Div64(uint64(x[1])%uint64(y[0]), uint64(x[0]), uint64(y[0]))
		quotient, remainder = types.Wide{int64(lo), int64(uint64(x[1]) / uint64(y[0]))}, types.Wide{int64(rest), 0}
	default:
		quotient, remainder = divideLong(x, y)
	}
	return negateIf(isNegative(a) != isNegative(b), quotient), negateIf(isNegative(a), remainder)
}

// divideLong divides magnitudes, y having more than 64 bits. The quotient by y's leading 64 bits is
// right or one too large.
func divideLong(x, y types.Wide) (quotient, remainder types.Wide) {
	shift := bits.LeadingZeros64(uint64(y[1]))
	leading := uint64(y[1])<<shift | uint64(y[0])>>(64-shift)
	q, _ := bits.Div64(uint64(x[1])>>1, uint64(x[1])<<63|uint64(x[0])>>1, leading)
	q = max(q>>(63-shift), 1) - 1
	hi, lo := bits.Mul64(uint64(y[0]), q)
	remainder, _ = sub(x, types.Wide{int64(lo), int64(hi + uint64(y[1])*q)})
	if rest, _ := sub(remainder, y); !isNegative(rest) {
		q, remainder = q+1, rest
	}
	return types.Wide{int64(q), 0}, remainder
}

// A rounding divides by a positive divisor.
type rounding func(v, divisor types.Wide) types.Wide

func towardsZero(v, divisor types.Wide) types.Wide {
	q, _ := divide(v, divisor)
	return q
}

func downwards(v, divisor types.Wide) types.Wide {
	q, r := divide(v, divisor)
	return AddWide(q, widen(-oneIf(isNegative(r))))
}

func upwards(v, divisor types.Wide) types.Wide {
	q, r := divide(v, divisor)
	return AddWide(q, widen(oneIf(less(zero, r))))
}

// toNearest rounds halves away from zero.
func toNearest(v, divisor types.Wide) types.Wide {
	q, r := divide(v, divisor)
	if toNext, _ := sub(divisor, magnitude(r)); less(magnitude(r), toNext) {
		return q
	}
	return AddWide(q, negateIf(isNegative(v), one))
}

func wideToFloat(v types.Wide) float64 {
	if isNarrow(v) {
		return float64(v[0])
	}
	m := magnitude(v)
	return math.Copysign(float64(uint64(m[0]))+float64(uint64(m[1]))*0x1p64, float64(v[1]))
}

// floatToWide converts a whole number.
func floatToWide(f float64) (types.Wide, bool) {
	m := math.Abs(f)
	if m < 0x1p63 {
		return widen(int64(f)), true
	}
	return negateIf(f < 0, types.Wide{int64(uint64(math.Mod(m, 0x1p64))), int64(m / 0x1p64)}), m < 0x1p127
}

// inRange returns v, or fails with an overflow.
func inRange[T any](v T, ok bool) T {
	if !ok {
		fault.Fail(errOverflow)
	}
	return v
}

// AddWide returns a+b, or fails on overflow.
func AddWide(a, b types.Wide) types.Wide { return inRange(add(a, b)) }

// Scale returns v*times, or fails on overflow.
func Scale(v types.Wide, times int64) types.Wide { return inRange(mul(v, widen(times))) }

func narrow(v types.Wide) int64 { return inRange(v[0], isNarrow(v)) }

// These keep to 64 bits, since Go holds an array in memory and not in registers.

func addInts(a, b int64) int64 { return inRange(a+b, (a^(a+b))&(b^(a+b)) >= 0) }
func subInts(a, b int64) int64 { return inRange(a-b, (a^b)&(a^(a-b)) >= 0) }

func mulInts(a, b int64) int64 {
	high, _ := bits.Mul64(uint64(a), uint64(b))
	return inRange(a*b, int64(high)-a>>63&b-b>>63&a == a*b>>63) // the signed high word only extends the sign
}

// roundNearest, roundDown, roundUp and roundTowardsZero are the roundings for 64 bits.
func roundNearest(v, divisor int64) int64 {
	q, r := v/divisor, v%divisor
	r = max(r, -r)
	return q + (v>>63|1)&^((r-(divisor-r))>>63)
}

func roundDown(v, divisor int64) int64        { return floorDiv(v, divisor) }
func roundUp(v, divisor int64) int64          { return v/divisor - -(v%divisor)>>63 }
func roundTowardsZero(v, divisor int64) int64 { return v / divisor }

// floorDiv and floorMod take a positive divisor.
func floorDiv(a, b int64) int64 { return int64(uint64(a^a>>63)/uint64(b)) ^ a>>63 }
func floorMod(a, b int64) int64 { return a - floorDiv(a, b)*b }
