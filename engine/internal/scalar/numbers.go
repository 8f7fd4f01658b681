package scalar

import (
	"fmt"
	"math"
	"math/bits"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// ofDouble binds a function from DOUBLE to DOUBLE. Outside its domain the result is NaN or infinite.
func ofDouble(f func(float64) float64) binder { return plain(f, double, double) }

// log10 is exact for powers of ten, which math.Log10 is not.
func log10(x float64) float64 {
	y := math.Log10(x)
	if n := math.Round(y); math.Abs(n) < 400 && math.Pow10(int(n)) == x {
		return n
	}
	return y
}

func abs(name string, args []*logical.Expr) *logical.Expr {
	x, ok := number(args)
	switch {
	case !ok:
		return nil
	case isFloat(x.Type):
		return call(name, x.Type, math.Abs, x)
	case isUnsigned(x.Type):
		return x
	case x.Type.Kind() == types.KindInt:
		least, _ := x.Type.Bounds()
		overflows := isInteger(x.Type)
		impl := func(v int64) int64 { return inRange(max(v, -v), v != least || !overflows) }
		image := func(r logical.Range) (logical.Range, bool) { return logical.Range{Hi: max(-r.Lo, r.Hi)}, r.Lo > least }
		return apply(logical.Func{Name: typed(name, x.Type), Impl: impl, Fallible: overflows, Image: image}, x.Type, x)
	}
	return mapExact(typed(name, x.Type), x, x.Type, isInteger(x.Type), func(v types.Wide) types.Wide { return inRange(signed(false, magnitude(v))) })
}

// mapExact applies f to the machine values of an exact x, for a result of the same kind. If that may
// not fit type t, it is checked.
func mapExact(name string, x *logical.Expr, t types.Type, mayOverflow bool, f func(types.Wide) types.Wide) *logical.Expr {
	checked := f
	if r := rangeOf(t); mayOverflow {
		checked = func(v types.Wide) types.Wide {
			v = f(v)
			return inRange(v, r.holds(v))
		}
	}
	var impl any = checked
	if t.Kind() == types.KindInt {
		impl = func(v int64) int64 { return checked(widen(v))[0] }
	}
	return apply(logical.Func{Name: name, Impl: impl, Fallible: mayOverflow}, t, x)
}

func sign(name string, args []*logical.Expr) *logical.Expr {
	x, ok := number(args)
	switch {
	case !ok:
		return nil
	case isFloat(x.Type):
		return call(name, tinyint, func(f float64) int64 { return oneIf(f > 0) - oneIf(f < 0) }, x)
	}
	return call(name, tinyint, overWide(x.Type, func(v types.Wide) int64 { return int64(toNum(v).Sign()) }), x)
}

// rounder binds a function that rounds a number to a whole one, or to a given number of places.
func rounder(exact rounding, narrow func(v, divisor int64) int64, inexact func(float64) float64) binder {
	return func(name string, args []*logical.Expr) *logical.Expr {
		places := intConstant(bigint, 0)
		if len(args) == 2 && converts(args[1], bigint) {
			args, places = args[:1], cast(args[1], bigint)
		}
		x, ok := number(args)
		switch {
		case !ok:
			return nil
		case isFloat(x.Type) && isValue(places) && places.Value.Int == 0:
			return call(name, x.Type, inexact, x)
		case isFloat(x.Type):
			return rounded(x.Type, call(name, double, func(f float64, n int64) float64 { return roundFloat(f, n, inexact) }, x, places))
		case isNullConstant(places):
			return Null(x.Type)
		case isValue(places):
			return roundExact(name, x, places.Value.Int, exact, narrow)
		case isInteger(x.Type):
			return cast(callFallible(name, hugeint, func(v types.Wide, n int64) types.Wide {
				return roundWhole(v, 0, min(n, 0), exact)
			}, cast(x, hugeint), places), x.Type)
		}
		return failf("to %s a DECIMAL, the number of places must be a constant", name)
	}
}

// signing passes an unsigned first argument as a BIGINT or HUGEINT.
func signing(bind binder) binder {
	return func(name string, args []*logical.Expr) *logical.Expr {
		if len(args) > 0 && isUnsigned(args[0].Type) {
			args = append([]*logical.Expr{cast(args[0], wider(args[0].Type, bigint))}, args[1:]...)
		}
		return bind(name, args)
	}
}

// wholeRounder binds CEIL and FLOOR, which take no places and treat an integer as a DOUBLE.
func wholeRounder(exact rounding, narrow func(v, divisor int64) int64, inexact func(float64) float64) binder {
	return func(name string, args []*logical.Expr) *logical.Expr {
		x, ok := number(args)
		if !ok {
			return nil
		}
		if isInteger(x.Type) {
			return cast(x, double)
		}
		return rounder(exact, narrow, inexact)(name, args)
	}
}

func roundFloat(f float64, places int64, round func(float64) float64) float64 {
	unit := math.Pow10(int(min(max(places, -max(places, -400)), 400)))
	result, fallback := round(f*unit)/unit, f
	if places < 0 {
		result, fallback = round(f/unit)*unit, 0
	}
	if isFinite(f) && !isFinite(result) || !isFinite(f) && places >= 0 {
		return fallback
	}
	return result
}

func isFinite(f float64) bool { return f-f == 0 }

func roundExact(name string, x *logical.Expr, places int64, round rounding, narrow func(v, divisor int64) int64) *logical.Expr {
	t, scale := x.Type, int64(x.Type.Scale)
	if places >= scale {
		return x
	}
	t.Scale = uint8(max(places, 0))
	name = fmt.Sprint(typed(name, x.Type), " ", places)
	if places >= 0 && t.Kind() == types.KindInt {
		divisor := powerOfTen(int(scale - places))[0]
		return call(name, t, func(v int64) int64 { return narrow(v, divisor) }, x)
	}
	return mapExact(name, x, t, places < 0, func(v types.Wide) types.Wide { return roundWhole(v, scale, places, round) })
}

// roundWhole rounds v from one scale to a lesser one. If that is negative, the result has scale 0.
func roundWhole(v types.Wide, scale, places int64, round rounding) types.Wide {
	if places < scale-types.MaxDigits {
		return zero
	}
	return inRange(mul(round(v, powerOfTen(int(scale-places))), powerOfTen(int(max(-places, 0)))))
}

func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return narrow(magnitude(widen(a)))
}

func lcm(a, b int64) int64 {
	if a == 0 || b == 0 {
		return 0
	}
	return narrow(magnitude(Scale(widen(a/gcd(a, b)), b)))
}

func factorial(n int64) types.Wide {
	if n < 0 {
		fault.Failf("a negative number has no factorial")
	}
	product := one
	for ; n > 1; n-- {
		product = Scale(product, n)
	}
	return product
}

// bitwise binds an operation that works on each bit of two integers apart.
func bitwise(f func(a, b int64) int64) binder {
	return onIntegers(func(name string, t types.Type, l, r *logical.Expr) *logical.Expr {
		if t.Kind() == types.KindInt {
			return call(name, t, f, l, r)
		}
		return call(name, t, func(a, b types.Wide) types.Wide { return types.Wide{f(a[0], b[0]), f(a[1], b[1])} }, l, r)
	})
}

// onIntegers binds two integers as the type that arithmetic gives them.
func onIntegers(build func(name string, t types.Type, l, r *logical.Expr) *logical.Expr) binder {
	return func(name string, args []*logical.Expr) *logical.Expr {
		l, r, ok := numbers(args)
		if !ok || !isInteger(l.Type) || !isInteger(r.Type) {
			return nil
		}
		t := promoted(l, r)
		return build(name, t, operand(l, t), operand(r, t))
	}
}

// complement subtracts from the value with all bits set.
func complement(_ string, args []*logical.Expr) *logical.Expr {
	x, ok := number(args)
	if !ok || !isInteger(x.Type) {
		return nil
	}
	r := rangeOf(x.Type)
	return exactOperation("-", logical.OpSub, x.Type, exactConstant(x.Type, AddWide(r.lo, r.hi)), x, true)
}

// shifting binds a shift, given as a func of the value, the distance and the type's range.
func shifting(f func(v, by types.Wide, r bounds) types.Wide) binder {
	return onIntegers(func(name string, t types.Type, l, r *logical.Expr) *logical.Expr {
		within := rangeOf(t)
		if t.Kind() == types.KindInt {
			return callFallible(typed(name, t), t, func(v, by int64) int64 { return f(widen(v), widen(by), within)[0] }, l, r)
		}
		return callFallible(typed(name, t), t, func(v, by types.Wide) types.Wide { return f(v, by, within) }, l, r)
	})
}

// powerOfTwo returns 2^n, if n is less than the number of bits of a type with the given range.
func powerOfTwo(n types.Wide, r bounds) (types.Wide, bool) {
	width := bits.OnesCount64(uint64(r.hi[0]^r.lo[0])) + bits.OnesCount64(uint64(r.hi[1]))
	if isNegative(n) || !less(n, widen(int64(width)+oneIf(r.lo == minWide))) {
		return zero, false
	}
	return types.Wide{1 << n[0], 1 << uint64(n[0]-64)}, true
}

func shiftLeft(v, by types.Wide, r bounds) types.Wide {
	if isNegative(v) || isNegative(by) {
		fault.Failf("<< does not take negative numbers")
	}
	factor, ok := powerOfTwo(by, r)
	product, fits := mul(v, factor)
	return inRange(product, v == zero || ok && fits && r.holds(product) && !isNegative(product))
}

func shiftRight(v, by types.Wide, r bounds) types.Wide {
	divisor, ok := powerOfTwo(by, r)
	switch {
	case !ok:
		return zero
	case divisor == minWide:
		return widen(v[1] >> 63)
	}
	return downwards(v, divisor)
}
