package scalar

import (
	"math"
	"math/big"
	"math/bits"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

// Deviations is the part of a variance of floats that the back end lacks: the sum of the squared distances from the
// mean. No sums of floats give it without cancellation, so the binder has a window compute it.
const Deviations ir.MeasureOp = math.MaxInt8

// variance returns the split of a variance, or of its root. A sample loses one degree of freedom.
func variance(name string, lost int64, root bool) func(*logical.Expr) ([]logical.Aggregate, finisher) {
	finish := func(deviations, count *logical.Expr) *logical.Expr {
		return callFallible(name, double, func(deviations float64, n int64) (float64, bool) {
			if n <= lost {
				return 0, false
			}
			if math.IsNaN(deviations) || math.IsInf(deviations, 0) {
				fault.Failf("%s is out of range", name)
			}
			if root {
				return math.Sqrt(deviations / float64(n-lost)), true
			}
			return deviations / float64(n-lost), true
		}, deviations, count)
	}
	return func(x *logical.Expr) ([]logical.Aggregate, finisher) {
		if x.Type == untyped {
			x = cast(x, tinyint)
		}
		switch {
		case !isNumeric(x.Type):
			return nil, nil
		case x.Type.Kind() == types.KindInt:
			return exactVariance(x, finish)
		}
		return []logical.Aggregate{{Op: Deviations, Arg: cast(x, double)}, {Op: ir.Counting, Arg: x}},
			func(parts []*logical.Expr) *logical.Expr { return finish(parts[0], parts[1]) }
	}
}

// exactVariance sums x and its square without rounding. A square that may not fit a word is summed as two.
func exactVariance(x *logical.Expr, finish func(deviations, count *logical.Expr) *logical.Expr) ([]logical.Aggregate, finisher) {
	n := fold(&logical.Expr{Op: logical.OpRetype, Type: bigint, Args: []*logical.Expr{x}})
	parts := []logical.Aggregate{{Op: ir.Counting, Arg: x}, {Op: ir.Sum, Arg: n}}
	if lo, hi := x.Type.Bounds(); lo >= math.MinInt32 && hi <= math.MaxInt32 {
		parts = append(parts, logical.Aggregate{Op: ir.Sum, Arg: fold(&logical.Expr{Op: logical.OpMul, Type: bigint, Args: []*logical.Expr{n, n}})})
	} else {
		parts = append(parts,
			logical.Aggregate{Op: ir.Sum, Arg: call("square_low", bigint, func(v int64) int64 { return v * v }, n)},
			logical.Aggregate{Op: ir.Sum, Arg: call("square_high", bigint, squareHigh, n)})
	}
	unit := math.Pow10(2 * int(x.Type.Scale))
	return parts, func(results []*logical.Expr) *logical.Expr {
		if len(results) < 4 {
			results = append(results[:3:3], constant(hugeint, types.Value{}))
		}
		return finish(call(typed("deviations", x.Type), double, func(n int64, sum, low, high types.Wide) float64 {
			return scaledDeviations(n, sum, low, high) / (float64(n) * unit)
		}, results...), results[0])
	}
}

// squareHigh returns the high word of a square whose low word is read as signed.
func squareHigh(v int64) int64 {
	size := uint64(max(v, -v))
	high, low := bits.Mul64(size, size)
	return int64(high + low>>63)
}

// scaledDeviations returns n times the sum of squares, less the square of the sum. It rounds only the result.
func scaledDeviations(n int64, sum, low, high types.Wide) float64 {
	squares, fits := mul(low, widen(n))
	if square, alsoFits := mul(sum, sum); high == zero && fits && alsoFits {
		difference, _ := sub(squares, square) // neither is negative
		return wideToFloat(difference)
	}
	total, square := toNum(high).BigInt(), toNum(sum).BigInt()
	total.Lsh(total, 64).Add(total, toNum(low).BigInt()).Mul(total, big.NewInt(n)).Sub(total, square.Mul(square, square))
	result, _ := total.Float64()
	return result
}
