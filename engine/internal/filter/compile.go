package filter

import (
	"cmp"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

func isInteger(e *logical.Expr) bool {
	return e.Type.Kind() == types.KindInt || e.Type.Kind() == types.KindBool
}

var ordersOf = map[logical.Op]kernel.Orders{
	logical.OpEq: {false, true, false}, logical.OpNe: {true, false, true},
	logical.OpLt: {true, false, false}, logical.OpLe: {true, true, false},
	logical.OpGt: {false, false, true}, logical.OpGe: {false, true, true},
}

// comparison takes a comparison apart, with a constant on the right.
func comparison(e *logical.Expr) (left, right *logical.Expr, keep kernel.Orders, ok bool) {
	keep, ok = ordersOf[e.Op]
	if !ok {
		return nil, nil, keep, false
	}
	left, right = e.Args[0], e.Args[1]
	if left.Op == logical.OpConst {
		return right, left, kernel.Orders{keep[2], keep[1], keep[0]}, true
	}
	return left, right, keep, true
}

// compiler turns a predicate into kernels that will see about so many rows.
type compiler struct {
	*Predicate
	scope *mem.Scope
	rows  int
	// source gives the values of one of the atom's columns, and whether -1 lies under each NULL.
	source func(column int) (values *column.Column, ownKeys bool)
}

func (c compiler) column(e *logical.Expr) *column.Column {
	values, _ := c.source(e.Column)
	return values
}

// over returns the kernels of a simple predicate for some values that stand in for its column.
func (p *Predicate) over(s *mem.Scope, values *column.Column) kernel.Filter {
	return compiler{p, s, values.Len, func(int) (*column.Column, bool) { return values, false }}.compile(p.expr, true)
}

// compile returns the filter of the rows for which e is the wanted truth value, and so not NULL.
func (c compiler) compile(e *logical.Expr, want bool) kernel.Filter {
	if only := onlyStringColumn(e); only != nil {
		return c.strings(c.column(only), e, want)
	}
	switch e.Op {
	case logical.OpAnd, logical.OpOr, logical.OpNot:
		if operand, lo, hi := asRange(e); operand != nil && want {
			return c.between(operand, lo, hi, false)
		}
		return connect(e, want, c.compile)
	case logical.OpIsNull:
		if valid := c.column(e.Args[0]).Valid; valid != nil {
			return kernel.WithBit(valid, !want)
		} else if want {
			return kernel.None()
		}
		return kernel.All()
	case logical.OpColumn:
		return notNull(between(c.column(e), 0, 0, want), c.column(e))
	case logical.OpIn:
		return notNull(c.sets[e].filter(c.column(e.Args[0]), want), c.column(e.Args[0]))
	}
	left, right, keep, _ := comparison(e)
	keep = kernel.Orders{keep[0] == want, keep[1] == want, keep[2] == want}
	if right.Op == logical.OpColumn {
		return notNull(notNull(compareColumns(c.column(left), c.column(right), keep), c.column(left)), c.column(right))
	}
	if isInteger(left) {
		lo, hi, outside := interval(keep, right.Value.Int)
		return c.between(left, lo, hi, outside)
	}
	return notNull(compareWith(c.column(left), right.Value, keep), c.column(left))
}

func (c compiler) between(operand *logical.Expr, lo, hi int64, outside bool) kernel.Filter {
	data, ownKeys := c.source(operand.Column)
	if ownKeys && (lo <= -1 && -1 <= hi) == outside {
		return between(data, lo, hi, outside) // the -1 under each NULL fails by itself
	}
	return notNull(between(data, lo, hi, outside), data)
}

// connect compiles AND, OR or NOT by De Morgan's laws, which hold in three-valued logic.
func connect(e *logical.Expr, want bool, compile func(*logical.Expr, bool) kernel.Filter) kernel.Filter {
	if e.Op == logical.OpNot {
		return compile(e.Args[0], !want)
	}
	var filters []kernel.Filter
	for _, arg := range e.Args {
		filters = append(filters, compile(arg, want))
	}
	if (e.Op == logical.OpAnd) == want {
		return kernel.All(filters...)
	}
	return kernel.Any(filters...)
}

func isConnective(e *logical.Expr) bool {
	return e.Op == logical.OpAnd || e.Op == logical.OpOr || e.Op == logical.OpNot
}

// logic compiles any nest of connectives, given how to compile what is under them.
func logic(e *logical.Expr, want bool, leaf func(*logical.Expr, bool) kernel.Filter) kernel.Filter {
	if !isConnective(e) {
		return leaf(e, want)
	}
	return connect(e, want, func(e *logical.Expr, want bool) kernel.Filter { return logic(e, want, leaf) })
}

func notNull(f kernel.Filter, data *column.Column) kernel.Filter {
	if data.Valid == nil {
		return f
	}
	return kernel.All(f, kernel.WithBit(data.Valid, true))
}

func between(data *column.Column, lo, hi int64, outside bool) kernel.Filter {
	if data.Narrow {
		return kernel.Between(data.I32, lo, hi, outside)
	}
	return kernel.Between64(data.I64, lo, hi, outside)
}

func compareColumns(a, b *column.Column, keep kernel.Orders) kernel.Filter {
	switch {
	case a.Narrow && b.Narrow:
		return kernel.Compared(a.I32, b.I32, keep)
	case a.Narrow:
		return kernel.Compared(a.I32, b.I64, keep)
	case b.Narrow:
		return kernel.Compared(a.I64, b.I32, keep)
	}
	return kernel.Compared(a.I64, b.I64, keep)
}

func compareWith(data *column.Column, value types.Value, keep kernel.Orders) kernel.Filter {
	if data.Type.Kind() == types.KindFloat { // negated, because cmp puts NaN first and SQL puts it last
		return kernel.Passing(func(row int32) bool { return keep[1-cmp.Compare(-data.F64[row], -value.Float)] })
	}
	return kernel.Passing(func(row int32) bool {
		w := data.Wide[row]
		return keep[1+cmp.Or(cmp.Compare(w[1], value.Wide[1]), cmp.Compare(uint64(w[0]), uint64(value.Wide[0])))]
	})
}

// valueSet is the test of an IN list of numbers: the field for their kind.
type valueSet struct {
	ints   func(int64) bool
	floats func(float64) bool
	wides  func(types.Wide) bool
}

func newValueSet(in *logical.Expr) valueSet {
	switch in.Args[0].Type.Kind() {
	case types.KindFloat:
		return valueSet{floats: types.FloatSet(in.Set)}
	case types.KindWide:
		return valueSet{wides: types.WideSet(in.Set)}
	}
	return valueSet{ints: types.IntSet(in.Set)}
}

func (s valueSet) filter(data *column.Column, want bool) kernel.Filter {
	switch {
	case s.floats != nil:
		return kernel.Passing(func(row int32) bool { return s.floats(data.F64[row]) == want })
	case s.wides != nil:
		return kernel.Passing(func(row int32) bool { return s.wides(data.Wide[row]) == want })
	}
	return kernel.Passing(func(row int32) bool { return s.ints(data.Int(int(row))) == want })
}
