package filter

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// IsKernel reports whether kernels can evaluate a predicate over one atom: any AND, OR and NOT of tests
// of bare columns.
func IsKernel(e *logical.Expr) bool {
	budget := mostKernels
	return isKernel(e, &budget)
}

// mostKernels bounds a predicate's size as a tree. One whose parts are shared can be far larger so than
// as generated code.
const mostKernels = 1 << 16

func isKernel(e *logical.Expr, budget *int) bool {
	*budget--
	switch e.Op {
	case logical.OpAnd, logical.OpOr, logical.OpNot:
		return *budget > 0 && all(e.Args, func(arg *logical.Expr) bool { return isKernel(arg, budget) })
	case logical.OpColumn:
		return true
	case logical.OpIsNull, logical.OpIn:
		return e.Args[0].Op == logical.OpColumn
	case logical.OpCall:
		_, isTest := e.Func.Impl.(func(string) bool)
		return isTest && e.Args[0].Op == logical.OpColumn && logical.EffectsOf(e) == 0
	}
	left, right, _, ok := comparison(e)
	return ok && left.Op == logical.OpColumn &&
		(right.Op == logical.OpConst && !right.Value.Null || right.Op == logical.OpColumn && isInteger(left))
}

func all[T any](items []T, test func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !test(item) })
}

// Predicate is a filter of one atom, with all that can be known of it without the data. Any number of
// queries may use it at once.
type Predicate struct {
	expr     *logical.Expr
	columns  []int
	computed bool    // it takes generated code, and not kernels
	simple   bool    // it tests the values of one column, and no NULL passes
	cost     float64 // for each row

	// What takes time to set up is made once, and not for each chunk.
	stringTests map[*logical.Expr]kernel.StringTest
	sets        map[*logical.Expr]valueSet
	intMisses   func(lo, hi int64) bool // nil if no range of integers can be ruled out
}

// Predicates prepares the filters of an atom. The simple ones on one column become one, as both ends of
// a range must be known to look it up, and so do all that take generated code.
func Predicates(filters []*logical.Expr) []*Predicate {
	var predicates []*Predicate
	var computed []*logical.Expr
	for _, e := range filters {
		if !IsKernel(e) {
			computed = append(computed, e)
			continue
		}
		p := newPredicate(e)
		i := slices.IndexFunc(predicates, func(other *Predicate) bool { return p.simple && other.simple && other.columns[0] == p.columns[0] })
		if i < 0 {
			predicates = append(predicates, p)
		} else {
			predicates[i].and(p)
		}
	}
	for _, p := range predicates {
		p.prepare()
	}
	if computed != nil {
		p := newPredicate(logical.Predicate(logical.OpAnd, computed...))
		p.computed, p.simple, p.cost = true, false, cost.Computed+cost.ComputedFactor*p.cost
		predicates = append(predicates, p)
	}
	return predicates
}

func newPredicate(filter *logical.Expr) *Predicate {
	p := &Predicate{expr: filter, simple: true}
	filter.Walk(func(e *logical.Expr) {
		switch {
		case e.Op == logical.OpColumn:
			p.cost += cost.Test
			if e.Type.Kind() == types.KindString {
				p.cost += cost.TextTest
			}
			if !slices.Contains(p.columns, e.Column) {
				p.columns = append(p.columns, e.Column)
			}
		case e.Op == logical.OpCall && e.Func.Prefix == "":
			p.cost += cost.Search
		case e.Op == logical.OpIsNull:
			p.simple = false
		}
	})
	p.simple = p.simple && len(p.columns) == 1
	return p
}

// and adds a conjunct, which sees only the rows that have passed so far.
func (p *Predicate) and(other *Predicate) {
	terms := []*logical.Expr{p.expr}
	if p.expr.Op == logical.OpAnd {
		terms = slices.Clip(p.expr.Args)
	}
	p.expr, p.cost = logical.Predicate(logical.OpAnd, append(terms, other.expr)...), p.cost+other.cost/2
}

func (p *Predicate) prepare() {
	p.stringTests, p.sets = map[*logical.Expr]kernel.StringTest{}, map[*logical.Expr]valueSet{}
	p.expr.Walk(func(e *logical.Expr) {
		switch {
		case isConnective(e) || len(e.Args) == 0 || e.Op == logical.OpIsNull:
		case e.Args[0].Type.Kind() == types.KindString:
			p.stringTests[e] = stringTest(e)
		case e.Op == logical.OpIn:
			p.sets[e] = newValueSet(e)
		}
	})
	if p.simple && isInteger(p.operand()) {
		p.intMisses = missesOf(p.expr, func(v types.Value) int64 { return v.Int })
	}
}

// operand returns the column of a simple predicate.
func (p *Predicate) operand() (operand *logical.Expr) {
	p.expr.Walk(func(e *logical.Expr) {
		if e.Op == logical.OpColumn {
			operand = e
		}
	})
	return operand
}
