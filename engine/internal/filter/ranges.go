package filter

import (
	"math"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// interval returns the integers that compare with a constant in one of the given ways: those from lo
// to hi, or all others.
func interval(keep kernel.Orders, value int64) (lo, hi int64, outside bool) {
	outside = !keep[1]
	if outside {
		keep = kernel.Orders{!keep[0], true, !keep[2]}
	}
	lo, hi = value, value
	if keep[0] {
		lo = math.MinInt64
	}
	if keep[2] {
		hi = math.MaxInt64
	}
	return lo, hi, outside
}

// missesOf returns a function that tells whether every value in a range fails a test of one column, or
// nil if that can never be told. A range says nothing of NaN, which is above all else.
func missesOf[T int64 | float64 | string](e *logical.Expr, valueOf func(types.Value) T) func(lo, hi T) bool {
	switch {
	case e.Op == logical.OpAnd || e.Op == logical.OpOr:
		return missesOfConnective(e, valueOf)
	case e.Op == logical.OpIn:
		var values []T
		for _, v := range e.Set {
			if math.IsNaN(v.Float) {
				return nil
			}
			values = append(values, valueOf(v))
		}
		slices.Sort(values)
		return func(lo, hi T) bool {
			i, _ := slices.BinarySearch(values, lo)
			return i == len(values) || values[i] > hi
		}
	case e.Op == logical.OpCall && e.Func.Prefix != "":
		first, beyond := valueOf(types.Value{String: e.Func.Prefix}), valueOf(types.Value{String: afterPrefix(e.Func.Prefix)})
		return func(lo, hi T) bool { return hi < first || beyond > first && lo >= beyond }
	}
	left, right, keep, ok := comparison(e)
	if !ok || right.Op != logical.OpConst || left.Type.Kind() == types.KindFloat && (keep[2] || math.IsNaN(right.Value.Float)) {
		return nil
	}
	value := valueOf(right.Value)
	return func(lo, hi T) bool {
		passes := keep[0] && lo < value || keep[1] && lo <= value && value <= hi || keep[2] && hi > value
		return !passes
	}
}

func missesOfConnective[T int64 | float64 | string](e *logical.Expr, valueOf func(types.Value) T) func(lo, hi T) bool {
	var terms []func(lo, hi T) bool
	for _, arg := range e.Args {
		if misses := missesOf(arg, valueOf); misses != nil {
			terms = append(terms, misses)
		}
	}
	isAnd := e.Op == logical.OpAnd
	if terms == nil || !isAnd && len(terms) < len(e.Args) {
		return nil
	}
	return func(lo, hi T) bool { // one term decides: a conjunct that misses, or a disjunct that does not
		for _, misses := range terms {
			if misses(lo, hi) == isAnd {
				return isAnd
			}
		}
		return !isAnd
	}
}

// afterPrefix returns the least string above all that start with a prefix, or "" if there is none.
func afterPrefix(prefix string) string {
	bytes := []byte(prefix)
	for len(bytes) > 0 && bytes[len(bytes)-1] == math.MaxUint8 {
		bytes = bytes[:len(bytes)-1]
	}
	if len(bytes) > 0 {
		bytes[len(bytes)-1]++
	}
	return string(bytes)
}

// asRange returns the integer column that a conjunction confines to a range which is not empty, or nil.
func asRange(e *logical.Expr) (operand *logical.Expr, lo, hi int64) {
	lo, hi = math.MinInt64, math.MaxInt64
	for _, arg := range e.Args {
		left, right, keep, ok := comparison(arg)
		if e.Op != logical.OpAnd || !ok || right.Op != logical.OpConst || !isInteger(left) || operand != nil && operand.Column != left.Column {
			return nil, 0, 0
		}
		from, to, outside := interval(keep, right.Value.Int)
		switch {
		case !outside:
			lo, hi = max(lo, from), min(hi, to)
		case from == math.MinInt64 && to < math.MaxInt64:
			lo = max(lo, to+1)
		case to == math.MaxInt64 && from > math.MinInt64:
			hi = min(hi, from-1)
		default:
			return nil, 0, 0
		}
		operand = left
	}
	if lo > hi {
		return nil, 0, 0
	}
	return operand, lo, hi
}
