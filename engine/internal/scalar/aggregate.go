package scalar

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

// A finisher computes an aggregate's value from the results of its parts.
type finisher func(parts []*logical.Expr) *logical.Expr

// aggregate is an entry of the table of aggregates.
type aggregate struct {
	names string
	help  string
	split func(x *logical.Expr) ([]logical.Aggregate, finisher) // no parts if x does not suit it
}

var aggregates = []aggregate{
	{"count", "`(*)` or `(x)`: the rows, or those where x is not NULL, as a BIGINT.",
		func(x *logical.Expr) ([]logical.Aggregate, finisher) { return single(ir.Counting, x) }},
	{"count_if countif", "`(condition)`: the rows where it is true.",
		func(x *logical.Expr) ([]logical.Aggregate, finisher) { return sum(cast(x, boolean)) }},
	{"sum", "`(x)`: a HUGEINT for integers and booleans, a DECIMAL(38,s) for decimals, a DOUBLE for floats.", sum},
	{"avg mean", "`(x)`: a DOUBLE, from the exact sum of integers and decimals.", average},
	{"var_samp variance", "`(x)`: the variance of a sample, as a DOUBLE. NULL for fewer than two values.", variance("var_samp", 1, false)},
	{"var_pop", "`(x)`: the variance of a population. Both are from exact sums for integers and decimals of up to 64 bits. " +
		"Other numbers are held in memory, and sorted by group.", variance("var_pop", 0, false)},
	{"stddev_samp stddev", "`(x)`: the square root of `var_samp`.", variance("stddev_samp", 1, true)},
	{"stddev_pop", "`(x)`: the square root of `var_pop`.", variance("stddev_pop", 0, true)},
	{"min any_value arbitrary", "`(x)`: the least value.",
		func(x *logical.Expr) ([]logical.Aggregate, finisher) { return extremum(ir.Min, x) }},
	{"max", "`(x)`: the greatest value.",
		func(x *logical.Expr) ([]logical.Aggregate, finisher) { return extremum(ir.Max, x) }},
	{"bool_and every", "`(condition)`: whether it holds in all rows.",
		func(x *logical.Expr) ([]logical.Aggregate, finisher) { return extremum(ir.Min, cast(x, boolean)) }},
	{"bool_or", "`(condition)`: whether it holds in any row.",
		func(x *logical.Expr) ([]logical.Aggregate, finisher) { return extremum(ir.Max, cast(x, boolean)) }},
}

var aggregatesByName = func() map[string]aggregate {
	byName := map[string]aggregate{}
	for _, a := range aggregates {
		for _, name := range strings.Fields(a.names) {
			byName[name] = a
		}
	}
	return byName
}()

// IsAggregate reports whether name is that of an aggregate.
func IsAggregate(name string) bool { return aggregatesByName[strings.ToLower(name)].split != nil }

// Aggregate splits an aggregate into those that the back end knows. arg is nil for COUNT(*). Given a
// reference to the result of each part, finish returns the aggregate's value.
func Aggregate(name string, arg *logical.Expr) (parts []logical.Aggregate, finish func(parts []*logical.Expr) (*logical.Expr, error), err error) {
	name = strings.ToLower(name)
	switch {
	case !IsAggregate(name):
		return nil, nil, fmt.Errorf("unknown aggregate %s", name)
	case arg == nil && name != "count":
		return nil, nil, fmt.Errorf("%s takes one argument", name)
	}
	err = fault.Catch(func() {
		var combine finisher
		parts, combine = aggregatesByName[name].split(arg)
		if parts == nil {
			mismatch(name, arg)
		}
		finish = func(results []*logical.Expr) (*logical.Expr, error) {
			return guard(func() *logical.Expr { return combine(results) })
		}
	})
	return parts, finish, err
}

// AggregateType returns the type of an aggregate's result.
func AggregateType(a logical.Aggregate) types.Type {
	switch {
	case a.Op == ir.Counting:
		return bigint
	case a.Op != ir.Sum:
		return a.Arg.Type
	case isFloat(a.Arg.Type):
		return double
	case a.Arg.Type.ID == types.Decimal:
		return types.DecimalOf(types.MaxDigits, int(a.Arg.Type.Scale))
	}
	return hugeint
}

func single(op ir.MeasureOp, x *logical.Expr) ([]logical.Aggregate, finisher) {
	return []logical.Aggregate{{Op: op, Arg: x}}, func(parts []*logical.Expr) *logical.Expr { return parts[0] }
}

func sum(x *logical.Expr) ([]logical.Aggregate, finisher) {
	if x.Type == boolean || x.Type == untyped {
		x = cast(x, tinyint)
	}
	if !isNumeric(x.Type) {
		return nil, nil
	}
	return single(ir.Sum, x)
}

func average(x *logical.Expr) ([]logical.Aggregate, finisher) {
	if x.Type == untyped {
		x = cast(x, tinyint)
	}
	if !isNumeric(x.Type) {
		return nil, nil
	}
	unit := math.Pow10(int(x.Type.Scale))
	var impl any = func(sum types.Wide, n int64) float64 { return wideToFloat(sum) / (float64(n) * unit) }
	if isFloat(x.Type) {
		impl = func(sum float64, n int64) float64 { return sum / float64(n) }
	}
	return []logical.Aggregate{{Op: ir.Sum, Arg: x}, {Op: ir.Counting, Arg: x}},
		func(parts []*logical.Expr) *logical.Expr {
			return call(typed("avg", parts[0].Type), double, impl, parts...)
		}
}

// extremum returns MIN or MAX. The back end orders machine values, so an interval goes through it as
// bytes: its length, then its months and days.
func extremum(op ir.MeasureOp, x *logical.Expr) ([]logical.Aggregate, finisher) {
	if x.Type != interval {
		return single(op, x)
	}
	return []logical.Aggregate{{Op: op, Arg: call("sortable", blob, toSortable, x)}},
		func(parts []*logical.Expr) *logical.Expr { return call("unsortable", interval, fromSortable, parts[0]) }
}

func toSortable(v types.Wide) string {
	length, b := unpack(v).length(), make([]byte, 0, 32)
	for _, word := range [...]int64{length[1] ^ math.MinInt64, length[0], v[1], v[0]} {
		b = binary.BigEndian.AppendUint64(b, uint64(word))
	}
	return string(b)
}

func fromSortable(s string) types.Wide {
	return types.Wide{int64(binary.BigEndian.Uint64([]byte(s[24:]))), int64(binary.BigEndian.Uint64([]byte(s[16:24])))}
}
