package reduce

import (
	"cmp"
	"math"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// IsFilter reports whether kernels can evaluate a predicate over one atom: any AND, OR and NOT of
// tests of bare columns. None of them can fail, so they may run in any order.
func IsFilter(e *logical.Expr) bool {
	switch e.Op {
	case logical.OpAnd, logical.OpOr, logical.OpNot:
		return all(e.Args, IsFilter)
	case logical.OpColumn:
		return true
	case logical.OpIsNull, logical.OpIn:
		return e.Args[0].Op == logical.OpColumn
	case logical.OpCall:
		_, isTest := e.Func.Impl.(func(string) bool)
		return isTest && !e.Func.Fallible && e.Args[0].Op == logical.OpColumn
	}
	left, right, _, ok := comparison(e)
	return ok && left.Op == logical.OpColumn &&
		(right.Op == logical.OpConst && !right.Value.Null || right.Op == logical.OpColumn && isInteger(left))
}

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
	if keep, ok = ordersOf[e.Op]; !ok {
		return nil, nil, keep, false
	}
	if left, right = e.Args[0], e.Args[1]; left.Op == logical.OpConst {
		return right, left, kernel.Orders{keep[2], keep[1], keep[0]}, true
	}
	return left, right, keep, true
}

func filterTest(filter *logical.Expr) test {
	t := test{filter: filter}
	filter.Walk(func(e *logical.Expr) {
		switch {
		case e.Op == logical.OpColumn:
			if t.cost += probeCost; e.Type.Kind() == types.KindString {
				t.cost++
			}
			if !slices.Contains(t.columns, e.Column) {
				t.columns = append(t.columns, e.Column)
			}
		case e.Op == logical.OpCall && e.Func.Prefix == "":
			const searchCost = 6
			t.cost += searchCost
		}
	})
	return t
}

// interval returns the integers that compare with a constant in one of the given ways: those from lo
// to hi, or all others.
func interval(keep kernel.Orders, value int64) (lo, hi int64, outside bool) {
	if outside = !keep[1]; outside {
		keep = kernel.Orders{!keep[0], true, !keep[2]}
	}
	lo, hi = value, value
	if keep[0] {
		lo = math.MinInt64
	}
	if keep[2] {
		hi = math.MaxInt64
	}
	return lo, hi, outside
}

// missesOf is test.misses for a filter.
func missesOf(e *logical.Expr) func(lo, hi int64) bool {
	if e.Op == logical.OpIn && isInteger(e.Args[0]) {
		values := sortedInts(e.Set)
		return func(lo, hi int64) bool {
			i, _ := slices.BinarySearch(values, lo)
			return i == len(values) || values[i] > hi
		}
	}
	left, right, keep, ok := comparison(e)
	if !ok || right.Op != logical.OpConst || !isInteger(left) {
		return nil
	}
	from, to, outside := interval(keep, right.Value.Int)
	if outside {
		return func(lo, hi int64) bool { return from <= lo && hi <= to }
	}
	return func(lo, hi int64) bool { return hi < from || to < lo }
}

func sortedInts(set []types.Value) []int64 {
	values := make([]int64, len(set))
	for i, v := range set {
		values[i] = v.Int
	}
	slices.Sort(values)
	return values
}

// compiler turns a filter into kernels that will see about this many of an atom's rows.
type compiler struct {
	join *Join
	atom *atom
	rows int
}

func (c compiler) column(e *logical.Expr) *column.Column { return c.join.load(c.atom, e.Column).Column }

// compile returns the filter of the rows for which e is the wanted truth value, and so not NULL.
func (c compiler) compile(e *logical.Expr, want bool) kernel.Filter {
	if only := onlyStringColumn(e); only != nil {
		return c.strings(c.column(only), e, want)
	}
	switch e.Op {
	case logical.OpAnd, logical.OpOr, logical.OpNot:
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
		return notNull(in(c.column(e.Args[0]), e.Set, want), c.column(e.Args[0]))
	}
	left, right, keep, _ := comparison(e)
	keep = kernel.Orders{keep[0] == want, keep[1] == want, keep[2] == want}
	if right.Op == logical.OpColumn {
		return notNull(notNull(compareColumns(c.column(left), c.column(right), keep), c.column(left)), c.column(right))
	}
	data := c.column(left)
	if lo, hi, outside := interval(keep, right.Value.Int); c.atom.table.Columns[left.Column].IsOwnKeys(data) && (lo <= -1 && -1 <= hi) == outside {
		return between(data, lo, hi, outside) // the -1 under each NULL fails by itself
	}
	return notNull(compareWith(data, right.Value, keep), data)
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
	switch data.Type.Kind() {
	case types.KindFloat: // negated, because cmp puts NaN first and SQL puts it last
		return kernel.Passing(func(row int32) bool { return keep[1-cmp.Compare(-data.F64[row], -value.Float)] })
	case types.KindWide:
		return kernel.Passing(func(row int32) bool {
			w := data.Wide[row]
			return keep[1+cmp.Or(cmp.Compare(w[1], value.Wide[1]), cmp.Compare(uint64(w[0]), uint64(value.Wide[0])))]
		})
	}
	lo, hi, outside := interval(keep, value.Int)
	return between(data, lo, hi, outside)
}

func in(data *column.Column, set []types.Value, want bool) kernel.Filter {
	switch data.Type.Kind() {
	case types.KindFloat:
		has := types.FloatSet(set)
		return kernel.Passing(func(row int32) bool { return has(data.F64[row]) == want })
	case types.KindWide:
		has := types.WideSet(set)
		return kernel.Passing(func(row int32) bool { return has(data.Wide[row]) == want })
	}
	has := types.IntSet(set)
	return kernel.Passing(func(row int32) bool { return has(data.Int(int(row))) == want })
}
