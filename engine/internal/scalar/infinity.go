package scalar

import (
	"math"
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// A date or timestamp is infinite if its machine value is its type's [types.Type.Infinity] or the negation
// of that. So comparing, joining and sorting need know nothing of it. A function that gives an
// instant passes it on, and one that gives a part or a count gives NULL. No finite instant may turn into it.

func isInfinite(t types.Type, v int64) bool { return v == t.Infinity() || v == -t.Infinity() }

// infinityOf returns the infinity of a type that has the sign of v.
func infinityOf(t types.Type, v int64) int64 { return t.Infinity() * (1 - 2*oneIf(v < 0)) }

// isFiniteIn reports whether v lies between a type's infinities.
func isFiniteIn(t types.Type, v types.Wide) bool {
	return isNarrow(v) && -t.Infinity() < v[0] && v[0] < t.Infinity()
}

// finiteTimestamp returns v, and fails if that is no finite timestamp.
func finiteTimestamp(v types.Wide) int64 { return inRange(v[0], isFiniteIn(timestamp, v)) }

// nullAtInfinity adapts a function of a finite instant of type t.
func nullAtInfinity[R any](t types.Type, f func(int64) R) func(int64) (R, bool) {
	infinity := t.Infinity()
	return func(v int64) (result R, ok bool) {
		if v == infinity || v == -infinity {
			return result, false
		}
		return f(v), true
	}
}

// nullAtEitherInfinity adapts a function of two finite timestamps.
func nullAtEitherInfinity[R any](f func(a, b int64) R) func(a, b int64) (R, bool) {
	infinity := timestamp.Infinity()
	return func(a, b int64) (result R, ok bool) {
		if max(a, b) == infinity || a == -infinity || b == -infinity {
			return result, false
		}
		return f(a, b), true
	}
}

// keepingInfinity adapts a function from finite instants of one type to those of another.
func keepingInfinity(from, to types.Type, f func(int64) int64) func(int64) int64 {
	infinity := from.Infinity()
	return func(v int64) int64 {
		if v == infinity || v == -infinity {
			return infinityOf(to, v)
		}
		return f(v)
	}
}

// spellingInfinity adapts a function that spells a finite instant of type t.
func spellingInfinity(t types.Type, spell func(int64) string) func(int64) string {
	return func(v int64) string {
		switch v {
		case t.Infinity():
			return "infinity"
		case -t.Infinity():
			return "-infinity"
		}
		return spell(v)
	}
}

// parseSpecial reads the words that stand for instants of type t. Only a cast takes "inf" for short.
func parseSpecial(text string, t types.Type, short bool) (int64, bool) {
	word, negative := strings.CutPrefix(text, "-")
	if strings.EqualFold(word, "infinity") || short && strings.EqualFold(word, "inf") {
		return infinityOf(t, -oneIf(negative)), true
	}
	return 0, strings.EqualFold(word, "epoch")
}

// atInfinity returns the test that an instant is infinite.
func atInfinity(x *logical.Expr) *logical.Expr {
	is := func(v int64) *logical.Expr { return comparison(logical.OpEq, x, intConstant(x.Type, v)) }
	return Or(is(x.Type.Infinity()), is(-x.Type.Infinity()))
}

// ofInstant binds a test of one date or timestamp.
func ofInstant(test func(*logical.Expr) *logical.Expr) binder {
	return func(_ string, args []*logical.Expr) *logical.Expr {
		if len(args) != 1 || !isInstant(args[0].Type) {
			return nil
		}
		return test(args[0])
	}
}

var (
	isInfBinder    = either(ofInstant(atInfinity), plain(func(x float64) bool { return math.IsInf(x, 0) }, boolean, double))
	isFiniteBinder = either(ofInstant(func(x *logical.Expr) *logical.Expr { return Not(atInfinity(x)) }), plain(isFinite, boolean, double))
)
