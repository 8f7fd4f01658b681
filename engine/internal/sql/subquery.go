package sql

import (
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/syntax"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// outcome says which truth values of a condition its place tells apart. The fewer, the fewer
// Mark atoms it takes.
type outcome uint8

const (
	allThree  outcome = iota
	onlyTrue          // NULL may come out as false
	onlyFalse         // NULL may come out as true
)

func (o outcome) negated() outcome {
	return [...]outcome{allThree: allThree, onlyTrue: onlyFalse, onlyFalse: onlyTrue}[o]
}

// A row of n columns can meet NULLs in 3^n ways. Up to this width each way gets a hash join.
const maxHashedRow = 2

func (b *binder) checkSubquery(sc *scope, n syntax.Expr) {
	if at := b.at(n); sc.subqueries == nil {
		at.unsupported("a subquery in " + sc.clause)
	}
}

func (b *binder) exists(sc *scope, n *syntax.Exists) *logical.Expr {
	b.checkSubquery(sc, n)
	return b.mark(sc, b.existence(sc, n.Query)).matched()
}

func (b *binder) mark(sc *scope, input logical.Relation) *atom {
	a := b.newAtom("subquery", input)
	a.role = logical.Mark
	*sc.subqueries = append(*sc.subqueries, a)
	return a
}

// existence binds the query of EXISTS, without what cannot change whether it has a row.
func (b *binder) existence(sc *scope, n *syntax.Query) logical.Relation {
	q, c := b.unsorted(sc, n)
	if c.offset > 0 || c.limit == 0 {
		return b.sorted(q, c)
	}
	k, ok := q.rows.(*block)
	if !ok {
		return q.rows
	}
	// Only DISTINCT groups the outermost block of a query.
	return &block{atoms: k.atoms, written: k.written, where: k.where}
}

func (b *binder) subqueryOfWidth(sc *scope, n *syntax.Subquery, width int) logical.Relation {
	b.checkSubquery(sc, n)
	r := b.query(sc, n.Query)
	if at := b.at(n); len(r.Fields()) != width {
		at.errorf("the subquery has %s where it needs %d", plural(len(r.Fields()), "column"), width)
	}
	b.checkReadable(r.Fields()...)
	return r
}

func (b *binder) scalarSubquery(sc *scope, n *syntax.Subquery) *logical.Expr {
	r := b.subqueryOfWidth(sc, n, 1)
	if k := b.inlinable(r); k != nil {
		*sc.subqueries = append(*sc.subqueries, k.atoms...)
		value := k.selects[0]
		if len(k.where) == 0 {
			return value
		}
		return b.here().must(scalar.Case(scalar.And(k.where...), value, scalar.Null(value.Type)))
	}
	return b.single(sc, r).column(0)
}

// single adds the atom that gives the one row of a subquery, or NULLs. A second row is an error.
func (b *binder) single(sc *scope, r logical.Relation) *atom {
	a := b.newAtom("subquery", r)
	a.role = [...]logical.Role{exactlyOne: logical.Inner, atMostOne: logical.Left, anySize: logical.Single}[b.sizeOf(r)]
	*sc.subqueries = append(*sc.subqueries, a)
	return a
}

func (b *binder) quantified(sc *scope, n *syntax.Quantified, need outcome) *logical.Expr {
	set, isQuery := n.Set.(*syntax.Subquery)
	op, isComparison := comparisons[n.Op]
	switch at := b.at(n); {
	case !isQuery:
		at.unsupported("IN, ANY or ALL over a list value")
	case !isComparison:
		at.unsupported("ANY or ALL with the operator " + n.Op)
	case n.All:
		return scalar.Not(b.compareWithAny(sc, n.X, opposites[op], set, need.negated()))
	}
	return b.compareWithAny(sc, n.X, op, set, need)
}

// quantifier is the test "row op ANY (rows)".
type quantifier struct {
	*binder
	scope *scope
	op    logical.Op
	row   []*logical.Expr
	rows  logical.Relation
}

// compareWithAny binds a comparison with ANY. It is true if some row compares true, and otherwise NULL
// if some row compares NULL.
func (b *binder) compareWithAny(sc *scope, x syntax.Expr, op logical.Op, set *syntax.Subquery, need outcome) *logical.Expr {
	q := quantifier{binder: b, scope: sc, op: op}
	q.row, q.rows = b.rowAndSubquery(sc, fieldsOf(x), set)
	switch {
	case len(q.row) == 1, op == logical.OpEq:
		return q.value(need)
	case op == logical.OpNe:
		return q.differs(need)
	}
	return q.inOrder()
}

// value returns the test of one value, or of a row by equality.
func (q quantifier) value(need outcome) *logical.Expr {
	holds := q.holds()
	switch need {
	case onlyTrue:
		return holds
	case onlyFalse:
		return scalar.Or(holds, q.unknown())
	}
	return scalar.Or(holds, scalar.And(q.unknown(), scalar.Null(types.Of(types.Bool))))
}

// holds returns whether a row of the subquery compares true. A correlated <> is asked as < or >,
// each of which the rewriter answers from one extreme.
func (q quantifier) holds() *logical.Expr {
	if q.op != logical.OpNe || !q.correlated(q.rows) {
		return q.meets(make([]meeting, len(q.row)))
	}
	var either []*logical.Expr
	for _, op := range []logical.Op{logical.OpLt, logical.OpGt} {
		a := q.mark(q.scope, q.rows)
		test := q.compare(a, 0)
		if test.Op != logical.OpNe { // a constant has settled it
			a.on = conjuncts(test)
			return a.matched()
		}
		a.on, either = []*logical.Expr{logical.Predicate(op, test.Args...)}, append(either, a.matched())
	}
	return scalar.Or(either...)
}

// meeting is how a value of the tested row can fail to rule out a row of the subquery.
type meeting uint8

const (
	compares meeting = iota
	meetsNull
	isNull
	meetings
)

// meets returns whether a row of the subquery meets the tested row in the given way at each column.
func (q quantifier) meets(ways []meeting) *logical.Expr {
	var own []*logical.Expr
	for i, way := range ways {
		if way == isNull {
			own = append(own, scalar.IsNull(q.row[i]))
		}
	}
	if all := scalar.And(own...); all.Op == logical.OpConst && all.Value.Int == 0 {
		return all
	}
	a := q.mark(q.scope, q.rows)
	for i, way := range ways {
		switch way {
		case compares:
			a.on = append(a.on, conjuncts(q.compare(a, i))...)
		case meetsNull:
			a.on = append(a.on, scalar.IsNull(a.column(i)))
		}
	}
	return scalar.And(append(own, a.matched())...)
}

func (q quantifier) compare(a *atom, i int) *logical.Expr {
	return q.here().must(scalar.Compare(q.op, q.row[i], a.column(i)))
}

// unknown returns whether a row of the subquery compares NULL, given that none compares true.
func (q quantifier) unknown() *logical.Expr {
	if len(q.row) > maxHashedRow {
		return q.unknownByLoops()
	}
	var cases []*logical.Expr
	ways := make([]meeting, len(q.row))
	for advance(ways) {
		cases = append(cases, q.meets(ways))
	}
	return scalar.Or(cases...)
}

// advance steps to the next combination, and reports whether there was one.
func advance(ways []meeting) bool {
	for i := range ways {
		ways[i] = (ways[i] + 1) % meetings
		if ways[i] != compares {
			return true
		}
	}
	return false
}

// unknownByLoops compares the rows that have a NULL, on either side, with all those of the other.
func (q quantifier) unknownByLoops() *logical.Expr {
	theirs, ours := q.mark(q.scope, q.rows), q.mark(q.scope, q.rows)
	var theirNulls, ourNulls []*logical.Expr
	for i, value := range q.row {
		theirNulls, ourNulls = append(theirNulls, scalar.IsNull(theirs.column(i))), append(ourNulls, scalar.IsNull(value))
	}
	theirs.on, ours.on = conjuncts(scalar.Or(theirNulls...)), conjuncts(scalar.Or(ourNulls...))
	for _, a := range []*atom{theirs, ours} {
		for i := range q.row {
			same := q.compare(a, i)
			a.on = append(a.on, conjuncts(scalar.Or(same, scalar.IsNull(same)))...)
		}
	}
	return scalar.Or(theirs.matched(), ours.matched())
}
