package sql

import (
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/syntax"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

func checkWidths(at site, left, right []syntax.Expr) {
	if len(left) != len(right) {
		at.errorf("rows of %d and %d values cannot be compared", len(left), len(right))
	}
}

func isRow(n syntax.Expr) bool {
	_, ok := n.(*syntax.Row)
	return ok
}

// fieldsOf returns the fields of a row, or any other node as the only field.
func fieldsOf(n syntax.Expr) []syntax.Expr {
	if row, ok := n.(*syntax.Row); ok && len(row.Fields) > 0 {
		return row.Fields
	}
	return []syntax.Expr{n}
}

func isWideRow(n syntax.Expr) bool { return len(fieldsOf(n)) > 1 }

func isSubquery(n syntax.Expr) bool {
	_, ok := n.(*syntax.Subquery)
	return ok
}

// compareRows compares two rows field by field. As in DuckDB, the result is never NULL: within a
// row, NULL equals NULL and is greater than any value.
func compareRows(at site, op logical.Op, left, right []*logical.Expr) *logical.Expr {
	if op == logical.OpGt || op == logical.OpLe {
		left, right = right, left
	}
	var same, decides []*logical.Expr
	for i, x := range left {
		y := right[i]
		same = append(same, at.must(scalar.Compare(logical.OpSame, x, y)))
		less := scalar.And(scalar.Not(scalar.IsNull(x)), scalar.Or(scalar.IsNull(y), at.must(scalar.Compare(logical.OpLt, x, y))))
		decides = append(decides, scalar.Not(same[i]), less)
	}
	if op == logical.OpEq || op == logical.OpSame || op == logical.OpNe {
		return negateIf(op == logical.OpNe, scalar.And(same...))
	}
	less := at.must(scalar.Case(append(decides, scalar.Bool(false))...))
	return negateIf(op == logical.OpGe || op == logical.OpLe, less)
}

func (b *binder) compareWrittenRows(sc *scope, at site, op logical.Op, left, right syntax.Expr) *logical.Expr {
	lefts, rights := fieldsOf(left), fieldsOf(right)
	checkWidths(at, lefts, rights)
	var xs, ys []*logical.Expr
	for i := range lefts {
		pair := b.alike(sc, lefts[i], rights[i])
		xs, ys = append(xs, pair[0]), append(ys, pair[1])
	}
	return compareRows(at, op, xs, ys)
}

// compareWithSubquery compares a written row, on either side, with the one row of a subquery. With no
// row the subquery is NULL, which is not the same as a row of NULLs.
func (b *binder) compareWithSubquery(sc *scope, at site, op logical.Op, left, right syntax.Expr) *logical.Expr {
	written, query := left, right
	if isSubquery(left) {
		written, query = right, left
	}
	ours, rows := b.rowAndSubquery(sc, fieldsOf(written), query.(*syntax.Subquery))
	theirs, found := b.onlyRow(sc, rows)
	if isSubquery(left) {
		ours, theirs = theirs, ours
	}
	otherwise := scalar.Null(types.Of(types.Bool))
	if op == logical.OpSame {
		otherwise = scalar.Bool(false)
	}
	return at.must(scalar.Case(found, compareRows(at, op, ours, theirs), otherwise))
}

// rowAndSubquery binds the fields of a row, and a subquery that must be as wide.
func (b *binder) rowAndSubquery(sc *scope, fields []syntax.Expr, n *syntax.Subquery) ([]*logical.Expr, logical.Relation) {
	row := b.exprs(sc, fields)
	rows := b.subqueryOfWidth(sc, n, len(fields))
	for i, f := range rows.Fields() {
		b.infer(f.Type, fields[i])
	}
	return row, rows
}

// onlyRow returns the values of a relation that may have at most one row, and whether it has one.
func (b *binder) onlyRow(sc *scope, rows logical.Relation) (values []*logical.Expr, found *logical.Expr) {
	k := b.over(rows)
	marker := k.output("found", scalar.Bool(true))
	a := b.single(sc, k)
	for i := range marker {
		values = append(values, a.column(i))
	}
	return values, scalar.Not(scalar.IsNull(a.column(marker)))
}

// differs returns whether the row differs from any of the subquery's, which is whether any field does.
func (q quantifier) differs(need outcome) *logical.Expr {
	var fields []*logical.Expr
	for i := range q.row {
		k := q.over(q.rows)
		k.columns, k.selects = k.columns[i:i+1], k.selects[i:i+1]
		field := q
		field.row, field.rows = q.row[i:i+1], k
		fields = append(fields, field.value(need))
	}
	return scalar.Or(fields...)
}

// inOrder returns whether the row comes before, or after, any of the subquery's. Rows have a total
// order, so of a subquery that is not correlated only the last or the first can matter.
func (q quantifier) inOrder() *logical.Expr {
	rows := q.rows
	if !q.correlated(rows) {
		last := q.op == logical.OpLt || q.op == logical.OpLe
		k := q.over(rows)
		var keys []logical.SortKey
		for i := range q.row {
			keys = append(keys, logical.SortKey{Column: k.expose(scalar.Key(k.selects[i])), Descending: last, NullsFirst: last})
		}
		rows = &logical.Sort{Input: k, Keys: keys, Limit: 1}
	}
	a := q.mark(q.scope, rows)
	a.on = conjuncts(compareRows(q.here(), q.op, q.row, selectAll(a).selects))
	return a.matched()
}
