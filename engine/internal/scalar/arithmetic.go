package scalar

import (
	"math"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

var wideOperations = map[logical.Op]func(a, b types.Wide) (types.Wide, bool){
	logical.OpAdd: add, logical.OpSub: sub, logical.OpMul: mul}

// numbers gives literals and NULLs a type, and reports whether both arguments then are numbers.
func numbers(args []*logical.Expr) (l, r *logical.Expr, ok bool) {
	if len(args) != 2 {
		return nil, nil, false
	}
	l, r = numberBeside(args[0], args[1]), numberBeside(args[1], args[0])
	return l, r, isNumeric(l.Type) && isNumeric(r.Type)
}

func numberBeside(e, other *logical.Expr) *logical.Expr {
	switch {
	case e.Type == untyped && other.Type == untyped:
		return Null(bigint)
	case isTextLiteral(e) && other.Type.ID == types.Decimal:
		return cast(e, double)
	case (e.Type == untyped || isTextLiteral(e)) && isNumeric(other.Type),
		other.Func != literalMark && narrowsTo(e, other.Type):
		return cast(e, other.Type)
	}
	return e
}

// promoted returns the type of arithmetic on two numbers, a DECIMAL's digits aside.
func promoted(l, r *logical.Expr) types.Type {
	if isInteger(l.Type) && isInteger(r.Type) {
		return widerInteger(l.Type, r.Type, l.Type, r.Type, bigint)
	}
	return wider(l.Type, r.Type)
}

// arithmetic binds +, - and * of two numbers.
func arithmetic(op logical.Op) binder {
	return func(name string, args []*logical.Expr) *logical.Expr {
		l, r, ok := numbers(args)
		if !ok {
			return nil
		}
		t := promoted(l, r)
		switch {
		case isFloat(t):
			return rounded(t, operation(op, double, operand(l, t), operand(r, t)))
		case t.ID == types.Decimal && op == logical.OpMul:
			t = productType(l.Type, r.Type)
			return exactOperation(name, op, t, ofKind(l, t.Kind()), ofKind(r, t.Kind()), staysWithin(op, l, r, t))
		case t.ID == types.Decimal:
			whole, scale := widerDigits(l.Type, r.Type)
			t = decimalOf(whole+1, scale)
		}
		return exactOperation(name, op, t, operand(l, t), operand(r, t), staysWithin(op, l, r, t))
	}
}

// staysWithin reports whether a signed type t has the digits for any sum or product of two types.
func staysWithin(op logical.Op, l, r *logical.Expr, t types.Type) bool {
	wholeL, _ := digitsOf(l.Type)
	wholeR, _ := digitsOf(r.Type)
	whole, _ := digitsOf(t)
	if op == logical.OpMul {
		return t.ID != types.UInt64 && wholeL+wholeR <= whole
	}
	return t.ID != types.UInt64 && max(wholeL, wholeR) < whole
}

// rounded makes a DOUBLE the result of an operation in type t. A double has so many more digits
// that rounding twice gives the same FLOAT as rounding once.
func rounded(t types.Type, e *logical.Expr) *logical.Expr {
	if t == float {
		return call("float", float, toFloat32, e)
	}
	return e
}

// productType stays within 18 digits if both factors do, at the risk of an overflow error.
func productType(a, b types.Type) types.Type {
	wholeA, scaleA := digitsOf(a)
	wholeB, scaleB := digitsOf(b)
	whole, scale := wholeA+wholeB, scaleA+scaleB
	if scale > types.MaxDigits {
		failf("the product of %s and %s needs more than %d digits after the point: cast a factor to DOUBLE", a, b, types.MaxDigits)
	}
	if max(wholeA+scaleA, wholeB+scaleB) <= types.MaxIntDigits && scale < types.MaxIntDigits {
		whole = min(whole, types.MaxIntDigits-scale)
	}
	return decimalOf(whole, scale)
}

// ofKind returns an exact e, widened at its own scale if kind is Wide.
func ofKind(e *logical.Expr, kind types.Kind) *logical.Expr {
	if e.Type.Kind() == kind {
		return e
	}
	return cast(e, types.DecimalOf(types.MaxDigits, int(e.Type.Scale)))
}

// exactOperation is machine arithmetic or, for 128 bits, a call that is fallible unless it is known to be safe.
func exactOperation(name string, op logical.Op, t types.Type, l, r *logical.Expr, safe bool) *logical.Expr {
	if t.Kind() == types.KindInt {
		return operation(op, t, l, r)
	}
	compute, within := wideOperations[op], rangeOf(t)
	impl := func(a, b types.Wide) types.Wide {
		v, ok := compute(a, b)
		return inRange(v, ok && within.holds(v))
	}
	return apply(logical.Func{Name: typed(name, t), Impl: impl, Fallible: !safe}, t, l, r)
}

// number returns the only argument, if it is a number or NULL.
func number(args []*logical.Expr) (*logical.Expr, bool) {
	if len(args) != 1 {
		return nil, false
	}
	x := numberBeside(args[0], args[0])
	return cast(x, x.Type), isNumeric(x.Type)
}

func unaryPlus(_ string, args []*logical.Expr) *logical.Expr {
	if x, ok := number(args); ok {
		return x
	}
	return nil
}

func unaryMinus(name string, args []*logical.Expr) *logical.Expr {
	x, ok := number(args)
	switch {
	case !ok:
		return nil
	case args[0].Func == literalMark && wideOf(x) != minWide:
		return integerLiteral(negate(wideOf(x)))
	case isFloat(x.Type):
		return operation(logical.OpMul, x.Type, x, constant(x.Type, types.Value{Float: -1}))
	}
	return exactOperation(name, logical.OpSub, x.Type, intConstant(x.Type, 0), x, x.Type.ID == types.Decimal)
}

// floatOperation applies f to two numbers as FLOATs, if that is their type, or else as DOUBLEs.
func floatOperation(f logical.Func, l, r *logical.Expr) *logical.Expr {
	t := double
	if promoted(l, r) == float {
		t = float
	}
	return rounded(t, apply(f, double, operand(cast(l, t), double), operand(cast(r, t), double)))
}

func division(name string, args []*logical.Expr) *logical.Expr {
	l, r, ok := numbers(args)
	if !ok {
		return nil
	}
	return floatOperation(logical.Func{Name: name, Impl: func(a, b float64) float64 { return a / b }}, l, r)
}

// isSafeDivisor reports whether no division by e can fail.
func isSafeDivisor(e *logical.Expr) bool {
	return isValue(e) && isExact(e.Type) && less(zero, wideOf(e))
}

func nonZero[T int64 | float64](divisor T) T {
	if divisor == 0 {
		fault.Fail(errDivision)
	}
	return divisor
}

// integerDivision binds //, which on all but integers is / with an error for a zero divisor.
func integerDivision(name string, args []*logical.Expr) *logical.Expr {
	l, r, ok := numbers(args)
	if !ok {
		return nil
	}
	t := promoted(l, r)
	f := logical.Func{Name: typed(name, t), Fallible: !isSafeDivisor(r)}
	lo, _ := t.Bounds()
	switch {
	case !isInteger(t):
		f.Impl = func(a, b float64) float64 { return a / nonZero(b) }
		return floatOperation(f, l, r)
	case t.Kind() == types.KindInt:
		f.Impl = func(a, b int64) int64 { return inRange(a/nonZero(b), a != lo || b != -1) }
		if !f.Fallible {
			divisor := wideOf(r)[0]
			f.Image = rising(func(a int64) int64 { return a / divisor }, math.MinInt64)
		}
	default:
		f.Impl = func(a, b types.Wide) types.Wide { return inRange(towardsZero(a, b), a != minWide || b != widen(-1)) }
	}
	return apply(f, t, operand(l, t), operand(r, t))
}

func modulo(name string, args []*logical.Expr) *logical.Expr {
	l, r, ok := numbers(args)
	if !ok {
		return nil
	}
	t := promoted(l, r)
	if t.ID == types.Decimal {
		if whole, scale := widerDigits(l.Type, r.Type); whole+scale > types.MaxDigits {
			t = double
		}
	}
	f := logical.Func{Name: name, Fallible: !isSafeDivisor(r)}
	switch t.Kind() {
	case types.KindFloat:
		return floatOperation(logical.Func{Name: name, Impl: math.Mod}, l, r)
	case types.KindInt:
		f.Impl = func(a, b int64) int64 { return a % nonZero(b) }
		if !f.Fallible && isInteger(t) {
			f.Image = within(-wideOf(r)[0], wideOf(r)[0])
		}
	default:
		f.Impl = func(a, b types.Wide) types.Wide {
			_, remainder := divide(a, b)
			return remainder
		}
	}
	return apply(f, t, operand(l, t), operand(r, t))
}

// dateArithmetic binds a date plus or minus days, and the days between two dates.
func dateArithmetic(op logical.Op) binder {
	return func(_ string, args []*logical.Expr) *logical.Expr {
		if len(args) != 2 {
			return nil
		}
		l, r := args[0], args[1]
		if op == logical.OpAdd && r.Type == date {
			l, r = r, l
		}
		switch {
		case l.Type == date && (isInteger(r.Type) || r.Type == untyped):
			days := operand(r, bigint)
			return choose(date, []*logical.Expr{And(atInfinity(l), Not(IsNull(days))), l, operation(op, date, l, days)})
		case op == logical.OpSub && (l.Type == date || r.Type == date) && converts(l, date) && converts(r, date):
			return operation(op, bigint, cast(l, date), cast(r, date))
		}
		return nil
	}
}

func shiftTime(micros int64, by types.Wide, sign int64) int64 {
	return floorMod(micros+sign*(unpack(by).micros%microsPerDay), microsPerDay)
}

var temporalSums = boundingShifts(commuted(overloads(
	fallible(func(a, b types.Wide) types.Wide { return unpack(a).plus(unpack(b)).pack() }, interval, interval, interval),
	fallible(func(t int64, by types.Wide) int64 { return shiftZoned(t, unpack(by)) }, timestampTZ, timestampTZ, interval),
	fallible(func(t int64, by types.Wide) int64 { return shift(t, unpack(by)) }, timestamp, timestamp, interval),
	pure(func(t int64, by types.Wide) int64 { return shiftTime(t, by, 1) }, timeOfDay, timeOfDay, interval),
	fallible(combine, timestamp, date, timeOfDay),
)))

// combine returns the timestamp of a time on a date.
func combine(days, micros int64) int64 {
	if isInfinite(date, days) {
		return infinityOf(timestamp, days)
	}
	return shift(micros, span{days: days})
}

func microsBetween(from, to int64) int64 {
	if isInfinite(timestamp, from) || isInfinite(timestamp, to) {
		fault.Failf("cannot subtract infinite timestamps")
	}
	return subInts(to, from)
}

// isElapsed reports whether e is one timestamp less another.
func isElapsed(e *logical.Expr) bool {
	return e.Op == logical.OpCall && e.Func.Name == typed("-", timestamp, timestamp)
}

var temporalDifferences = boundingShifts(overloads(
	fallible(func(v types.Wide) types.Wide { return unpack(v).times(-1).pack() }, interval, interval),
	fallible(func(a, b types.Wide) types.Wide { return unpack(a).plus(unpack(b).times(-1)).pack() }, interval, interval, interval),
	fallible(func(a, b int64) types.Wide {
		micros := microsBetween(b, a)
		return span{0, micros / microsPerDay, micros % microsPerDay}.pack()
	}, interval, timestamp, timestamp),
	fallible(func(t int64, by types.Wide) int64 { return shiftZoned(t, unpack(by).times(-1)) }, timestampTZ, timestampTZ, interval),
	fallible(func(t int64, by types.Wide) int64 { return shift(t, unpack(by).times(-1)) }, timestamp, timestamp, interval),
	pure(func(t int64, by types.Wide) int64 { return shiftTime(t, by, -1) }, timeOfDay, timeOfDay, interval),
))

var intervalProducts = commuted(overloads(
	fallible(func(v types.Wide, n int64) types.Wide { return unpack(v).times(n).pack() }, interval, interval, bigint),
	fallible(func(v types.Wide, by float64) types.Wide {
		return unpack(v).stretch(func(f float64) float64 { return f * by }).pack()
	}, interval, interval, double),
))

var intervalQuotients = overloads(fallible(func(v types.Wide, by float64) types.Wide {
	return unpack(v).stretch(func(f float64) float64 { return f / nonZero(by) }).pack()
}, interval, interval, double))
