package sql

import (
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/syntax"
)

// functionName returns the name of a function, in lower case.
func (b *binder) functionName(n *syntax.Call) string {
	at := b.at(n)
	if schema := n.Path[:len(n.Path)-1]; !isOwnSchema(schema) && !sameName(dotted(schema), "pg_catalog") {
		at.unsupported("a call after a dot")
	}
	return strings.ToLower(n.Last().Text)
}

func (b *binder) function(sc *scope, n *syntax.Call) *logical.Expr {
	name := b.functionName(n)
	b.checkCall(n)
	if n.Over != nil {
		return b.windowCall(sc, n, name)
	}
	if name == "grouping" || name == "grouping_id" {
		return b.groupingCall(sc, n, name)
	}
	if scalar.IsAggregate(name) {
		return b.aggregateCall(sc, n, name)
	}
	at := b.at(n)
	checkKnown(at, name)
	checkScalar(at, n, name)
	return b.apply(sc, at, name, n.Args...)
}

// checkCall refuses the clauses of a call that no function takes.
func (b *binder) checkCall(n *syntax.Call) {
	switch {
	case n.WithinGroup:
		b.at(n).unsupported("WITHIN GROUP")
	case n.OrderBy != nil:
		b.at(n.OrderPos).unsupported("ORDER BY inside a call")
	case n.NullsPos != 0 && n.Over == nil:
		b.at(n.NullsPos).unsupported("IGNORE NULLS or RESPECT NULLS without OVER")
	}
}

func checkScalar(at site, n *syntax.Call, name string) {
	if n.Star || n.Distinct || n.Filter != nil {
		at.errorf("%s is not an aggregate, so it takes no *, DISTINCT or FILTER", name)
	}
}

// apply binds a function or an operator of package scalar.
func (b *binder) apply(sc *scope, at site, name string, nodes ...syntax.Expr) *logical.Expr {
	args := b.exprs(sc, nodes)
	b.inferCall(name, args, nodes)
	return at.must(scalar.Call(name, args...))
}

// niladic binds CURRENT_DATE and its like. USER is one of them, but is far more likely a column.
func (b *binder) niladic(sc *scope, n *syntax.Niladic) *logical.Expr {
	at, name := b.at(n), n.Folded()
	if name == "user" {
		return b.resolve(sc, &syntax.Column{Path: syntax.Path{n.Name}})
	}
	if !isFunction(name) {
		at.unsupported(strings.ToUpper(name))
	}
	return b.apply(sc, at, name)
}
