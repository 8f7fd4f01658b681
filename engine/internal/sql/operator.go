package sql

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
)

var comparisons = map[string]logical.Op{
	"=": logical.OpEq, "<>": logical.OpNe, "<": logical.OpLt, "<=": logical.OpLe, ">": logical.OpGt, ">=": logical.OpGe,
}

var opposites = map[logical.Op]logical.Op{
	logical.OpEq: logical.OpNe, logical.OpLt: logical.OpGe, logical.OpGt: logical.OpLe,
	logical.OpNe: logical.OpEq, logical.OpGe: logical.OpLt, logical.OpLe: logical.OpGt,
}

// matchers gives the function behind each operator that matches a pattern. A leading ! negates it.
var matchers = map[string]string{"~~": "like", "~~*": "ilike", "~": "~", "~*": "~*"}

func (b *binder) operatorName(list []*pg.Node) string {
	if len(list) > 1 {
		b.here().unsupported("an operator with a schema")
	}
	name := list[0].GetString_().GetSval()
	if name == "/" && strings.HasPrefix(b.text[b.offset:], "//") {
		return "//"
	}
	return name
}

func (b *binder) operator(sc *scope, n *pg.A_Expr) *logical.Expr {
	at := b.at(n.Location)
	name := b.operatorName(n.Name)
	switch n.Kind {
	case pg.A_Expr_Kind_AEXPR_OP_ANY, pg.A_Expr_Kind_AEXPR_OP_ALL:
		at.unsupported("ANY or ALL over an array")
	case pg.A_Expr_Kind_AEXPR_DISTINCT, pg.A_Expr_Kind_AEXPR_NOT_DISTINCT:
		return negateIf(n.Kind == pg.A_Expr_Kind_AEXPR_DISTINCT, b.comparison(sc, at, logical.OpSame, n.Lexpr, n.Rexpr))
	case pg.A_Expr_Kind_AEXPR_NULLIF:
		return b.call(sc, at, "nullif", n.Lexpr, n.Rexpr)
	case pg.A_Expr_Kind_AEXPR_IN:
		return negateIf(name == "<>", b.inList(sc, at, n.Lexpr, n.Rexpr.GetList().GetItems()))
	case pg.A_Expr_Kind_AEXPR_SIMILAR:
		operands := matchOperands(n)
		if len(operands) > 2 {
			at.near("escape").unsupported("SIMILAR TO with ESCAPE")
		}
		return negateIf(name[0] == '!', b.call(sc, at, "similar_to", operands...))
	case pg.A_Expr_Kind_AEXPR_BETWEEN, pg.A_Expr_Kind_AEXPR_NOT_BETWEEN,
		pg.A_Expr_Kind_AEXPR_BETWEEN_SYM, pg.A_Expr_Kind_AEXPR_NOT_BETWEEN_SYM:
		return negateIf(strings.HasPrefix(name, "NOT"), b.between(sc, at, n, strings.HasSuffix(name, "SYMMETRIC")))
	}
	if n.Lexpr == nil {
		return b.call(sc, at, name, n.Rexpr)
	}
	if op, ok := comparisons[name]; ok {
		return b.comparison(sc, at, op, n.Lexpr, n.Rexpr)
	}
	if function, ok := matchers[strings.TrimPrefix(name, "!")]; ok {
		return negateIf(name[0] == '!', b.call(sc, at, function, matchOperands(n)...))
	}
	return b.call(sc, at, name, n.Lexpr, n.Rexpr)
}

// matchOperands returns the text, the pattern and any ESCAPE, which the parser wraps in a call.
func matchOperands(n *pg.A_Expr) []*pg.Node {
	if call := n.Rexpr.GetFuncCall(); call != nil && call.Location == n.Location {
		return append([]*pg.Node{n.Lexpr}, call.Args...)
	}
	return []*pg.Node{n.Lexpr, n.Rexpr}
}

// alike binds operands that are compared with one another.
func (b *binder) alike(sc *scope, nodes ...*pg.Node) []*logical.Expr {
	values := b.exprs(sc, nodes)
	b.inferAlike(values, nodes...)
	return values
}

func (b *binder) comparison(sc *scope, at site, op logical.Op, left, right *pg.Node) *logical.Expr {
	if left.GetRowExpr() != nil && right.GetRowExpr() != nil {
		return b.compareRows(sc, at, op, left, right)
	}
	sides := b.alike(sc, left, right)
	return at.must(scalar.Compare(op, sides[0], sides[1]))
}

func (b *binder) between(sc *scope, at site, n *pg.A_Expr, symmetric bool) *logical.Expr {
	bounds := n.Rexpr.GetList().GetItems()
	v := b.alike(sc, n.Lexpr, bounds[0], bounds[1])
	within := func(low, high *logical.Expr) *logical.Expr {
		return scalar.And(at.must(scalar.Compare(logical.OpGe, v[0], low)), at.must(scalar.Compare(logical.OpLe, v[0], high)))
	}
	if symmetric {
		return scalar.Or(within(v[1], v[2]), within(v[2], v[1]))
	}
	return within(v[1], v[2])
}

func (b *binder) inList(sc *scope, at site, subject *pg.Node, list []*pg.Node) *logical.Expr {
	if subject.GetRowExpr() == nil {
		values := b.alike(sc, append([]*pg.Node{subject}, list...)...)
		return at.must(scalar.In(values[0], values[1:]))
	}
	fields := fieldsOf(subject)
	values, cases := b.exprs(sc, fields), make([]*logical.Expr, len(list))
	for i, row := range list {
		if row.GetAConst().GetIsnull() {
			cases[i] = b.condition(sc, row, allThree)
			continue
		}
		items := fieldsOf(row)
		checkWidths(at, fields, items)
		same := b.exprs(sc, items)
		for c, item := range same {
			b.inferAlike([]*logical.Expr{values[c], item}, fields[c], items[c])
			same[c] = at.must(scalar.Compare(logical.OpSame, values[c], item))
		}
		cases[i] = scalar.And(same...)
	}
	return scalar.Or(cases...) // the rewriter makes a table of a long one
}

func checkWidths(at site, left, right []*pg.Node) {
	if len(left) != len(right) {
		at.errorf("rows of %d and %d values cannot be compared", len(left), len(right))
	}
}

// fieldsOf returns the fields of a row, or any other node as the only field.
func fieldsOf(n *pg.Node) []*pg.Node {
	if fields := n.GetRowExpr().GetArgs(); len(fields) > 0 {
		return fields
	}
	return []*pg.Node{n}
}

// compareRows compares two written rows field by field. As in DuckDB, the result is never NULL:
// within a row, NULL equals NULL and is greater than any value.
func (b *binder) compareRows(sc *scope, at site, op logical.Op, left, right *pg.Node) *logical.Expr {
	if op == logical.OpGt || op == logical.OpLe {
		left, right = right, left
	}
	lefts, rights := fieldsOf(left), fieldsOf(right)
	checkWidths(at, lefts, rights)
	var same, decides []*logical.Expr
	for i := range lefts {
		v := b.alike(sc, lefts[i], rights[i])
		same = append(same, at.must(scalar.Compare(logical.OpSame, v[0], v[1])))
		less := scalar.And(scalar.Not(scalar.IsNull(v[0])),
			scalar.Or(scalar.IsNull(v[1]), at.must(scalar.Compare(logical.OpLt, v[0], v[1]))))
		decides = append(decides, scalar.Not(same[i]), less)
	}
	if op == logical.OpEq || op == logical.OpSame || op == logical.OpNe {
		return negateIf(op == logical.OpNe, scalar.And(same...))
	}
	less := at.must(scalar.Case(append(decides, scalar.Bool(false))...))
	return negateIf(op == logical.OpGe || op == logical.OpLe, less)
}
