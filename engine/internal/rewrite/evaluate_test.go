package rewrite

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

// The evaluator knows integers and booleans. It fails wherever a back end might: it evaluates every
// operand of a condition on all the rows of the atoms that the operand names.

type row = []types.Value

// binding is a row of each atom. A Mark atom's is nil if it has no match.
type binding = []row

type evaluator struct {
	tables map[string][]row
	done   map[logical.Relation][]row
	failed bool
}

var null = types.Value{Null: true}

func truth(b bool) types.Value { return scalar.Bool(b).Value }

func (v *evaluator) rows(r logical.Relation) (rows []row) {
	if rows, done := v.done[r]; done {
		return rows
	}
	switch r := r.(type) {
	case *logical.Scan:
		rows = v.tables[r.Table]
	case *logical.Values:
		rows = r.Rows
	case *logical.Union:
		for _, input := range r.Inputs {
			rows = append(rows, v.rows(input)...)
		}
	case *logical.Sort:
		rows = sorted(v.rows(r.Input), r)
	case *logical.Window:
		rows = windowed(v.rows(r.Input), r)
	case *logical.Block:
		rows = v.output(r, v.join(r))
	}
	v.done[r] = rows
	return rows
}

func sorted(rows []row, s *logical.Sort) []row {
	rows = slices.Clone(rows)
	slices.SortStableFunc(rows, func(a, b row) int {
		for _, key := range s.Keys {
			x, y := a[key.Column], b[key.Column]
			sign, flip := cmp.Compare(x.Int, y.Int), key.Descending
			if x.Null != y.Null {
				sign, flip = cmp.Compare(truth(x.Null).Int, truth(y.Null).Int), key.NullsFirst
			}
			if sign != 0 && flip {
				return -sign
			} else if sign != 0 {
				return sign
			}
		}
		return 0
	})
	rows = rows[min(int(s.Offset), len(rows)):]
	if s.Limit != logical.NoLimit {
		rows = rows[:min(int(s.Limit), len(rows))]
	}
	return rows
}

func with(b binding, atom int, r row) binding {
	b = slices.Clone(b)
	b[atom] = r
	return b
}

// tooBig abandons a query whose products would take too long.
type tooBig struct{}

func product(bindings []binding, atom int, rows []row) (result []binding) {
	if len(bindings)*len(rows) > 3000 {
		panic(tooBig{})
	}
	for _, b := range bindings {
		for _, r := range rows {
			result = append(result, with(b, atom, r))
		}
	}
	return result
}

func padding(a *logical.Atom) row {
	if a.Role == logical.Mark {
		return nil
	}
	return slices.Repeat(row{null}, len(a.Input.Fields()))
}

func (v *evaluator) join(b *logical.Block) []binding {
	bindings := []binding{make(binding, len(b.Atoms))}
	for owner, list := range conditions(b) {
		for _, e := range *list {
			v.provoke(b, owner, e)
		}
	}
	for i, a := range b.Atoms {
		if a.Role == logical.Inner {
			bindings = product(bindings, i, v.rows(a.Input))
		}
	}
	early := slices.DeleteFunc(slices.Clone(b.Where), func(e *logical.Expr) bool { return !allInner(b, newRewriter().facts(e).atoms, noAtom) })
	bindings = v.filter(bindings, early)
	for _, lists := range []bool{true, false} {
		for i, a := range b.Atoms {
			if a.Role != logical.Inner && isEarlyList(b, i) == lists {
				bindings = v.apply(bindings, i, a)
			}
		}
		bindings = v.filter(bindings, slices.DeleteFunc(slices.Clone(b.Where), func(e *logical.Expr) bool {
			return lists && slices.ContainsFunc(newRewriter().facts(e).atoms, func(i int) bool { return b.Atoms[i].Role != logical.Inner && !isEarlyList(b, i) })
		}))
	}
	return bindings
}

// isEarlyList reports whether an atom stands for a filter of Inner atoms. The back end looks up a
// Mark atom as soon as it can, and so before any Single one.
func isEarlyList(b *logical.Block, atom int) bool {
	a := b.Atoms[atom]
	return a.Name == "list" && !slices.ContainsFunc(a.On, func(e *logical.Expr) bool { return !allInner(b, newRewriter().facts(e).atoms, atom) })
}

func (v *evaluator) apply(bindings []binding, atom int, a *logical.Atom) (result []binding) {
	rows := v.rows(a.Input)
	for _, b := range bindings {
		matches := v.filter(product([]binding{b}, atom, rows), a.On)
		switch {
		case len(matches) == 0:
			matches = []binding{with(b, atom, padding(a))}
		case a.Role == logical.Mark:
			matches = []binding{with(b, atom, row{})}
		case a.Role == logical.Single && len(matches) > 1:
			v.failed = true
		}
		result = append(result, matches...)
	}
	if len(result) > 3000 {
		panic(tooBig{})
	}
	return result
}

func (v *evaluator) provoke(b *logical.Block, owner int, e *logical.Expr) {
	f := newRewriter().facts(e)
	if logical.EffectsOf(e) == 0 {
		return
	}
	if e.Op >= logical.OpEq && e.Op <= logical.OpIsNull {
		for _, arg := range e.Args {
			v.provoke(b, owner, arg)
		}
		return
	}
	bindings := []binding{make(binding, len(b.Atoms))}
	for _, atom := range f.atoms {
		a := b.Atoms[atom]
		rows := v.rows(a.Input)
		if a.Role != logical.Inner && atom != owner {
			rows = append(slices.Clip(rows), padding(a))
		}
		bindings = product(bindings, atom, rows)
	}
	for _, bound := range bindings {
		v.value(e, bound)
	}
}

func (v *evaluator) filter(bindings []binding, conjuncts []*logical.Expr) []binding {
	return slices.DeleteFunc(bindings, func(b binding) bool {
		return slices.ContainsFunc(conjuncts, func(e *logical.Expr) bool { return v.value(e, b) != truth(true) })
	})
}

func (v *evaluator) output(b *logical.Block, bindings []binding) (rows []row) {
	groups := map[string]row{}
	group := func(keys row) row {
		if groups[fmt.Sprint(keys)] == nil {
			r := append(row{}, keys...)
			for _, a := range b.Aggregates {
				r = append(r, types.Value{Null: a.Op != ir.Counting})
			}
			groups[fmt.Sprint(keys)], rows = r, append(rows, r)
		}
		return groups[fmt.Sprint(keys)][len(keys):]
	}
	if b.Grouped && len(b.Select) == 0 {
		group(nil)
	}
	for _, bound := range bindings {
		selected := v.values(b.Select, bound)
		if !b.Grouped {
			rows = append(rows, selected)
			continue
		}
		totals := group(selected)
		for i, a := range b.Aggregates {
			x := truth(true)
			if a.Arg != nil {
				x = v.value(a.Arg, bound)
			}
			switch {
			case x.Null:
			case a.Op == ir.Counting:
				totals[i].Int++
			case a.Op == ir.Sum: // only of partial counts
				totals[i] = types.Value{Int: totals[i].Int + x.Int}
			case totals[i].Null || (x.Int < totals[i].Int) == (a.Op == ir.Min):
				totals[i] = x
			}
		}
	}
	// No other block promises an order.
	if !keepsOrder(b) {
		slices.Reverse(rows)
	}
	return rows
}

func (v *evaluator) values(exprs []*logical.Expr, b binding) row {
	r := make(row, len(exprs))
	for i, e := range exprs {
		r[i] = v.value(e, b)
	}
	return r
}

func (v *evaluator) value(e *logical.Expr, b binding) types.Value {
	switch e.Op {
	case logical.OpColumn:
		return b[e.Atom][e.Column]
	case logical.OpConst:
		return e.Value
	case logical.OpMatched:
		return truth(b[e.Atom] != nil)
	case logical.OpCase:
		args := e.Args
		for ; len(args) > 1; args = args[2:] {
			if v.value(args[0], b) == truth(true) {
				return v.value(args[1], b)
			}
		}
		return v.value(args[0], b)
	}
	args := v.values(e.Args, b)
	isJunction, decisive := e.Op == logical.OpAnd || e.Op == logical.OpOr, truth(e.Op == logical.OpOr)
	switch {
	case e.Op == logical.OpSame:
		return truth(args[0] == args[1])
	case e.Op == logical.OpIsNull:
		return truth(args[0].Null)
	case isJunction && slices.Contains(args, decisive):
		return decisive
	case slices.Contains(args, null):
		return null
	case isJunction:
		return truth(e.Op == logical.OpAnd)
	}
	return v.strict(e, args[0].Int, args[len(args)-1].Int)
}

func (v *evaluator) strict(e *logical.Expr, x, y int64) types.Value {
	switch e.Op {
	case logical.OpEq:
		return truth(x == y)
	case logical.OpNe:
		return truth(x != y)
	case logical.OpLt:
		return truth(x < y)
	case logical.OpLe:
		return truth(x <= y)
	case logical.OpGt:
		return truth(x > y)
	case logical.OpGe:
		return truth(x >= y)
	case logical.OpNot:
		return truth(x == 0)
	case logical.OpIn:
		return truth(slices.Contains(e.Set, types.Value{Int: x}))
	case logical.OpRetype:
		return types.Value{Int: x}
	case logical.OpAdd:
		return types.Value{Int: x + y}
	}
	if e.Args[0].Type.Kind() == types.KindWide { // a cast of such a sum
		return types.Value{Int: x}
	}
	v.failed = v.failed || e.Func.Fallible && x == 0
	return types.Value{Int: e.Func.Impl.(func(int64) int64)(x)}
}
