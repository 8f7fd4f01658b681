package reduce

import (
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

// Bound says that only the first rows of the join are wanted, in the order of a column of an Inner atom.
// Reduction may then keep only that atom's first rows, which shrinks the others as any filter would. Every
// row of the join that is lost comes after all that are left. So if enough are left they include the first,
// and otherwise the caller tries again with more.
type Bound struct {
	Atom int
	Key  logical.SortKey // on a column of the atom
	Rows int             // how many of the atom's rows may be enough
	// Kept is set by reduction to about how many it has kept, or 0 if it has not cut any off.
	Kept int
}

// Limit gives the reducer a bound, before it runs.
func (r *Reducer) Limit(b *Bound) {
	b.Kept, r.atoms[b.Atom].bound = 0, b
}

// boundStep returns the step that applies the atom's bound, or nil. Filters get a head start, as a bound
// that is taken from rows which then fail to join has to be taken again.
func (a *atom) boundStep() *step {
	b, in := a.bound, a.input
	if b == nil || !in.Filtered() || in.Len() < cost.BoundedRows || float64(b.Rows) > cost.UsualSelectivity*float64(in.Len()) {
		return nil
	}
	s := &step{action: "bound", column: b.Key.Column, cost: in.BoundCost(b.Key.Column)}
	s.priority, s.take = cost.BoundFactor*s.cost, func() { b.Kept, a.bound = in.Bound(b.Key, b.Rows), nil }
	return s
}
