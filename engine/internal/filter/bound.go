package filter

import (
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/order"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// BoundCost returns the cost of Bound on a column, and of applying it.
func (in *Input) BoundCost(i int) float64 { return in.readCost(i) + cost.Test*float64(in.rows.N) }

// Bound adds a predicate that passes the first rows in an order, about so many of them or more, and all
// that tie with those. The last value that passes comes from a sample. It returns how many rows that
// suggests, or 0 if it would leave too many, and adds nothing.
func (in *Input) Bound(key logical.SortKey, rows int) int {
	values := in.Column(key.Column)
	sample := column.Gather(in.scope(), values, in.rows.Sample(cost.BoundSample))
	place := min(max(rows*sample.Len/in.rows.N, cost.BoundPlace), sample.Len-1)
	keys := []logical.SortKey{{Descending: key.Descending, NullsFirst: key.NullsFirst}}
	first := order.Rows(in.scope(), &column.Table{Rows: sample.Len, Columns: []*column.Column{sample}}, keys, int64(place+1))
	test := upTo(logical.ColumnOf(0, key.Column, in.Source(key.Column).Type), key, sample.Value(int(first[place])), values.Valid != nil)
	if test == nil || !IsKernel(test) {
		return 0
	}
	p := Predicates([]*logical.Expr{test})[0]
	passed := len(kernel.Select(in.scope(), kernel.Rows{N: sample.Len}, []kernel.Filter{p.over(in.scope(), sample)}))
	if float64(passed) > cost.SemiJoinSelectivity*float64(sample.Len) {
		return 0
	}
	in.pending = append(in.pending, &condition{predicate: p, columns: p.columns, cost: p.cost})
	return passed * in.rows.N / sample.Len
}

// upTo returns the test that an operand does not come after a value, or nil if none does.
func upTo(operand *logical.Expr, key logical.SortKey, last types.Value, hasNulls bool) *logical.Expr {
	isNull, op := logical.Predicate(logical.OpIsNull, operand), logical.OpLe
	switch {
	case last.Null && key.NullsFirst:
		return isNull
	case last.Null:
		return nil
	case key.Descending:
		op = logical.OpGe
	}
	test := logical.Predicate(op, operand, &logical.Expr{Op: logical.OpConst, Type: operand.Type, Value: last})
	if key.NullsFirst && hasNulls {
		return logical.Predicate(logical.OpOr, test, isNull)
	}
	return test
}
