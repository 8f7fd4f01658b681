package sql

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/syntax"
)

// namer spells an expression as DuckDB names its column.
type namer struct {
	*binder
	out    strings.Builder
	failed bool // it met a form that it does not spell
}

// outputName returns the name of an item with no alias. A rare form is named by its own text.
func (b *binder) outputName(item syntax.Item) string {
	w := namer{binder: b}
	w.spell(item.Expr)
	if w.failed {
		return b.text[item.Pos:item.End]
	}
	return w.out.String()
}

// print writes a format in which each @ stands for the next node.
func (w *namer) print(format string, nodes ...syntax.Expr) {
	for _, n := range nodes {
		before, after, _ := strings.Cut(format, "@")
		w.out.WriteString(before)
		w.spell(n)
		format = after
	}
	w.out.WriteString(format)
}

func (w *namer) list(open string, nodes []syntax.Expr, separator, end string) {
	w.out.WriteString(open)
	for i, n := range nodes {
		if i > 0 {
			w.out.WriteString(separator)
		}
		w.spell(n)
	}
	w.out.WriteString(end)
}

func (w *namer) spell(node syntax.Expr) {
	switch n := node.(type) {
	case *syntax.Column:
		w.out.WriteString(dotted(n.Path))
	case *syntax.Literal:
		w.spellLiteral(n)
	case *syntax.Param:
		w.out.WriteString("$" + cmp.Or(n.Name, strconv.Itoa(n.Number)))
	case *syntax.Unary:
		w.list("("+n.Op+"(", []syntax.Expr{n.X}, "", "))")
	case *syntax.Binary:
		w.list("(", []syntax.Expr{n.Left, n.Right}, " "+strings.Replace(n.Op, "<>", "!=", 1)+" ", ")")
	case *syntax.Junction:
		w.list("(", n.Args, choose(n.Or, " OR ", " AND "), ")")
	case *syntax.Not:
		w.print("(NOT @)", n.X)
	case *syntax.Is:
		w.failIf(n.What != "null")
		w.print(choose(n.Negated, "(@ IS NOT NULL)", "(@ IS NULL)"), n.X)
	case *syntax.Match:
		w.failIf(n.Op == "similar" || n.Escape != nil)
		w.print("(@ "+choose(n.Negated, "!", "")+choose(n.Op == "like", "~~", "~~*")+" @)", n.X, n.Pattern)
	case *syntax.Between:
		w.failIf(n.Negated || n.Symmetric)
		w.print("(@ BETWEEN @ AND @)", n.X, n.Low, n.High)
	case *syntax.In:
		w.failIf(n.Negated)
		w.print("(@ IN ", n.X)
		w.list("(", n.List, ", ", "))")
	case *syntax.Call:
		w.spellCall(n)
	case *syntax.Cast:
		w.failIf(n.Try || n.Prefix)
		w.print("CAST(@ AS "+strings.Replace(w.typeOf(n.Type).String(), ",", ", ", 1)+")", n.X)
	default:
		w.failed = true
	}
}

func (w *namer) failIf(rare bool) { w.failed = w.failed || rare }

func choose(first bool, x, y string) string {
	if first {
		return x
	}
	return y
}

// dotted returns a path as it was typed, less any quotes.
func dotted(path syntax.Path) string {
	parts := make([]string, len(path))
	for i, name := range path {
		parts[i] = name.Text
	}
	return strings.Join(parts, ".")
}

func (w *namer) spellLiteral(n *syntax.Literal) {
	switch n.Kind {
	case syntax.Number:
		w.out.WriteString(numberText(n))
	case syntax.String:
		w.out.WriteString("'" + strings.ReplaceAll(n.Text, "'", "''") + "'")
	case syntax.Bool:
		w.out.WriteString(n.Text)
	default:
		w.out.WriteString("NULL")
	}
}

func (w *namer) spellCall(n *syntax.Call) {
	w.failIf(n.Special || len(n.Path) > 1 || n.Over != nil)
	switch name := w.functionName(n); {
	case name == "count" && len(n.Args) == 0:
		w.out.WriteString("count_star()")
	case name == "coalesce" && !n.Last().Quoted:
		w.list("COALESCE(", n.Args, ", ", ")")
	default:
		w.list(name+choose(n.Distinct, "(DISTINCT ", "("), n.Args, ", ", ")")
	}
	if n.Filter != nil {
		w.print(" FILTER (WHERE @)", n.Filter)
	}
}
