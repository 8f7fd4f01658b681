package sql

import (
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

func (b *binder) expr(sc *scope, n *pg.Node) *logical.Expr { return b.exprFor(sc, n, allThree) }

func (b *binder) exprs(sc *scope, nodes []*pg.Node) []*logical.Expr {
	exprs := make([]*logical.Expr, len(nodes))
	for i, n := range nodes {
		exprs[i] = b.expr(sc, n)
	}
	return exprs
}

// filter binds a condition whose place treats NULL as false.
func (b *binder) filter(sc *scope, n *pg.Node) *logical.Expr { return b.condition(sc, n, onlyTrue) }

func (b *binder) condition(sc *scope, n *pg.Node, need outcome) *logical.Expr {
	b.infer(types.Of(types.Bool), n)
	e, err := scalar.Condition(b.exprFor(sc, n, need))
	if err != nil {
		b.locate(n).check(err)
	}
	return e
}

// constant binds an expression that must have one value for the whole statement.
func (b *binder) constant(n *pg.Node, clause string) *logical.Expr {
	e := b.expr(&scope{clause: clause}, n)
	if e.Op != logical.OpConst {
		b.locate(n).errorf("%s must be a constant or a parameter", clause)
	}
	return e
}

func (b *binder) exprFor(sc *scope, n *pg.Node, need outcome) *logical.Expr {
	e := b.node(sc, n, need)
	b.spend(1)
	if sc.grouping != nil {
		b.spend(len(sc.grouping.keys) / 4)
		return sc.grouping.match(e)
	}
	return e
}

func (b *binder) node(sc *scope, node *pg.Node, need outcome) *logical.Expr {
	switch n := node.Node.(type) {
	case *pg.Node_ColumnRef:
		return b.resolve(sc, n.ColumnRef)
	case *pg.Node_AConst:
		return b.literal(n.AConst)
	case *pg.Node_ParamRef:
		return b.param(n.ParamRef)
	case *pg.Node_AExpr:
		return b.operator(sc, n.AExpr)
	case *pg.Node_BoolExpr:
		return b.connective(sc, n.BoolExpr, need)
	case *pg.Node_NullTest:
		isNull := scalar.IsNull(b.expr(sc, n.NullTest.Arg))
		return negateIf(n.NullTest.Nulltesttype == pg.NullTestType_IS_NOT_NULL, isNull)
	case *pg.Node_BooleanTest:
		return b.booleanTest(sc, n.BooleanTest)
	case *pg.Node_CaseExpr:
		return b.caseExpr(sc, n.CaseExpr)
	case *pg.Node_TypeCast:
		return b.cast(sc, n.TypeCast)
	case *pg.Node_FuncCall:
		return b.function(sc, n.FuncCall)
	case *pg.Node_CoalesceExpr:
		return b.call(sc, b.at(n.CoalesceExpr.Location), "coalesce", n.CoalesceExpr.Args...)
	case *pg.Node_MinMaxExpr:
		at := b.at(n.MinMaxExpr.Location)
		return b.call(sc, at, strings.ToLower(b.tokenAt(at.offset).text), n.MinMaxExpr.Args...)
	case *pg.Node_SqlvalueFunction:
		return b.valueFunction(sc, n.SqlvalueFunction)
	case *pg.Node_SubLink:
		return b.subquery(sc, n.SubLink, need)
	}
	b.refuseNode(node)
	return nil
}

func (b *binder) refuseNode(node *pg.Node) {
	at := b.locate(node)
	switch node.Node.(type) {
	case *pg.Node_RowExpr:
		at.unsupported("a row as a value")
	case *pg.Node_AArrayExpr:
		at.unsupported("ARRAY")
	case *pg.Node_AIndirection:
		b.locate(node.GetAIndirection().Arg).unsupported("a subscript or a field of a value")
	case *pg.Node_NamedArgExpr:
		at.unsupported("a named argument")
	case *pg.Node_JsonIsPredicate:
		at.unsupported("IS JSON")
	}
	at.unsupported(strings.ToUpper(b.tokenAt(at.offset).text))
}

func negateIf(negate bool, e *logical.Expr) *logical.Expr {
	if negate {
		return scalar.Not(e)
	}
	return e
}

func (b *binder) literal(n *pg.A_Const) *logical.Expr {
	at := b.at(n.Location)
	switch v := n.Val.(type) {
	case *pg.A_Const_Ival:
		return at.must(scalar.Number(strconv.Itoa(int(v.Ival.Ival))))
	case *pg.A_Const_Fval:
		return at.must(scalar.Number(strings.ReplaceAll(v.Fval.Fval, "_", "")))
	case *pg.A_Const_Sval:
		return scalar.Text(v.Sval.Sval)
	case *pg.A_Const_Boolval:
		return scalar.Bool(v.Boolval.Boolval)
	case *pg.A_Const_Bsval:
		at.unsupported("a bit string")
	}
	return scalar.Null(types.Of(types.Null))
}

func (b *binder) param(n *pg.ParamRef) *logical.Expr {
	if at := b.at(n.Location); n.Number < 1 || int(n.Number) > len(b.args) {
		at.errorf("there is no parameter $%d", n.Number)
	}
	return b.args[n.Number-1]
}

func (b *binder) connective(sc *scope, n *pg.BoolExpr, need outcome) *logical.Expr {
	if n.Boolop == pg.BoolExprType_NOT_EXPR {
		return scalar.Not(b.condition(sc, n.Args[0], need.negated()))
	}
	args := make([]*logical.Expr, len(n.Args))
	for i, arg := range n.Args {
		args[i] = b.condition(sc, arg, need)
	}
	if n.Boolop == pg.BoolExprType_AND_EXPR {
		return scalar.And(args...)
	}
	return scalar.Or(args...)
}

func (b *binder) booleanTest(sc *scope, n *pg.BooleanTest) *logical.Expr {
	arg := b.condition(sc, n.Arg, allThree)
	kind := n.Booltesttype.String()
	test := scalar.IsNull(arg)
	if !strings.HasSuffix(kind, "UNKNOWN") {
		test = b.at(n.Location).must(scalar.Compare(logical.OpSame, arg, scalar.Bool(strings.HasSuffix(kind, "TRUE"))))
	}
	return negateIf(strings.HasPrefix(kind, "IS_NOT"), test)
}

func (b *binder) caseExpr(sc *scope, n *pg.CaseExpr) *logical.Expr {
	var subject *logical.Expr
	if n.Arg != nil {
		subject = b.expr(sc, n.Arg)
	}
	var args, results []*logical.Expr
	resultNodes := []*pg.Node{n.Defresult}
	for _, node := range n.Args {
		when := node.GetCaseWhen()
		var condition *logical.Expr
		if subject == nil {
			condition = b.filter(sc, when.Expr)
		} else {
			b.infer(subject.Type, when.Expr)
			value := b.expr(sc, when.Expr)
			condition = b.at(when.Location).must(scalar.Compare(logical.OpEq, subject, value))
		}
		result := b.expr(sc, when.Result)
		args, results, resultNodes = append(args, condition, result), append(results, result), append(resultNodes, when.Result)
	}
	otherwise := scalar.Null(types.Of(types.Null))
	if n.Defresult != nil {
		otherwise = b.expr(sc, n.Defresult)
	}
	b.inferAlike(append(results, otherwise), resultNodes...)
	return b.at(n.Location).must(scalar.Case(append(args, otherwise)...))
}

func (b *binder) cast(sc *scope, n *pg.TypeCast) *logical.Expr {
	to := b.typeOf(n.TypeName)
	if text, _ := b.intervalAt(int(n.TypeName.Location)); text != "" {
		return b.here().must(scalar.Cast(scalar.Text(text), to))
	}
	b.infer(to, n.Arg)
	arg := b.expr(sc, n.Arg)
	at := b.at(n.Location)
	if n.Location >= 0 && b.tokenAt(at.offset).is("try_cast") {
		return at.must(scalar.TryCast(arg, to))
	}
	return at.must(scalar.Cast(arg, to))
}

func (b *binder) typeOf(n *pg.TypeName) types.Type {
	at, name := b.at(n.Location), b.builtinName(n.Names)
	switch {
	case len(n.ArrayBounds) > 0:
		at.unsupported("an array type")
	case n.Setof, n.PctType:
		at.unsupported("SETOF or %TYPE")
	case name == "interval" && len(n.Typmods) > 0:
		at.errorf("INTERVAL with these fields is not supported; write the units in the text, as in INTERVAL '1 day 2 hours'")
	case name == "float8" && b.tokenAt(at.offset).is("float") && !b.tokenAt(at.offset+len("float")).is("("):
		name = "float4" // FLOAT has 64 bits in PostgreSQL and 32 in DuckDB
	}
	var modifiers []int
	for _, node := range n.Typmods {
		number := node.GetAConst().GetIval()
		if number == nil {
			at.errorf("the modifiers of a type must be whole numbers")
		}
		modifiers = append(modifiers, int(number.Ival))
	}
	t, err := scalar.TypeNamed(name, modifiers)
	at.check(err)
	return t
}
