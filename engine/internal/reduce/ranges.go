package reduce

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
	if outside = !keep[1]; outside {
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

// missesOf is test.misses for a filter.
func missesOf(e *logical.Expr) func(lo, hi int64) bool {
	if e.Op == logical.OpAnd && newPredicate(e).simple {
		var tests []func(lo, hi int64) bool
		for _, arg := range e.Args {
			if misses := missesOf(arg); misses != nil {
				tests = append(tests, misses)
			}
		}
		if tests == nil {
			return nil
		}
		return func(lo, hi int64) bool {
			return !all(tests, func(misses func(lo, hi int64) bool) bool { return !misses(lo, hi) })
		}
	}
	if e.Op == logical.OpIn && isInteger(e.Args[0]) {
		values := sortedInts(e.Set)
		return func(lo, hi int64) bool {
			i, _ := slices.BinarySearch(values, lo)
			return i == len(values) || values[i] > hi
		}
	}
	left, right, keep, ok := comparison(e)
	if !ok || right.Op != logical.OpConst || !isInteger(left) {
		return nil
	}
	from, to, outside := interval(keep, right.Value.Int)
	if outside {
		return func(lo, hi int64) bool { return from <= lo && hi <= to }
	}
	return func(lo, hi int64) bool { return hi < from || to < lo }
}

func sortedInts(set []types.Value) []int64 {
	values := make([]int64, len(set))
	for i, v := range set {
		values[i] = v.Int
	}
	slices.Sort(values)
	return values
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
