package sql

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
)

// builtinName returns the name of a function or type, without the schema that the parser adds.
func (b *binder) builtinName(list []*pg.Node) string {
	parts := b.names(list)
	if len(parts) > 2 || len(parts) == 2 && parts[0] != "pg_catalog" {
		b.here().unsupported("a schema name")
	}
	return strings.ToLower(parts[len(parts)-1])
}

func (b *binder) functionName(n *pg.FuncCall) string {
	b.at(n.Location)
	return b.builtinName(n.Funcname)
}

func (b *binder) function(sc *scope, n *pg.FuncCall) *logical.Expr {
	name := b.functionName(n)
	if scalar.IsAggregate(name) {
		b.checkCall(n)
		return b.aggregateCall(sc, n, name)
	}
	b.checkPlainCall(n, name)
	return b.call(sc, b.here(), name, n.Args...)
}

func (b *binder) checkCall(n *pg.FuncCall) {
	switch at := b.at(n.Location); {
	case n.Over != nil:
		at.unsupported("a window function (OVER)")
	case n.AggWithinGroup:
		at.unsupported("WITHIN GROUP")
	case len(n.AggOrder) > 0:
		at.near("order").unsupported("ORDER BY inside a call")
	case n.FuncVariadic:
		at.near("variadic").unsupported("VARIADIC")
	}
}

func (b *binder) checkPlainCall(n *pg.FuncCall, name string) {
	b.checkCall(n)
	if n.AggStar || n.AggDistinct || n.AggFilter != nil {
		checkKnown(b.here(), name)
		b.here().errorf("%s is not an aggregate, so it takes no *, DISTINCT or FILTER", name)
	}
}

func checkKnown(at site, name string) {
	if names := scalar.Names(); isLetter(name[0]) && !slices.Contains(names, name) {
		at.errorf("unknown function %q%s", name, suggest(name, names))
	}
}

// call binds a function or an operator of package scalar.
func (b *binder) call(sc *scope, at site, name string, nodes ...*pg.Node) *logical.Expr {
	args := b.exprs(sc, nodes)
	b.inferCall(name, args, nodes)
	e, err := scalar.Call(name, args...)
	if err != nil {
		checkKnown(at, name)
	}
	return at.must(e, err)
}

// valueFunction binds CURRENT_DATE and its like. USER is one of them to the parser, but is far more
// likely a column.
func (b *binder) valueFunction(sc *scope, n *pg.SQLValueFunction) *logical.Expr {
	at := b.at(n.Location)
	name := strings.ToLower(b.tokenAt(at.offset).text)
	if n.Op == pg.SQLValueFunctionOp_SVFOP_USER {
		return b.resolve(sc, &pg.ColumnRef{Fields: []*pg.Node{pg.MakeStrNode(name)}, Location: n.Location})
	}
	if n.Typmod >= 0 || !slices.Contains(scalar.Names(), name) {
		at.unsupported(strings.ToUpper(name))
	}
	return b.call(sc, at, name)
}
