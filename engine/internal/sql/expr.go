package sql

import (
	"strconv"
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/syntax"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

func (b *binder) expr(sc *scope, n syntax.Expr) *logical.Expr { return b.exprFor(sc, n, allThree) }

func (b *binder) exprs(sc *scope, nodes []syntax.Expr) []*logical.Expr {
	exprs := make([]*logical.Expr, len(nodes))
	for i, n := range nodes {
		exprs[i] = b.expr(sc, n)
	}
	return exprs
}

// filter binds a condition whose place treats NULL as false.
func (b *binder) filter(sc *scope, n syntax.Expr) *logical.Expr { return b.condition(sc, n, onlyTrue) }

func (b *binder) condition(sc *scope, n syntax.Expr, need outcome) *logical.Expr {
	b.infer(types.Of(types.Bool), n)
	e, err := scalar.Condition(b.exprFor(sc, n, need))
	if err != nil {
		b.at(n).check(err)
	}
	return e
}

// constant binds an expression that must have one value for the whole statement.
func (b *binder) constant(n syntax.Expr, clause string) *logical.Expr {
	e := b.expr(&scope{clause: clause}, n)
	if e.Op != logical.OpConst {
		b.at(n).errorf("%s must be a constant or a parameter", clause)
	}
	return e
}

func (b *binder) exprFor(sc *scope, n syntax.Expr, need outcome) *logical.Expr {
	e := b.node(sc, n, need)
	b.spend(1)
	if sc.grouping != nil {
		b.spend(len(sc.grouping.keys) / 4)
		return sc.grouping.match(e)
	}
	return e
}

func (b *binder) node(sc *scope, node syntax.Expr, need outcome) *logical.Expr {
	switch n := node.(type) {
	case *syntax.Column:
		return b.resolve(sc, n)
	case *syntax.Literal:
		return b.literal(n)
	case *syntax.Param:
		b.at(n)
		return b.args[n.Number-1]
	case *syntax.Niladic:
		return b.niladic(sc, n)
	case *syntax.Unary:
		return b.apply(sc, b.at(n), n.Op, n.X)
	case *syntax.Binary:
		return b.binary(sc, n)
	case *syntax.Junction:
		return b.junction(sc, n, need)
	case *syntax.Not:
		return scalar.Not(b.condition(sc, n.X, need.negated()))
	case *syntax.Is:
		return negateIf(n.Negated, b.is(sc, n))
	case *syntax.Match:
		return negateIf(n.Negated, b.match(sc, n))
	case *syntax.Between:
		return negateIf(n.Negated, b.between(sc, n))
	case *syntax.In:
		return negateIf(n.Negated, b.inList(sc, n))
	case *syntax.Case:
		return b.caseExpr(sc, n)
	case *syntax.Cast:
		return b.cast(sc, n)
	case *syntax.Interval:
		return b.interval(n)
	case *syntax.Call:
		return b.function(sc, n)
	case *syntax.Subquery:
		return b.scalarSubquery(sc, n)
	case *syntax.Exists:
		return b.exists(sc, n)
	case *syntax.Quantified:
		return b.quantified(sc, n, need)
	case *syntax.Star:
		b.at(n).errorf("* is allowed only as an item of the select list and in count(*)")
	}
	b.at(node).unsupported(featureOf(node))
	return nil
}

// featureOf names an expression that the binder cannot bind.
func featureOf(node syntax.Expr) string {
	switch n := node.(type) {
	case *syntax.Row:
		return "a row as a value"
	case *syntax.List, *syntax.ListQuery:
		return "a list or ARRAY"
	case *syntax.Struct:
		return "a struct"
	case *syntax.Map:
		return "a map"
	case *syntax.Subscript:
		return "a subscript"
	case *syntax.Slice:
		return "a slice"
	case *syntax.Field:
		return "a field of a value"
	case *syntax.NamedArg:
		return "a named argument"
	case *syntax.Lambda:
		return "a lambda"
	case *syntax.GroupingSets:
		return n.Kind
	}
	return "this expression"
}

func negateIf(negate bool, e *logical.Expr) *logical.Expr {
	if negate {
		return scalar.Not(e)
	}
	return e
}

func (b *binder) literal(n *syntax.Literal) *logical.Expr {
	switch at := b.at(n); n.Kind {
	case syntax.Number:
		return at.must(scalar.Number(strings.ReplaceAll(numberText(n), "_", "")))
	case syntax.String:
		return scalar.Text(n.Text)
	case syntax.Bool:
		return scalar.Bool(n.Text == "true")
	}
	return scalar.Null(types.Of(types.Null))
}

// numberText returns a small whole number in plain decimal, and any other as it was typed.
func numberText(n *syntax.Literal) string {
	if value, ok := n.Int(); ok {
		return strconv.Itoa(value)
	}
	return n.Text
}

func (b *binder) junction(sc *scope, n *syntax.Junction, need outcome) *logical.Expr {
	args := make([]*logical.Expr, len(n.Args))
	for i, arg := range n.Args {
		args[i] = b.condition(sc, arg, need)
	}
	if n.Or {
		return scalar.Or(args...)
	}
	return scalar.And(args...)
}

func (b *binder) is(sc *scope, n *syntax.Is) *logical.Expr {
	if n.What == "null" {
		return scalar.IsNull(b.expr(sc, n.X))
	}
	arg := b.condition(sc, n.X, allThree)
	if n.What == "unknown" {
		return scalar.IsNull(arg)
	}
	return b.at(n).must(scalar.Compare(logical.OpSame, arg, scalar.Bool(n.What == "true")))
}

func (b *binder) caseExpr(sc *scope, n *syntax.Case) *logical.Expr {
	var subject *logical.Expr
	if n.Subject != nil {
		subject = b.expr(sc, n.Subject)
	}
	var args, results []*logical.Expr
	resultNodes := []syntax.Expr{n.Else}
	for _, when := range n.Whens {
		var condition *logical.Expr
		if subject == nil {
			condition = b.filter(sc, when.Test)
		} else {
			b.infer(subject.Type, when.Test)
			value := b.expr(sc, when.Test)
			condition = b.at(when).must(scalar.Compare(logical.OpEq, subject, value))
		}
		result := b.expr(sc, when.Result)
		args, results, resultNodes = append(args, condition, result), append(results, result), append(resultNodes, when.Result)
	}
	otherwise := scalar.Null(types.Of(types.Null))
	if n.Else != nil {
		otherwise = b.expr(sc, n.Else)
	}
	b.inferAlike(append(results, otherwise), resultNodes...)
	return b.at(n).must(scalar.Case(append(args, otherwise)...))
}

func (b *binder) cast(sc *scope, n *syntax.Cast) *logical.Expr {
	to := b.typeOf(n.Type)
	b.infer(to, n.X)
	arg := b.expr(sc, n.X)
	if n.Try {
		return b.at(n).must(scalar.TryCast(arg, to))
	}
	return b.at(n).must(scalar.Cast(arg, to))
}

func (b *binder) typeOf(n *syntax.Type) types.Type {
	at := b.at(n)
	if n.Members != nil {
		at.unsupported("a " + n.Name + " type")
	}
	t, err := scalar.TypeNamed(n.Name, n.Modifiers)
	at.check(err)
	return t
}

func (b *binder) interval(n *syntax.Interval) *logical.Expr {
	amount, ok := n.Amount.(*syntax.Literal)
	if !ok {
		b.at(n).errorf("an INTERVAL of an expression is not supported; write x * INTERVAL 1 %s", strings.ToUpper(n.Unit))
	}
	number := strings.TrimSpace(amount.Text)
	if _, err := strconv.ParseInt(number, 10, 64); err != nil && n.Unit != "second" {
		b.at(amount).errorf("an INTERVAL with its unit outside the quotes takes a whole number")
	}
	return b.at(n).must(scalar.Cast(scalar.Text(number+" "+n.Unit), types.Of(types.Interval)))
}
