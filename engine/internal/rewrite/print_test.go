package rewrite

import (
	"fmt"
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// printer writes a relation as indented text. One that is shared is written once and then named.
type printer struct {
	strings.Builder
	shared  map[logical.Relation]bool
	numbers map[logical.Relation]int
}

func show(r logical.Relation) string {
	w := newRewriter()
	w.findShared(r)
	p := &printer{shared: w.shared, numbers: map[logical.Relation]int{}}
	p.relation(r, "\n")
	return p.String()
}

func (p *printer) relation(r logical.Relation, newline string) {
	if scan, is := r.(*logical.Scan); is {
		p.WriteString(scan.Table)
		return
	}
	if number := p.numbers[r]; number > 0 {
		fmt.Fprintf(p, "#%d", number)
		return
	}
	if p.shared[r] {
		p.numbers[r] = len(p.numbers) + 1
		fmt.Fprintf(p, "#%d: ", p.numbers[r])
	}
	newline += "  "
	switch r := r.(type) {
	case *logical.Values:
		fmt.Fprintf(p, "values of %d rows", len(r.Rows))
	case *logical.Block:
		p.block(r, newline)
		return
	case *logical.Window:
		p.WriteString(showWindow(r))
	case *logical.Union:
		p.WriteString("union")
	case *logical.Sort:
		p.WriteString("sort")
		for _, key := range r.Keys {
			p.WriteString(" " + r.Fields()[key.Column].Name + map[bool]string{true: " desc"}[key.Descending])
		}
		if !keepsAll(r) {
			fmt.Fprintf(p, " offset %d limit %d", r.Offset, r.Limit)
		}
	}
	for input := range inputs(r) {
		p.WriteString(newline)
		p.relation(*input, newline)
	}
}

func (p *printer) block(b *logical.Block, newline string) {
	outputs := showAll(b, b.Select)
	for _, a := range b.Aggregates {
		arg := "*"
		if a.Arg != nil {
			arg = showExpr(b, a.Arg)
		}
		outputs = append(outputs, []string{"count", "sum", "min", "max"}[a.Op]+"("+arg+")")
	}
	p.WriteString(map[bool]string{false: "select ", true: "group "}[b.Grouped] + strings.Join(outputs, ", "))
	for i, a := range b.Atoms {
		p.WriteString(newline + []string{"inner", "left", "single", "mark"}[a.Role] + " " + atomName(i) + " = ")
		p.relation(a.Input, newline)
		for _, e := range a.On {
			p.WriteString(newline + "  on " + showExpr(b, e))
		}
	}
	for _, e := range b.Where {
		p.WriteString(newline + "where " + showExpr(b, e))
	}
}

func atomName(atom int) string { return string(rune('A' + atom)) }

var opNames = map[logical.Op]string{
	logical.OpEq: "=", logical.OpNe: "<>", logical.OpLt: "<", logical.OpLe: "<=", logical.OpGt: ">", logical.OpGe: ">=",
	logical.OpSame: "same", logical.OpAnd: "and", logical.OpOr: "or", logical.OpAdd: "+", logical.OpSub: "-", logical.OpMul: "*",
	logical.OpNot: "not", logical.OpIsNull: "isnull", logical.OpCase: "case", logical.OpRetype: "retype", logical.OpIn: "in",
}

func showAll(b *logical.Block, exprs []*logical.Expr) (texts []string) {
	for _, e := range exprs {
		texts = append(texts, showExpr(b, e))
	}
	return texts
}

func showExpr(b *logical.Block, e *logical.Expr) string {
	name, args := opNames[e.Op], showAll(b, e.Args)
	switch e.Op {
	case logical.OpColumn:
		return atomName(e.Atom) + "." + b.Atoms[e.Atom].Input.Fields()[e.Column].Name
	case logical.OpMatched:
		return "matched(" + atomName(e.Atom) + ")"
	case logical.OpConst:
		return showValue(e.Type, e.Value)
	case logical.OpCall:
		name = e.Func.Name
	case logical.OpIn:
		for _, v := range e.Set {
			args = append(args, showValue(e.Args[0].Type, v))
		}
	case logical.OpCase:
	default:
		if len(args) > 1 {
			return "(" + strings.Join(args, " "+name+" ") + ")"
		}
	}
	return name + "(" + strings.Join(args, ", ") + ")"
}

func showValue(t types.Type, v types.Value) string {
	if v.Null {
		return "null"
	}
	return [...]string{
		types.KindBool: fmt.Sprint(v.Int != 0), types.KindInt: fmt.Sprint(v.Int), types.KindWide: fmt.Sprint(v.Wide),
		types.KindFloat: fmt.Sprint(v.Float), types.KindString: "'" + v.String + "'",
	}[t.Kind()]
}
