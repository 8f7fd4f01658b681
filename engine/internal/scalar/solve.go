package scalar

import (
	"math"
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Bound is a comparison, Value Op Limit, that is true wherever some inequality is.
type Bound struct {
	Value *logical.Expr
	Op    logical.Op // OpLt to OpGe
	Limit *logical.Expr
	// Exact says that the inequality is true, and does not fail, wherever all its bounds on this Value are true.
	Exact bool
}

// Lower reports whether the values that pass lie above the limit.
func (b Bound) Lower() bool { return isLower(b.Op) }

func isLower(op logical.Op) bool { return op == logical.OpGt || op == logical.OpGe }

// Solve solves an inequality for each of its sides, and for each term of a side that is a sum or a difference,
// or the magnitude of one. So abs(x - y) < c gives x < y + c and x > y - c, and the same for y. It returns nil for
// any other predicate. A Limit can fail only where a part of e that it has taken over can.
func Solve(e *logical.Expr, analysis *logical.Analysis) (bounds []Bound) {
	mirror, ordering := mirrors[e.Op]
	if !ordering || e.Args[0].Type.Kind() == types.KindBool {
		return nil
	}
	s := solver{analysis: analysis, safe: analysis.Effects(e) == 0}
	s.side(e.Args[0], e.Op, e.Args[1])
	s.side(e.Args[1], mirror, e.Args[0])
	return s.bounds
}

type solver struct {
	analysis *logical.Analysis
	safe     bool // the inequality cannot fail
	bounds   []Bound
}

func (s *solver) side(e *logical.Expr, op logical.Op, limit *logical.Expr) {
	s.bounds = append(s.bounds, Bound{e, op, limit, true})
	if isCall(e, "elapsed") && isValue(limit) && isNarrow(wideOf(limit)) && s.areFinite(e.Args[0], e.Args[1]) {
		s.safe = true
		e, limit = operation(logical.OpSub, bigint, e.Args[1], e.Args[0]), intConstant(bigint, wideOf(limit)[0])
	}
	e = bare(e)
	isMagnitude := isCall(e, "abs") && !isLower(op)
	if isMagnitude {
		e = bare(e.Args[0])
	}
	if isCall(e, "float") {
		e = e.Args[0]
	}
	s.terms(e, op, limit, 1)
	if isMagnitude {
		s.terms(e, mirrors[op], limit, -1)
	}
}

// bare strips what does not change a machine value.
func bare(e *logical.Expr) *logical.Expr {
	for e.Op == logical.OpRetype {
		e = e.Args[0]
	}
	return e
}

func isCall(e *logical.Expr, name string) bool {
	return e.Op == logical.OpCall && (e.Func.Name == name || strings.HasPrefix(e.Func.Name, name+"["))
}

// terms adds the bounds that follow from e op sign*limit.
func (s *solver) terms(e *logical.Expr, op logical.Op, limit *logical.Expr, sign int64) {
	later, earlier, unit := elapsed(e)
	switch isFloat := e.Type.Kind() == types.KindFloat; {
	case later != nil && isValue(limit):
		s.elapsed(later, earlier, op, float64(sign)*approximately(limit), unit)
	case e.Op == logical.OpAdd && isFloat:
		s.float(e.Args[0], op, limit, sign, e.Args[1], -1)
		s.float(e.Args[1], op, limit, sign, e.Args[0], -1)
	case e.Op == logical.OpSub && isFloat:
		// NaN is the greatest float, and so is its negation. So the second term is bounded with its sign.
		s.float(e.Args[0], op, limit, sign, e.Args[1], 1)
		s.float(operation(logical.OpMul, double, e.Args[1], constant(double, types.Value{Float: -1})), op, limit, sign, e.Args[0], -1)
	case e.Op == logical.OpAdd:
		s.integer(e.Args[0], op, limit, sign, e.Args[1], -1)
		s.integer(e.Args[1], op, limit, sign, e.Args[0], -1)
	case e.Op == logical.OpSub:
		s.integer(e.Args[0], op, limit, sign, e.Args[1], 1)
		s.integer(e.Args[1], mirrors[op], limit, -sign, e.Args[0], 1)
	}
}

// areFinite reports whether two timestamps are known to have a difference.
func (s *solver) areFinite(a, b *logical.Expr) bool {
	finite := func(e *logical.Expr) *logical.Expr {
		return operation(logical.OpAdd, timestamp, e, intConstant(bigint, 0))
	}
	return s.analysis.Effects(operation(logical.OpSub, bigint, finite(a), finite(b))) == 0
}

// inclusive returns the comparison that also holds for equal values.
func inclusive(op logical.Op) logical.Op {
	if isLower(op) {
		return logical.OpGe
	}
	return logical.OpLe
}

// integer adds the bound value op signA*a + signB*b.
func (s *solver) integer(value *logical.Expr, op logical.Op, a *logical.Expr, signA int64, b *logical.Expr, signB int64) {
	plus := map[int64]logical.Op{1: logical.OpAdd, -1: logical.OpSub}
	first := b
	if signB < 0 {
		first = operation(logical.OpSub, bigint, intConstant(bigint, 0), b)
	}
	sum := operation(plus[signA], bigint, first, a)
	if s.analysis.Effects(sum) == 0 {
		s.bounds = append(s.bounds, Bound{value, op, sum, s.safe})
		return
	}
	saturated := func(a, b int64) int64 {
		total := AddWide(negateIf(signA < 0, widen(a)), negateIf(signB < 0, widen(b)))
		if isNarrow(total) {
			return total[0]
		}
		return math.MaxInt64 ^ total[1]>>63
	}
	s.bounds = append(s.bounds, Bound{value, inclusive(op), call("saturated"+signs(signA, signB), bigint, saturated, a, b), false})
}

func signs(a, b int64) string { return "+-"[oneIf(a < 0):][:1] + "+-"[oneIf(b < 0):][:1] }

// float is integer for floats, where a is the inequality's own limit. The bound leaves room for the rounding of
// the sum that was compared, even to a FLOAT, and for its own. Where that is not finite it lets everything pass.
func (s *solver) float(value *logical.Expr, op logical.Op, a *logical.Expr, signA int64, b *logical.Expr, signB int64) {
	name, outwards, open := "above", 1.0, math.NaN()
	if isLower(op) {
		name, outwards, open = "below", -1, math.Inf(-1)
	}
	widened := func(a, b float64) float64 {
		room := math.Abs(a)*0x1p-22 + math.Abs(b)*0x1p-50 + 2*math.SmallestNonzeroFloat32
		limit := float64(signA)*a + float64(signB)*b + outwards*room
		if math.Abs(a) < math.MaxFloat32/2 && isFinite(limit) {
			return limit
		}
		return open
	}
	s.bounds = append(s.bounds, Bound{value, inclusive(op), call(name+signs(signA, signB), double, widened, a, b), false})
}

// elapsed takes apart an expression that gives the time between two instants in some unit, give or take 2.
func elapsed(e *logical.Expr) (later, earlier *logical.Expr, unit float64) {
	switch {
	case e.Op != logical.OpCall:
	case e.Func.Unit != 0:
		return e.Args[1], e.Args[0], float64(e.Func.Unit)
	case isCall(e, "epoch") && isElapsed(e.Args[0]):
		return e.Args[0].Args[0], e.Args[0].Args[1], microsPerSecond
	}
	return nil, nil, 0
}

// approximately returns the machine value of a numeric constant.
func approximately(c *logical.Expr) float64 {
	if c.Type.Kind() == types.KindFloat {
		return c.Value.Float
	}
	return exactToDouble(wideOf(c), 0)
}

// elapsed adds the bounds that follow from (later - earlier) / unit op limit, give or take 2.
func (s *solver) elapsed(later, earlier *logical.Expr, op logical.Op, limit, unit float64) {
	room := 3 + math.Abs(limit)*0x1p-40
	if isLower(op) {
		room = -room
	}
	if ticks := (limit + room) * unit; math.Abs(ticks) < 0x1p62 {
		loose, apart := solver{analysis: s.analysis}, intConstant(bigint, int64(ticks))
		loose.integer(later, inclusive(op), apart, 1, earlier, 1)
		loose.integer(earlier, mirrors[inclusive(op)], apart, -1, later, 1)
		s.bounds = append(s.bounds, loose.bounds...)
	}
}
