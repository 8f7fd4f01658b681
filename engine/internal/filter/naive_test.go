package filter_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/column/columntest"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	st "github.com/trefoil-engine/trefoil/engine/internal/storage/storagetest"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// The columns of randomTable. The first few are integers.
const (
	smallColumn  = iota // its own keys
	sortedColumn        // the same
	sparseColumn
	repeatedText
	variedText
	floatColumn
	wideColumn
	boolColumn
	columnCount
)

const smallRange = 24

func word(r *rand.Rand, letters int) string {
	var text string
	for range letters {
		text += pick(r, "a", "b", "c", "d", "é")
	}
	return text
}

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

func randomTable(r *rand.Rand) st.Data {
	rows := 20 + r.IntN(300)
	data := st.Data{
		st.Ints("small", pick(r, types.Int32, types.Int64), rows, func(int) int64 { return r.Int64N(smallRange) }),
		st.Ints("sorted", pick(r, types.Int32, types.Int64), rows, func(row int) int64 { return int64(row * smallRange / rows) }),
		st.Random(r, "sparse", types.Of(pick(r, types.Int32, types.Int64)), rows),
		st.Texts("repeated", rows, func(int) string { return word(r, r.IntN(3)) }),
		st.Texts("varied", rows, func(int) string { return word(r, r.IntN(7)) }),
		st.Random(r, "float", types.Of(types.Float64), rows),
		st.Random(r, "wide", types.DecimalOf(38, 2), rows),
		st.Random(r, "bool", types.Of(types.Bool), rows),
	}
	for _, c := range data {
		for range r.IntN(2) * rows / 8 {
			c.Values[r.IntN(rows)] = types.Value{Null: true}
		}
	}
	return data
}

// generator makes predicates over a table, with constants that some of its rows have.
type generator struct {
	*rand.Rand
	data st.Data
}

func (g generator) column(i int) *logical.Expr { return logical.ColumnOf(0, i, g.data[i].Type) }

func (g generator) value(i int) types.Value {
	v := pick(g.Rand, g.data[i].Values...)
	if g.data[i].Type.Kind() == types.KindInt && g.IntN(8) == 0 {
		v.Int = pick[int64](g.Rand, -1, 0, smallRange, 1<<40)
	}
	v.Null = false
	return v
}

// predicate returns one that is mostly about a column.
func (g generator) predicate(i, depth int) *logical.Expr {
	if depth == 0 || g.IntN(2) == 0 {
		return g.test(i)
	}
	other := i
	if g.IntN(4) == 0 {
		other = g.IntN(columnCount)
	}
	op := pick(g.Rand, logical.OpAnd, logical.OpOr, logical.OpNot)
	if op == logical.OpNot {
		return logical.Predicate(op, g.predicate(i, depth-1))
	}
	return logical.Predicate(op, g.predicate(i, depth-1), g.predicate(other, depth-1))
}

func (g generator) test(i int) *logical.Expr {
	operand := g.column(i)
	op := pick(g.Rand, logical.OpEq, logical.OpEq, logical.OpEq, logical.OpNe, logical.OpLt, logical.OpLe, logical.OpGt, logical.OpGe)
	switch choice := g.IntN(12); {
	case choice == 0:
		return logical.Predicate(logical.OpIsNull, operand)
	case i == boolColumn:
		return operand
	case choice < 3:
		in := logical.Predicate(logical.OpIn, operand)
		for range 1 + g.IntN(4) {
			v := g.value(i)
			if !slices.ContainsFunc(in.Set, func(other types.Value) bool { return columntest.Compare(v, other) == 0 }) {
				in.Set = append(in.Set, v)
			}
		}
		return in
	case choice < 8 && operand.Type.Kind() == types.KindString:
		return like(operand, word(g.Rand, g.IntN(2)), word(g.Rand, g.IntN(4)), func() {})
	case choice == 3 && i <= sparseColumn:
		return logical.Predicate(op, operand, g.column(g.IntN(sparseColumn+1)))
	case choice == 11:
		return logical.Predicate(op, constant(operand.Type, g.value(i)), operand)
	}
	return logical.Predicate(op, operand, constant(operand.Type, g.value(i)))
}

func constant(t types.Type, v types.Value) *logical.Expr {
	return &logical.Expr{Op: logical.OpConst, Type: t, Value: v}
}

// like returns the test that a text has a prefix and a needle. It calls tested for each text that it sees.
func like(operand *logical.Expr, prefix, needle string, tested func()) *logical.Expr {
	e := logical.Predicate(logical.OpCall, operand)
	e.Func = &logical.Func{Name: prefix + "%" + needle + "%", Prefix: prefix, Impl: func(s string) bool {
		tested()
		return strings.HasPrefix(s, prefix) && strings.Contains(s, needle)
	}}
	if needle != "" {
		e.Func.Needles = []string{needle}
	}
	return e
}

// The truth values, in the order in which AND takes the least and OR the greatest.
const (
	no = iota
	unknown
	yes
)

func truth(b bool) int {
	if b {
		return yes
	}
	return no
}

// evaluate returns the truth value of a predicate in the row whose columns cell gives.
func evaluate(e *logical.Expr, cell func(column int) types.Value) int {
	switch e.Op {
	case logical.OpAnd:
		return min(evaluate(e.Args[0], cell), evaluate(e.Args[1], cell))
	case logical.OpOr:
		return max(evaluate(e.Args[0], cell), evaluate(e.Args[1], cell))
	case logical.OpNot:
		return yes - evaluate(e.Args[0], cell)
	case logical.OpColumn:
		return evaluate(logical.Predicate(logical.OpEq, e, constant(e.Type, types.Value{Int: 1})), cell)
	}
	var args []types.Value
	for _, arg := range e.Args {
		if arg.Op == logical.OpColumn {
			args = append(args, cell(arg.Column))
		} else {
			args = append(args, arg.Value)
		}
	}
	a, b := args[0], args[len(args)-1]
	switch order := columntest.Compare(a, b); {
	case e.Op == logical.OpIsNull:
		return truth(a.Null)
	case e.Op == logical.OpSame:
		return truth(a.Null == b.Null && order == 0)
	case a.Null || b.Null:
		return unknown
	case e.Op == logical.OpCall:
		return truth(e.Func.Impl.(func(string) bool)(a.String))
	case e.Op == logical.OpIn:
		return truth(slices.ContainsFunc(e.Set, func(v types.Value) bool { return columntest.Compare(a, v) == 0 }))
	default:
		return truth(map[logical.Op]bool{logical.OpEq: order == 0, logical.OpNe: order != 0, logical.OpLt: order < 0,
			logical.OpLe: order <= 0, logical.OpGt: order > 0, logical.OpGe: order >= 0}[e.Op])
	}
}

// spell returns a row in a form that is equal just if its values are.
func spell(columns []int, cell func(column int) types.Value) string {
	var text string
	for _, i := range columns {
		v := columntest.Canonical(cell(i))
		if v.Float == 0 {
			v.Float = 0 // of either sign
		}
		text += fmt.Sprint(v)
	}
	return text
}
