package sql

import (
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/syntax"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

// windowFunctions has the functions that exist only with OVER.
var windowFunctions = map[string]struct {
	function    logical.WindowFunc
	least, most int // arguments
}{
	"row_number":   {logical.RowNumber, 0, 0},
	"rank":         {logical.Rank, 0, 0},
	"dense_rank":   {logical.DenseRank, 0, 0},
	"rank_dense":   {logical.DenseRank, 0, 0},
	"percent_rank": {logical.PercentRank, 0, 0},
	"cume_dist":    {logical.CumeDist, 0, 0},
	"ntile":        {logical.Ntile, 1, 1},
	"lag":          {logical.Lag, 1, 3},
	"lead":         {logical.Lead, 1, 3},
	"first_value":  {logical.NthValue, 1, 1},
	"first":        {logical.NthValue, 1, 1},
	"last_value":   {logical.LastValue, 1, 1},
	"last":         {logical.LastValue, 1, 1},
	"nth_value":    {logical.NthValue, 2, 2},
}

func isWindowFunction(name string) bool {
	_, is := windowFunctions[name]
	return is
}

func (b *binder) windowFunction(sc *scope, o *over, n *syntax.Call, name string) *logical.Expr {
	f, known := windowFunctions[name]
	if !known {
		checkKnown(o.at, name)
		o.at.errorf("%s is neither a window function nor an aggregate, so it takes no OVER", name)
	}
	checkScalar(o.at, n, name)
	switch {
	case f.least == f.most && len(n.Args) != f.least:
		o.at.errorf("%s takes %s", name, plural(f.least, "argument"))
	case len(n.Args) < f.least || len(n.Args) > f.most:
		o.at.errorf("%s takes %d to %d arguments", name, f.least, f.most)
	case f.function <= logical.Ntile:
		b.checkNoNullsClause(n)
	}
	call := newCall(name, f.function, types.Of(types.Int64))
	switch f.function {
	case logical.PercentRank, logical.CumeDist:
		call.Type = types.Of(types.Float64)
	case logical.Ntile:
		call.Amount = b.amount(o, b.wholeNumber(sc, n.Args[0]))
	case logical.Lag, logical.Lead, logical.NthValue, logical.LastValue:
		return b.valueFunction(sc, o, n, call)
	}
	return b.addCall(o, call)
}

func (b *binder) checkNoNullsClause(n *syntax.Call) {
	if n.NullsPos != 0 {
		b.at(n.NullsPos).errorf("IGNORE NULLS and RESPECT NULLS are only for lag, lead, first_value, last_value and nth_value")
	}
}

// valueFunction binds a function that gives its argument at another row.
func (b *binder) valueFunction(sc *scope, o *over, n *syntax.Call, call logical.WindowCall) *logical.Expr {
	arg, amount := b.expr(sc, n.Args[0]), bigint(1)
	if len(n.Args) > 1 {
		amount = b.wholeNumber(sc, n.Args[1])
	}
	call.Type, call.Arg, call.Amount, call.IgnoreNulls = arg.Type, b.windowInput(o, arg), b.amount(o, amount), n.IgnoreNulls
	value := b.addCall(o, call)
	if len(n.Args) < 3 {
		return value
	}
	b.infer(arg.Type, n.Args[2])
	otherwise := b.expr(sc, n.Args[2])
	if arg.Type.ID != types.Null {
		otherwise = o.at.must(scalar.Cast(otherwise, arg.Type))
	}
	// The same call, of what is NULL only at the rows that it skips, says whether there is a row that far.
	mark := scalar.Bool(true)
	if n.IgnoreNulls {
		mark = filtered(o.at, scalar.Not(scalar.IsNull(arg)), nil)
	}
	call.Type, call.Arg = mark.Type, b.windowInput(o, mark)
	moves := logical.Predicate(logical.OpNe, amount, bigint(0))
	if amount.Op == logical.OpConst {
		moves = scalar.Bool(!amount.Value.Null && amount.Value.Int != 0)
	}
	return o.at.must(scalar.Case(scalar.And(moves, scalar.IsNull(b.addCall(o, call))), otherwise, value))
}

var windowAggregates = map[ir.MeasureOp]logical.WindowFunc{
	ir.Counting: logical.Count, ir.Sum: logical.Sum, ir.Min: logical.Min, ir.Max: logical.Max, scalar.Deviations: logical.Deviations,
}

func (b *binder) windowAggregate(sc *scope, o *over, n *syntax.Call, name string) *logical.Expr {
	b.checkNoNullsClause(n)
	arg := b.aggregateArgument(sc, n, name)
	if n.Distinct && arg == nil {
		o.at.errorf("DISTINCT needs an argument")
	}
	distinct := logical.NoColumn
	if n.Distinct {
		distinct = b.windowInput(o, scalar.Key(arg))
	}
	parts, finish, err := scalar.Aggregate(name, arg)
	o.at.check(err)
	results := make([]*logical.Expr, len(parts))
	for i, part := range parts {
		call := newCall(name, windowAggregates[part.Op], scalar.AggregateType(part))
		call.Arg, call.Distinct = b.windowInput(o, part.Arg), distinct
		results[i] = b.addCall(o, call)
	}
	return o.at.must(finish(results))
}
