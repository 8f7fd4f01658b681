package reduce

import (
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

// Evaluator returns those of an atom's rows that pass all its filters that are not IsFilter, in the same order.
type Evaluator func(atom int, rows kernel.Rows, load func(column int) *column.Column) []int32

// computedPredicate returns one predicate for all the filters that take generated code.
func computedPredicate(filters []*logical.Expr) *predicate {
	const rowCost, dearer = 5, 5 // than a kernel
	p := newPredicate(logical.Predicate(logical.OpAnd, filters...))
	p.computed, p.simple, p.cost = true, false, rowCost+dearer*p.cost
	return p
}

// computeStep applies a computed filter. That waits for the atom's other filters, which cost less, and
// may be there to keep it from rows on which it fails.
func (j *Join) computeStep(a *atom, t test) step {
	if len(a.filters) > 1 {
		return noStep
	}
	cost := t.cost * float64(a.rows.N)
	for _, c := range t.columns {
		cost += j.readCost(a, c)
	}
	return step{"compute", t.columns[0], cost, known(usualShare), func() {
		j.applied(a, []test{t}, j.evaluate(a.ID, a.rows, func(c int) *column.Column { return j.load(a, c).Column }))
	}}
}
