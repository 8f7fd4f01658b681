package sql

import (
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/syntax"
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

func (b *binder) binary(sc *scope, n *syntax.Binary) *logical.Expr {
	at := b.at(n)
	if n.Op == syntax.IsDistinct || n.Op == syntax.IsNotDistinct {
		return negateIf(n.Op == syntax.IsDistinct, b.comparison(sc, at, logical.OpSame, n.Left, n.Right))
	}
	if op, ok := comparisons[n.Op]; ok {
		return b.comparison(sc, at, op, n.Left, n.Right)
	}
	if function, ok := matchers[strings.TrimPrefix(n.Op, "!")]; ok {
		return negateIf(n.Op[0] == '!', b.apply(sc, at, function, n.Left, n.Right))
	}
	if !scalar.IsOperator(n.Op) {
		at.unsupported("the operator " + n.Op)
	}
	return b.apply(sc, at, n.Op, n.Left, n.Right)
}

func (b *binder) match(sc *scope, n *syntax.Match) *logical.Expr {
	switch {
	case n.Op == "similar" && n.Escape != nil:
		b.at(n.EscapePos).unsupported("SIMILAR TO with ESCAPE")
	case n.Op == "similar":
		return b.apply(sc, b.at(n), "similar_to", n.X, n.Pattern)
	case n.Escape != nil:
		return b.apply(sc, b.at(n), n.Op, n.X, n.Pattern, n.Escape)
	}
	return b.apply(sc, b.at(n), n.Op, n.X, n.Pattern)
}

// alike binds operands that are compared with one another.
func (b *binder) alike(sc *scope, nodes ...syntax.Expr) []*logical.Expr {
	values := b.exprs(sc, nodes)
	b.inferAlike(values, nodes...)
	return values
}

func (b *binder) comparison(sc *scope, at site, op logical.Op, left, right syntax.Expr) *logical.Expr {
	switch {
	case isRow(left) && isRow(right):
		return b.compareWrittenRows(sc, at, op, left, right)
	case isWideRow(left) && isSubquery(right), isSubquery(left) && isWideRow(right):
		return b.compareWithSubquery(sc, at, op, left, right)
	}
	sides := b.alike(sc, left, right)
	return at.must(scalar.Compare(op, sides[0], sides[1]))
}

func (b *binder) between(sc *scope, n *syntax.Between) *logical.Expr {
	at := b.at(n)
	v := b.alike(sc, n.X, n.Low, n.High)
	within := func(low, high *logical.Expr) *logical.Expr {
		return scalar.And(at.must(scalar.Compare(logical.OpGe, v[0], low)), at.must(scalar.Compare(logical.OpLe, v[0], high)))
	}
	if n.Symmetric {
		return scalar.Or(within(v[1], v[2]), within(v[2], v[1]))
	}
	return within(v[1], v[2])
}

func (b *binder) inList(sc *scope, n *syntax.In) *logical.Expr {
	at, subject, list := b.at(n), n.X, n.List
	if !isRow(subject) {
		values := b.alike(sc, append([]syntax.Expr{subject}, list...)...)
		return at.must(scalar.In(values[0], values[1:]))
	}
	fields := fieldsOf(subject)
	values, cases := b.exprs(sc, fields), make([]*logical.Expr, len(list))
	for i, row := range list {
		if literal, ok := row.(*syntax.Literal); ok && literal.Kind == syntax.Null {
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
