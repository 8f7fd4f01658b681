package logical

import (
	"math"
	"math/bits"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

// Effects is what evaluating an expression can do besides giving its value. An expression that has
// none may be evaluated on any row, and any number of times.
type Effects uint8

const (
	// Fallible says that it may fail. It must not be evaluated on a row that the query would not give
	// it: one that a filter, a join or an earlier branch turns away.
	Fallible Effects = 1 << iota
	// Volatile says that it may give another value each time. It must be evaluated once for each row
	// that the query gives it, so it is never folded, copied or taken for its twin.
	Volatile
)

// Range is the least and greatest value that an expression of kind Int can have.
type Range struct{ Lo, Hi int64 }

func (r Range) covers(s Range) bool { return r.Lo <= s.Lo && s.Hi <= r.Hi }

// Analysis is the one judge of what can fail. A call can if its Func says so, and integer arithmetic
// can unless the ranges of its operands keep the result within its type. It remembers its answers.
// The zero value is ready for use, and takes a column to hold any value of its type.
type Analysis struct {
	// Column, if set, returns a range that holds all the values of a column of kind Int.
	Column func(column *Expr) Range
	known  map[*Expr]verdict
}

type verdict struct {
	values   Range
	own, all Effects // of the operation at the top, and of the whole expression
}

// EffectsOf returns the effects that any of the expressions has, by their types alone.
func EffectsOf(exprs ...*Expr) (effects Effects) {
	var a Analysis
	for _, e := range exprs {
		effects |= a.Effects(e)
	}
	return effects
}

// Effects returns those of e and of everything under it.
func (a *Analysis) Effects(e *Expr) Effects { return a.of(e).all }

// Range returns one that holds all the values of e, which is of kind Int.
func (a *Analysis) Range(e *Expr) Range { return a.of(e).values }

// CanFail reports whether the operation at the top of e may fail, once it has its arguments.
func (a *Analysis) CanFail(e *Expr) bool { return a.of(e).own&Fallible != 0 }

// CanOverflow reports whether adding up an aggregate may fail, its argument's effects aside. A sum has
// 128 bits, which is room for as many 64-bit numbers as can be counted.
func (a Aggregate) CanOverflow() bool {
	return a.Op == ir.Sum && a.Arg.Type.Kind() == types.KindWide && a.Arg.Type.ID != types.UInt64
}

// Limits returns the range outside which integer arithmetic of a type fails.
func Limits(t types.Type) Range {
	if t.Infinity() != 0 {
		return Range{1 - t.Infinity(), t.Infinity() - 1}
	}
	return rangeOf(t)
}

func (a *Analysis) of(e *Expr) verdict {
	if len(e.Args) == 0 && e.Op != OpCall {
		return verdict{values: a.ofLeaf(e)}
	}
	v, known := a.known[e]
	if known {
		return v
	}
	v = a.ofOperation(e)
	v.all = v.own
	for _, arg := range e.Args {
		v.all |= a.of(arg).all
	}
	if a.known == nil {
		a.known = map[*Expr]verdict{}
	}
	a.known[e] = v
	return v
}

func rangeOf(t types.Type) Range {
	lo, hi := t.Bounds()
	return Range{lo, hi}
}

func (a *Analysis) ofLeaf(e *Expr) Range {
	all := rangeOf(e.Type)
	switch {
	case e.Op == OpConst:
		return Range{e.Value.Int, e.Value.Int}
	case e.Op == OpColumn && e.Type.Kind() == types.KindInt && a.Column != nil:
		measured := a.Column(e)
		return Range{max(all.Lo, measured.Lo), min(all.Hi, measured.Hi)}
	}
	return all
}

func (a *Analysis) ofOperation(e *Expr) verdict {
	v := verdict{values: rangeOf(e.Type)}
	switch {
	case e.Op == OpCall:
		return a.ofCall(e)
	case e.Type.Kind() != types.KindInt:
	case e.Op == OpRetype:
		v.values = a.of(e.Args[0]).values
	case e.Op == OpCase:
		v.values = a.of(e.Args[len(e.Args)-1]).values
		for i := 1; i < len(e.Args); i += 2 {
			result := a.of(e.Args[i]).values
			v.values = Range{min(v.values.Lo, result.Lo), max(v.values.Hi, result.Hi)}
		}
	case e.Op == OpAdd || e.Op == OpSub || e.Op == OpMul:
		result, fits := arithmetic(e.Op, a.of(e.Args[0]).values, a.of(e.Args[1]).values)
		if fits && Limits(e.Type).covers(result) {
			v.values = result
		} else {
			v.own = Fallible
		}
	}
	return v
}

func (a *Analysis) ofCall(e *Expr) verdict {
	v := verdict{values: rangeOf(e.Type)}
	if e.Func.Volatile {
		v.own = Volatile
	}
	if e.Func.Image != nil {
		if image, total := e.Func.Image(a.of(e.Args[0]).values); total {
			v.values = image
			return v
		}
	}
	if e.Func.Fallible {
		v.own |= Fallible
	}
	return v
}

// arithmetic returns the range of x op y, and whether it fits 64 bits. Its ends are among the results
// for the operands' ends.
func arithmetic(op Op, x, y Range) (Range, bool) {
	var results []int64
	for _, pair := range [...][2]int64{{x.Lo, y.Lo}, {x.Lo, y.Hi}, {x.Hi, y.Lo}, {x.Hi, y.Hi}} {
		result, fits := checked(op, pair[0], pair[1])
		if !fits {
			return Range{math.MinInt64, math.MaxInt64}, false
		}
		results = append(results, result)
	}
	return Range{slices.Min(results), slices.Max(results)}, true
}

func checked(op Op, a, b int64) (result int64, fits bool) {
	switch op {
	case OpAdd:
		return a + b, (a+b > a) == (b > 0)
	case OpSub:
		return a - b, (a-b < a) == (b > 0)
	}
	high, _ := bits.Mul64(uint64(a), uint64(b))
	return a * b, int64(high)-a>>63&b-b>>63&a == a*b>>63 // the signed high word only extends the sign
}
