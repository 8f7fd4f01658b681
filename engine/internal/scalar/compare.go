package scalar

import (
	"cmp"
	"math"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Compare returns a comparison, OpEq to OpSame.
func Compare(op logical.Op, l, r *logical.Expr) (*logical.Expr, error) {
	return guard(func() *logical.Expr { return compare(op, l, r) })
}

var mirrors = map[logical.Op]logical.Op{logical.OpLt: logical.OpGt, logical.OpGt: logical.OpLt,
	logical.OpLe: logical.OpGe, logical.OpGe: logical.OpLe}

func compare(op logical.Op, l, r *logical.Expr) *logical.Expr {
	mirror, ordered := mirrors[op]
	if isConstant(l) && !isConstant(r) {
		return compare(cmp.Or(mirror, op), r, l)
	}
	t := comparedAs(!ordered, l, r)
	if !isConstant(l) && isValue(r) {
		if p, ok := place(r, l.Type, t); ok {
			return p.compare(op, l)
		}
	}
	if isExact(l.Type) && isExact(r.Type) && l.Type.Kind() == r.Type.Kind() && l.Type.Scale == r.Type.Scale {
		return comparison(op, l, r)
	}
	return comparison(op, operand(l, t), operand(r, t))
}

// comparison compares two operands of one kind and scale.
func comparison(op logical.Op, l, r *logical.Expr) *logical.Expr {
	switch {
	case op == logical.OpSame && isNullConstant(l):
		return IsNull(r)
	case op == logical.OpSame && isNullConstant(r):
		return IsNull(l)
	}
	return operation(op, boolean, l, r)
}

// comparedAs returns the type in which expressions are compared. Unlike their common type it never
// drops digits of a fraction, and a test of equality converts any text to the other side's type.
func comparedAs(equality bool, exprs ...*logical.Expr) types.Type {
	isText := func(e *logical.Expr) bool { return e.Type == varchar }
	if equality && !all(exprs, func(e *logical.Expr) bool { return isText(e) || e.Type == untyped }) {
		exprs = slices.DeleteFunc(slices.Clone(exprs), isText)
	}
	t := common(exprs...)
	if t.ID == types.Decimal {
		for _, e := range exprs {
			t.Scale = max(t.Scale, e.Type.Scale)
		}
	}
	return t
}

// operand returns e with the kind and scale of t: as it is, if its machine values are already right.
func operand(e *logical.Expr, t types.Type) *logical.Expr {
	from := e.Type
	if from.Kind() == t.Kind() && from.Scale == t.Scale && !isConstant(e) &&
		(isNumeric(from) || isInstant(from) && nanosPerTick[from] == nanosPerTick[t]) {
		return e
	}
	return Key(cast(e, t))
}

// Key returns an expression whose machine values are ordered, and equal, as SQL has those of e. It is
// e itself except for an interval, which goes by its length, at 30 days a month.
func Key(e *logical.Expr) *logical.Expr {
	if isElapsed(e) { // the same, without making an interval of each
		f := logical.Func{Name: "elapsed", Impl: func(from, to int64) types.Wide { return widen(microsBetween(from, to)) }, Fallible: true, Unit: 1}
		return apply(f, hugeint, e.Args[1], e.Args[0])
	}
	if e.Type == interval {
		return call("length", hugeint, func(v types.Wide) types.Wide { return unpack(v).length() }, e)
	}
	return e
}

// Identity returns an expression whose machine values are equal only where those of e are the same.
// It is e itself except for a float, which goes by its bits, since -0 equals 0.
func Identity(e *logical.Expr) *logical.Expr {
	if isFloat(e.Type) {
		return call("bits", bigint, func(f float64) int64 { return int64(math.Float64bits(f)) }, e)
	}
	return e
}

// FromIdentity returns the value of a type that has a given [Identity].
func FromIdentity(identity *logical.Expr, t types.Type) *logical.Expr {
	if isFloat(t) {
		return call("from_bits", t, func(bits int64) float64 { return math.Float64frombits(uint64(bits)) }, identity)
	}
	return identity
}

// position is where a constant lies among the values of a type.
type position struct {
	floor types.Wide // the greatest machine value not above it, which the type may not hold
	exact bool       // the constant is floor itself
}

// place finds the constant c among the values of a column's type, given the type they are compared as.
func place(c *logical.Expr, column, as types.Type) (position, bool) {
	switch {
	case isExact(column) && isExact(c.Type):
		shift := int(column.Scale) - int(c.Type.Scale)
		return placeScaled(wideOf(c), powerOfTen(max(shift, 0)), powerOfTen(max(-shift, 0)))
	case isInstant(column) && isInstant(c.Type):
		return placeInstant(c, column), true
	case isExact(column) && column.Kind() == types.KindInt && as == double:
		return placeFloat(cast(c, double).Value.Float, column)
	}
	return position{}, false
}

// placeInstant puts a finite instant between the column's infinities, even if it is beyond its finite values.
func placeInstant(c *logical.Expr, column types.Type) position {
	if isInfinite(c.Type, c.Value.Int) {
		return position{widen(infinityOf(column, c.Value.Int)), true}
	}
	p, _ := placeScaled(wideOf(c), widen(nanosPerTick[c.Type]), widen(nanosPerTick[column]))
	switch {
	case isFiniteIn(column, p.floor):
		return p
	case isNegative(p.floor):
		return position{widen(-column.Infinity()), false}
	}
	return position{widen(column.Infinity() - 1), false}
}

func placeScaled(v, times, over types.Wide) (position, bool) {
	v, ok := mul(v, times)
	if over == one {
		return position{v, true}, ok
	}
	_, rest := divide(v, over)
	return position{downwards(v, over), rest == zero}, ok
}

// placeFloat succeeds only where neighbouring values of the column convert to distinct doubles, in order.
func placeFloat(f float64, column types.Type) (position, bool) {
	scale := int(column.Scale)
	guess := math.Round(f * math.Pow10(scale))
	if !(math.Abs(guess) < 0x1p50) {
		return position{}, false
	}
	back := exactToDouble(widen(int64(guess)), scale)
	return position{widen(int64(guess) - oneIf(back > f)), back == f}, true
}

// compare returns x op the constant, as a comparison with a value of x's own type.
func (p position) compare(op logical.Op, x *logical.Expr) *logical.Expr {
	r := rangeOf(x.Type)
	with := func(op logical.Op, v types.Wide) *logical.Expr {
		return logical.Predicate(op, x, exactConstant(x.Type, v))
	}
	_, ordered := mirrors[op]
	switch {
	case p.exact && r.holds(p.floor):
		return with(op, p.floor)
	case op == logical.OpSame:
		return Bool(false)
	case ordered && r.holds(p.floor) && satisfies(op, -1):
		return with(logical.OpLe, p.floor)
	case ordered && r.holds(p.floor):
		return with(logical.OpGt, p.floor)
	case satisfies(op, toNum(r.lo).Cmp(toNum(p.floor))*2-1): // true of every x but NULL
		return with(logical.OpGe, r.lo)
	}
	return with(logical.OpLt, r.lo)
}

// In returns x IN (list).
func In(x *logical.Expr, list []*logical.Expr) (*logical.Expr, error) {
	return guard(func() *logical.Expr { return in(x, list) })
}

func in(x *logical.Expr, list []*logical.Expr) *logical.Expr {
	t := comparedAs(true, append([]*logical.Expr{x}, list...)...)
	var values, others []*logical.Expr
	for _, e := range list {
		if e.Type == varchar || isFloat(t) {
			e = cast(e, t)
		}
		if isValue(e) {
			values = append(values, e)
		} else {
			others = append(others, e)
		}
	}
	if x.Type == varchar || t == float {
		x = cast(x, t)
	}
	var tests []*logical.Expr
	if len(values) > 0 {
		tests = append(tests, inValues(x, values, t))
	}
	for _, e := range others {
		tests = append(tests, compare(logical.OpEq, x, e))
	}
	return Or(tests...)
}

// inValues tests x against constants other than NULL, all compared as type t.
func inValues(x *logical.Expr, values []*logical.Expr, t types.Type) *logical.Expr {
	set, placed := placeAll(values, x.Type, t)
	if !placed {
		x, set = operand(x, t), nil
		for _, e := range values {
			set = append(set, mustFold(operand(e, t)).Value)
		}
	}
	kind := x.Type.Kind()
	slices.SortFunc(set, func(a, b types.Value) int { return order(kind, a, b) })
	set = slices.CompactFunc(set, func(a, b types.Value) bool { return order(kind, a, b) == 0 })
	switch len(set) {
	case 0:
		return comparison(logical.OpLt, x, exactConstant(x.Type, rangeOf(x.Type).lo))
	case 1:
		return comparison(logical.OpEq, x, constant(x.Type, set[0]))
	}
	return fold(&logical.Expr{Op: logical.OpIn, Type: boolean, Args: []*logical.Expr{x}, Set: set})
}

// placeAll returns those of the constants that are values of a column's type.
func placeAll(values []*logical.Expr, column, as types.Type) (set []types.Value, ok bool) {
	r := rangeOf(column)
	for _, e := range values {
		p, ok := place(e, column, as)
		if !ok {
			return nil, false
		}
		if p.exact && r.holds(p.floor) {
			set = append(set, exactValue(column, p.floor))
		}
	}
	return set, true
}
