package sql

import (
	"strconv"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/syntax"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// values binds VALUES. A run of constant rows is one input of a union, and any other row is another.
func (b *binder) values(outer *scope, lists [][]syntax.Expr) logical.Relation {
	rows := make([]block, len(lists))
	sc := &scope{parent: outer, clause: "VALUES"}
	for i, list := range lists {
		sc.subqueries = &rows[i].atoms
		rows[i].selects = b.exprs(sc, list)
		if first, this := len(rows[0].selects), len(rows[i].selects); this != first {
			b.here().errorf("the rows of VALUES have %d and %d columns", first, this)
		}
	}
	union := &logical.Union{}
	for c := range rows[0].selects {
		union.Columns = append(union.Columns, types.Field{Name: "col" + strconv.Itoa(c), Type: b.castColumn(rows, lists, c)})
	}
	var run *logical.Values
	for i := range rows {
		row := &rows[i]
		constants := constantsOf(row.selects)
		switch {
		case constants == nil || len(row.atoms) > 0:
			b.newID() // each such row is a query of its own
			row.columns, run = union.Columns, nil
			union.Inputs = append(union.Inputs, row)
		case run == nil:
			run = &logical.Values{Columns: union.Columns, Rows: [][]types.Value{constants}}
			union.Inputs = append(union.Inputs, run)
		default:
			run.Rows = append(run.Rows, constants)
		}
	}
	if len(union.Inputs) == 1 {
		return union.Inputs[0]
	}
	return union
}

// castColumn casts one column of the rows to its common type, and returns that.
func (b *binder) castColumn(rows []block, lists [][]syntax.Expr, c int) types.Type {
	values := make([]*logical.Expr, len(rows))
	for i := range rows {
		values[i] = rows[i].selects[c]
	}
	t, err := scalar.Common(values...)
	b.here().check(err)
	for i, value := range values {
		node := lists[i][c]
		b.infer(t, node)
		rows[i].selects[c], err = scalar.Cast(value, t)
		if err != nil {
			b.at(node).check(err)
		}
	}
	return t
}

// constantsOf returns the values of some expressions, or nil if any is not a constant.
func constantsOf(exprs []*logical.Expr) []types.Value {
	values := make([]types.Value, len(exprs))
	for i, e := range exprs {
		if e.Op != logical.OpConst {
			return nil
		}
		values[i] = e.Value
	}
	return values
}
