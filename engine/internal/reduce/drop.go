package reduce

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/hypergraph"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

// ear returns the one member by which an atom joins the others, if all that the atom does is to
// restrict that variable: nothing reads it, and it cannot repeat a row in a way that matters.
func (j *Join) ear(a *atom) *member {
	if !j.semiJoins || !a.Required() || a.Used {
		return nil
	}
	var only *member
	for _, m := range a.members {
		if m.live() {
			if only != nil {
				return nil
			}
			only = m
		}
	}
	if only == nil || !only.narrows() || !only.hasOther((*member).inner) || !a.Semi && !only.unique && !j.graph.Insensitive() {
		return nil
	}
	return only
}

// dropEars drops each ear whose keys are in a set that an atom which stays has applied.
func (j *Join) dropEars() {
	for again := true; again; {
		again = false
		for _, a := range j.atoms {
			if a.dropped || len(a.filters) > 0 {
				continue
			}
			if m := j.ear(a); m != nil && m.published && m.hasOther(func(other *member) bool { return other.inner() && other.consistent() }) {
				a.dropped, again = true, true
				a.changed()
			}
		}
	}
}

// needsNoJoin reports whether a full reduction answers the block. It does if the block is a forest
// and asks only for the least or greatest of values that each come from one atom, because then every
// row that survives takes part in the join.
func needsNoJoin(g *hypergraph.Graph) bool {
	separate := func(a logical.Aggregate) bool { return len(hypergraph.AtomsOf(a.Arg)) <= 1 }
	plain := func(a *hypergraph.Atom) bool {
		return a.Role == logical.Inner || a.Semi && !a.Used && len(a.Members) == 1
	}
	return g.Insensitive() && len(g.Block.Select) == 0 && all(g.Block.Aggregates, separate) && all(g.Atoms, plain) &&
		all(g.Residual, func(e *logical.Expr) bool { return e.Op == logical.OpMatched }) && isForest(g)
}

func all[T any](items []T, test func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !test(item) })
}

// isForest reports whether no path through atoms and variables comes back to its start.
func isForest(g *hypergraph.Graph) bool {
	tree := make([]int, len(g.Atoms))
	for i := range tree {
		tree[i] = i
	}
	for _, v := range g.Variables {
		for _, m := range v.Members[1:] {
			from, to := tree[m.Atom.ID], tree[v.Members[0].Atom.ID]
			if from == to {
				return false
			}
			for i := range tree {
				if tree[i] == from {
					tree[i] = to
				}
			}
		}
	}
	return true
}

// finish is called when no step is left. If the reduction is full it dissolves the join, and leaves
// the atoms that are read, each on its own.
func (j *Join) finish() {
	full := func(m *member) bool { return !m.live() || m.inner() && m.published && m.consistent() }
	if j.thorough && all(j.members, full) {
		for _, a := range j.atoms {
			a.dropped, a.members = !a.Used, nil
		}
		for _, v := range j.variables {
			v.members = nil
		}
	}
}
