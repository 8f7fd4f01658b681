package hypergraph

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

// Separable reports whether the block can be answered atom by atom, once semi-joins have reduced it
// fully. It can if it is a forest, so that every row which survives takes part in the join, and asks
// only for the least or greatest of values that each come from one atom.
//
// This is the only place that decides it. Reduction may then report that no member is live, and the
// plan is bound to aggregate each atom on its own, whatever the options.
func (g *Graph) Separable() bool {
	overOneAtom := func(a logical.Aggregate) bool {
		return len(AtomsOf(a.Arg)) <= 1 && logical.EffectsOf(a.Arg)&logical.Volatile == 0
	}
	plain := func(a *Atom) bool { return a.Role == logical.Inner || a.Semi && !a.Used && len(a.Members) == 1 }
	isSemiJoin := func(e *logical.Expr) bool { return e.Op == logical.OpMatched }
	return g.Insensitive() && len(g.Block.Select) == 0 && all(g.Block.Aggregates, overOneAtom) &&
		all(g.Atoms, plain) && all(g.Residual, isSemiJoin) && g.isForest()
}

func all[T any](items []T, test func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !test(item) })
}

// isForest reports whether no path through atoms and variables comes back to its start. A forest has
// one link fewer than it has atoms in each component.
func (g *Graph) isForest() bool {
	links := 0
	for _, v := range g.Variables {
		links += len(v.Members) - 1
	}
	components := g.Components(func(*Member) bool { return true })
	slices.Sort(components)
	return links == len(g.Atoms)-len(slices.Compact(components))
}

// Components returns a number for each atom, which is the same for two if a path through variables and
// the chosen members leads from one to the other.
func (g *Graph) Components(chosen func(*Member) bool) []int {
	component := make([]int, len(g.Atoms))
	for i := range component {
		component[i] = i
	}
	for _, v := range g.Variables {
		members := slices.DeleteFunc(slices.Clone(v.Members), func(m *Member) bool { return !chosen(m) })
		for _, m := range members {
			from, to := component[m.Atom.ID], component[members[0].Atom.ID]
			for i := range component {
				if component[i] == from {
					component[i] = to
				}
			}
		}
	}
	return component
}
