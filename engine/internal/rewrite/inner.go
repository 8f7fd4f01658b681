package rewrite

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

// leftToInner makes a Left atom Inner if no row that it pads with NULLs can reach the output.
func leftToInner(w *rewriter, b *logical.Block) (changed bool) {
	if !slices.ContainsFunc(b.Atoms, func(a *logical.Atom) bool { return a.Role == logical.Left }) {
		return false
	}
	// The On of an atom that always has a match holds as Where does, and bears on earlier atoms.
	holding, always := slices.Clone(b.Where), make([]bool, len(b.Atoms))
	for i, a := range slices.Backward(b.Atoms) {
		always[i] = a.Role != logical.Inner && (isSemiJoin(b, i) || w.rejects(holding, i, allColumns))
		if always[i] {
			holding = append(holding, a.On...)
		}
	}
	var joins []*logical.Expr
	for i, a := range b.Atoms {
		// Where could not join it to an atom that stays a dependent.
		needsDependent := func(e *logical.Expr) bool { return !allInner(b, w.facts(e).atoms, i) }
		if a.Role != logical.Left || !always[i] || slices.ContainsFunc(a.On, needsDependent) {
			continue
		}
		b.Written = joinTrees(written(b), &logical.Tree{Atom: i})
		joins = append(joins, a.On...)
		a.Role, a.On, changed = logical.Inner, nil, true
	}
	if changed {
		b.Where = append(joins, b.Where...)
	}
	return changed
}
