package sql

import (
	"fmt"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"
)

// namer spells an expression as DuckDB names its column.
type namer struct {
	*binder
	out    strings.Builder
	failed bool // it met a form that it does not spell
}

// outputName returns the name of an item with no alias. A rare form is named by its own text.
func (b *binder) outputName(n *pg.ResTarget) string {
	w := namer{binder: b}
	w.spell(n.Val)
	if w.failed {
		return b.text[n.Location:max(int(n.Location), b.itemEnd(int(n.Location)).end())]
	}
	return w.out.String()
}

// print writes a format in which each @ stands for the next node.
func (w *namer) print(format string, nodes ...*pg.Node) {
	for _, n := range nodes {
		before, after, _ := strings.Cut(format, "@")
		w.out.WriteString(before)
		w.spell(n)
		format = after
	}
	w.out.WriteString(format)
}

func (w *namer) list(open string, nodes []*pg.Node, separator, end string) {
	w.out.WriteString(open)
	for i, n := range nodes {
		if i > 0 {
			w.out.WriteString(separator)
		}
		w.spell(n)
	}
	w.out.WriteString(end)
}

func (w *namer) spell(node *pg.Node) {
	switch n := node.Node.(type) {
	case *pg.Node_ColumnRef:
		w.spellColumn(n.ColumnRef)
	case *pg.Node_AConst:
		w.spellLiteral(n.AConst)
	case *pg.Node_ParamRef:
		fmt.Fprintf(&w.out, "$%d", n.ParamRef.Number)
	case *pg.Node_AExpr:
		w.spellOperator(n.AExpr)
	case *pg.Node_BoolExpr:
		if word := strings.TrimSuffix(n.BoolExpr.Boolop.String(), "_EXPR"); word == "NOT" {
			w.print("(NOT @)", n.BoolExpr.Args[0])
		} else {
			w.list("(", n.BoolExpr.Args, " "+word+" ", ")")
		}
	case *pg.Node_NullTest:
		w.print("(@ "+strings.ReplaceAll(n.NullTest.Nulltesttype.String(), "_", " ")+")", n.NullTest.Arg)
	case *pg.Node_CoalesceExpr:
		w.list("COALESCE(", n.CoalesceExpr.Args, ", ", ")")
	case *pg.Node_MinMaxExpr:
		w.list(strings.ToLower(w.tokenAt(int(n.MinMaxExpr.Location)).text)+"(", n.MinMaxExpr.Args, ", ", ")")
	case *pg.Node_FuncCall:
		w.spellCall(n.FuncCall)
	case *pg.Node_TypeCast:
		w.spellCast(n.TypeCast)
	default:
		w.failed = true
	}
}

func (w *namer) spellColumn(n *pg.ColumnRef) {
	at := int(n.Location)
	for i, field := range n.Fields {
		if i > 0 {
			w.out.WriteByte('.')
		}
		w.out.WriteString(w.typed(field.GetString_().GetSval(), at))
		at = w.tokenAt(w.tokenAt(at).end()).end()
	}
}

func (w *namer) spellLiteral(n *pg.A_Const) {
	switch v := n.Val.(type) {
	case *pg.A_Const_Ival:
		fmt.Fprint(&w.out, v.Ival.Ival)
	case *pg.A_Const_Fval:
		w.out.WriteString(v.Fval.Fval)
	case *pg.A_Const_Sval:
		w.out.WriteString("'" + strings.ReplaceAll(v.Sval.Sval, "'", "''") + "'")
	case *pg.A_Const_Boolval:
		fmt.Fprint(&w.out, v.Boolval.Boolval)
	default:
		w.out.WriteString("NULL")
	}
}

func (w *namer) spellOperator(n *pg.A_Expr) {
	w.at(n.Location)
	name := w.operatorName(n.Name)
	switch n.Kind {
	case pg.A_Expr_Kind_AEXPR_OP, pg.A_Expr_Kind_AEXPR_LIKE, pg.A_Expr_Kind_AEXPR_ILIKE:
		if n.Lexpr == nil {
			w.list("("+name+"(", []*pg.Node{n.Rexpr}, "", "))")
		} else {
			w.list("(", []*pg.Node{n.Lexpr, n.Rexpr}, " "+strings.Replace(name, "<>", "!=", 1)+" ", ")")
		}
	case pg.A_Expr_Kind_AEXPR_DISTINCT:
		w.print("(@ IS DISTINCT FROM @)", n.Lexpr, n.Rexpr)
	case pg.A_Expr_Kind_AEXPR_NOT_DISTINCT:
		w.print("(@ IS NOT DISTINCT FROM @)", n.Lexpr, n.Rexpr)
	case pg.A_Expr_Kind_AEXPR_BETWEEN:
		w.print("(@ BETWEEN @ AND @)", append([]*pg.Node{n.Lexpr}, n.Rexpr.GetList().GetItems()...)...)
	case pg.A_Expr_Kind_AEXPR_IN:
		w.failed = w.failed || name != "="
		w.print("(@ IN ", n.Lexpr)
		w.list("(", n.Rexpr.GetList().GetItems(), ", ", "))")
	default:
		w.failed = true
	}
}

func (w *namer) spellCall(n *pg.FuncCall) {
	w.failed = w.failed || len(n.Funcname) > 1
	switch name := w.functionName(n); {
	case name == "count" && len(n.Args) == 0:
		w.out.WriteString("count_star()")
	case n.AggDistinct:
		w.list(name+"(DISTINCT ", n.Args, ", ", ")")
	default:
		w.list(name+"(", n.Args, ", ", ")")
	}
	if n.AggFilter != nil {
		w.print(" FILTER (WHERE @)", n.AggFilter)
	}
}

func (w *namer) spellCast(n *pg.TypeCast) {
	if n.Location < 0 || w.tokenAt(int(n.Location)).is("try_cast") {
		w.failed = true
		return
	}
	w.print("CAST(@ AS "+strings.Replace(w.typeOf(n.TypeName).String(), ",", ", ", 1)+")", n.Arg)
}
