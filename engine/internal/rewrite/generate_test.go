package rewrite

import (
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

var (
	bigint = types.Of(types.Int64)
	// The evaluator fails on a Fallible call of 0.
	functions = []*logical.Func{
		{Name: "half", Impl: func(x int64) int64 { return x / 2 }},
		{Name: "previous", Impl: func(x int64) int64 { return x - 1 }, Fallible: true},
	}
)

// generator makes random queries in which every column is a BIGINT from 0 to about 3, or NULL.
type generator struct {
	*rand.Rand
	made []logical.Relation
}

func oneOf[T any](g *generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func fieldsOf(n int) (fields []types.Field) {
	for i := range n {
		fields = append(fields, types.Field{Name: "c" + strconv.Itoa(i), Type: bigint})
	}
	return fields
}

func (g *generator) cell() types.Value {
	if g.IntN(6) == 0 {
		return null
	}
	return types.Value{Int: oneOf[int64](g, 0, 1, 1, 2, 2, 3)}
}

func (g *generator) table(rows, width int) (table []row) {
	for range rows {
		r := make(row, width)
		for c := range r {
			r[c] = g.cell()
		}
		table = append(table, r)
	}
	return table
}

func (g *generator) scan(width int) *logical.Scan {
	return &logical.Scan{Table: oneOf(g, "r", "s", "t") + strconv.Itoa(width), Columns: fieldsOf(width)}
}

func (g *generator) relation(depth, width int) (r logical.Relation) {
	if len(g.made) > 0 && g.IntN(4) == 0 {
		r = oneOf(g, g.made...)
		if len(r.Fields()) == width {
			return r
		}
	}
	switch choice := g.IntN(17); {
	case depth <= 0 || choice < 2:
		return g.scan(width)
	case choice < 3:
		r = &logical.Values{Columns: fieldsOf(width), Rows: g.table(g.IntN(3), width)}
	case choice < 5:
		r = &logical.Union{Columns: fieldsOf(width), Inputs: []logical.Relation{g.relation(depth-1, width), g.relation(depth-1, width)}}
	case choice < 6:
		r = g.unionOfScans(width)
	case choice < 8:
		r = g.sort(depth, width)
	case choice < 9:
		r = g.projection(g.relation(depth-1, 1+g.IntN(3)), width)
	case choice < 10:
		r = g.window(depth, width)
	default:
		r = g.block(depth, width)
	}
	if g.IntN(20) == 0 {
		r = &logical.Sort{Input: r, Limit: 1 << 20} // which rows a bare LIMIT keeps is defined only if it keeps all
	}
	g.made = append(g.made, r)
	return r
}

func (g *generator) projection(input logical.Relation, width int) *logical.Block {
	columns := make([]int, width)
	for i := range columns {
		columns[i] = g.IntN(len(input.Fields()))
	}
	b := project(input, columns)
	b.Columns = fieldsOf(width)
	return b
}

func (g *generator) unionOfScans(width int) logical.Relation {
	u := &logical.Union{Columns: fieldsOf(width)}
	for range 2 {
		b := g.projection(g.scan(3), width)
		b.Where = []*logical.Expr{logical.Predicate(logical.OpLt, constant(0), b.Select[g.IntN(width)*g.IntN(2)])}
		u.Inputs = append(u.Inputs, b)
	}
	return u
}

// sort returns rows in an order that no rewrite may change, since every column is a key.
func (g *generator) sort(depth, width int) logical.Relation {
	s := &logical.Sort{Input: g.relation(depth-1, width), Offset: oneOf[int64](g, 0, 0, 0, 1), Limit: oneOf[int64](g, -1, -1, 1, 4)}
	for _, c := range g.Perm(width) {
		s.Keys = append(s.Keys, logical.SortKey{Column: c, Descending: g.IntN(2) == 0, NullsFirst: g.IntN(2) == 0})
	}
	var r logical.Relation = s
	if g.IntN(3) == 0 {
		b := g.projection(r, width)
		r = b
		if g.IntN(3) == 0 {
			b.Where = []*logical.Expr{g.predicate(scope{columns: b.Select}, 1)}
		}
	}
	if g.IntN(3) == 0 {
		r = &logical.Sort{Input: r, Offset: g.Int64N(2), Limit: g.Int64N(4) - 1}
	}
	return r
}

// scope is what an expression may refer to.
type scope struct{ columns, marks []*logical.Expr }

func columnsOf(b *logical.Block, atom int) (columns []*logical.Expr) {
	for c := range b.Atoms[atom].Input.Fields() {
		columns = append(columns, logical.ColumnOf(atom, c, bigint))
	}
	return columns
}

func (g *generator) block(depth, width int) *logical.Block {
	b := &logical.Block{Columns: fieldsOf(width), Grouped: g.IntN(4) == 0}
	var all scope
	for i := range oneOf(g, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 4) {
		a := &logical.Atom{Name: "a" + strconv.Itoa(i), Input: g.relation(depth-1-g.IntN(2), 1+g.IntN(3))}
		if i > 0 || g.IntN(10) == 0 {
			a.Role = oneOf(g, logical.Inner, logical.Inner, logical.Inner, logical.Left, logical.Left, logical.Single, logical.Mark)
		}
		if a.Role == logical.Mark && g.IntN(4) == 0 {
			a.Input = g.pairs()
		}
		b.Atoms = append(b.Atoms, a)
		if a.Role == logical.Inner {
			b.Where = append(b.Where, g.links(all, columnsOf(b, i))...)
			all.columns = append(all.columns, columnsOf(b, i)...)
		}
	}
	if g.IntN(2) == 0 {
		b.Written = written(b)
	}
	for i := range b.Atoms {
		all = g.depend(b, i, all)
	}
	for range oneOf(g, 0, 0, 1, 1, 2) {
		b.Where = append(b.Where, g.predicate(all, 2))
	}
	for i := range width {
		if b.Grouped && (len(b.Aggregates) > 0 || g.IntN(width) <= i && g.IntN(3) > 0) {
			b.Aggregates = append(b.Aggregates, oneOf(g, logical.Aggregate{}, logical.Aggregate{Op: oneOf(g, ir.Counting, ir.Min, ir.Max), Arg: g.number(all, 1)}))
		} else {
			b.Select = append(b.Select, g.number(all, 2))
		}
	}
	return b
}

// pairs returns a join with a column of each side.
func (g *generator) pairs() *logical.Block {
	b := &logical.Block{Columns: fieldsOf(2), Atoms: []*logical.Atom{{Name: "p", Input: g.scan(2)}, {Name: "q", Input: g.scan(2)}}}
	left, right := columnsOf(b, 0), columnsOf(b, 1)
	b.Where, b.Select = []*logical.Expr{logical.Predicate(logical.OpEq, left[0], right[0])}, []*logical.Expr{left[1], right[1]}
	return b
}

// depend gives an atom its On, if it is a dependent, and returns what can be seen after it.
func (g *generator) depend(b *logical.Block, atom int, all scope) scope {
	a, own := b.Atoms[atom], columnsOf(b, atom)
	if a.Role == logical.Inner {
		return all
	}
	after := scope{slices.Concat(all.columns, own), all.marks}
	a.On = g.links(all, own)
	if g.IntN(2) == 0 {
		a.On = append(a.On, g.predicate(oneOf(g, after, scope{columns: own}), 2))
	}
	if a.Role != logical.Mark {
		if g.IntN(4) == 0 {
			b.Where = append(b.Where, logical.Predicate(logical.OpIsNull, oneOf(g, own...)))
		}
		return after
	}
	for range oneOf(g, 0, 0, 0, 1, 1, 2) {
		a.On = append(a.On, logical.Predicate(oneOf(g, logical.OpNe, logical.OpLt, logical.OpGe), g.number(all, 1), g.number(scope{columns: own}, 1)))
	}
	if g.IntN(2) == 0 {
		b.Where = append(b.Where, matched(atom))
	}
	return scope{all.columns, append(slices.Clip(all.marks), matched(atom))}
}

func (g *generator) links(all scope, own []*logical.Expr) (links []*logical.Expr) {
	for range oneOf(g, 0, 1, 1, 1, 1, 2) * min(len(all.columns), 1) {
		links = append(links, logical.Predicate(oneOf(g, logical.OpEq, logical.OpEq, logical.OpSame), g.number(all, 1), g.number(scope{columns: own}, 1)))
	}
	return links
}

func constant(v int64) *logical.Expr {
	return &logical.Expr{Op: logical.OpConst, Type: bigint, Value: types.Value{Int: v}}
}

func operation(op logical.Op, args ...*logical.Expr) *logical.Expr {
	return &logical.Expr{Op: op, Type: bigint, Args: args}
}

func (g *generator) number(s scope, depth int) *logical.Expr {
	switch choice := g.IntN(20); {
	case len(s.columns) == 0 || choice == 0:
		return &logical.Expr{Op: logical.OpConst, Type: bigint, Value: g.cell()}
	case depth == 0 || choice > 6:
		return oneOf(g, s.columns...)
	case choice == 1:
		return operation(logical.OpAdd, g.number(s, depth-1), g.number(s, depth-1))
	case choice == 2:
		return operation(logical.OpRetype, g.number(s, depth-1))
	case choice == 3:
		return operation(logical.OpCase, g.predicate(s, depth-1), g.number(s, depth-1), g.number(s, depth-1))
	case choice == 4:
		x := g.number(s, 0)
		return operation(logical.OpCase, logical.Predicate(logical.OpIsNull, x), constant(g.Int64N(2)), x)
	}
	call := operation(logical.OpCall, g.number(s, depth-1))
	call.Func = oneOf(g, functions...)
	return call
}

func (g *generator) predicate(s scope, depth int) *logical.Expr {
	and := func(args ...*logical.Expr) *logical.Expr { return logical.Predicate(logical.OpAnd, args...) }
	if len(s.columns) > 0 && g.IntN(40) == 0 {
		return g.list(s)
	}
	if len(s.columns) > 1 && g.IntN(8) == 0 {
		return g.eitherKey(s)
	}
	switch choice := g.IntN(16); {
	case choice == 0 && len(s.marks) > 0:
		return oneOf(g, s.marks...)
	case choice == 0:
		return oneOf(g, scalar.Bool(true), scalar.Bool(true), scalar.Bool(false), &logical.Expr{Op: logical.OpConst, Type: types.Of(types.Bool), Value: null})
	case choice == 1:
		return logical.Predicate(logical.OpIsNull, g.number(s, depth))
	case choice == 2:
		in := logical.Predicate(logical.OpIn, g.number(s, depth))
		in.Set = []types.Value{{Int: g.Int64N(2)}, {Int: 2}}
		return in
	case choice < 6:
		return logical.Predicate(oneOf(g, logical.OpEq, logical.OpEq, logical.OpNe), g.number(s, 0), constant(1+g.Int64N(2)))
	case choice < 9 || depth == 0:
		return logical.Predicate(oneOf(g, logical.OpEq, logical.OpNe, logical.OpNe, logical.OpLt, logical.OpSame), g.number(s, depth), g.number(s, depth))
	case choice < 11:
		return logical.Predicate(logical.OpNot, g.predicate(s, depth-1))
	case choice == 11:
		common := g.predicate(s, 0)
		return logical.Predicate(logical.OpOr, and(common, g.predicate(s, depth-1)), and(g.predicate(s, depth-1), common))
	case choice == 12:
		return and(g.predicate(s, depth-1), g.predicate(s, depth-1))
	}
	return logical.Predicate(logical.OpOr, g.predicate(s, depth-1), g.predicate(s, depth-1))
}

// eitherKey returns an OR of an equality with another, or with the test that both its sides are NULL.
func (g *generator) eitherKey(s scope) *logical.Expr {
	x, y := oneOf(g, s.columns...), oneOf(g, s.columns...)
	return logical.Predicate(logical.OpOr, logical.Predicate(logical.OpEq, x, y), oneOf(g,
		logical.Predicate(logical.OpAnd, logical.Predicate(logical.OpIsNull, y), logical.Predicate(logical.OpIsNull, x)),
		logical.Predicate(logical.OpEq, x, g.number(s, 1)), logical.Predicate(logical.OpEq, g.number(s, 0), g.number(s, 0))))
}

// list returns a long OR of rows of equalities, or the AND of their opposites.
func (g *generator) list(s scope) *logical.Expr {
	subjects, ops := make([]*logical.Expr, 1+g.IntN(3)), make([]logical.Op, 3)
	for i := range subjects {
		subjects[i], ops[i] = g.number(s, g.IntN(2)), oneOf(g, logical.OpEq, logical.OpEq, logical.OpSame)
	}
	var arms, opposites []*logical.Expr
	for range fewestListRows + 2 {
		var terms []*logical.Expr
		for i, subject := range subjects {
			terms = append(terms, logical.Predicate(ops[i], subject, constant(g.Int64N(8))))
		}
		arms, opposites = append(arms, scalar.And(terms...)), append(opposites, scalar.Not(scalar.And(terms...)))
	}
	return oneOf(g, scalar.Or(arms...), scalar.And(opposites...))
}
