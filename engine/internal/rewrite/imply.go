package rewrite

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
)

// maxImplyingSize is the size of the largest OR that is searched for what it implies.
const maxImplyingSize = 1 << 14

// implyFilters adds what each OR across atoms says about one of them alone, so that the atom is
// filtered before the join. It also adds the common conjuncts of an OR that split could not factor.
func implyFilters(w *rewriter, b *logical.Block) (changed bool) {
	for owner, list := range conditions(b) {
		var implied []*logical.Expr
		for _, e := range *list {
			f := w.facts(e)
			if e.Op != logical.OpOr || len(f.atoms) < 2 || f.size > maxImplyingSize {
				continue
			}
			implied = append(implied, slices.DeleteFunc(w.commonConjuncts(e.Args), w.fallible)...)
			for _, atom := range f.atoms {
				if atom == owner || owner < 0 && b.Atoms[atom].Role == logical.Inner {
					implied = append(implied, w.weaken(e, atom))
				}
			}
		}
		changed = w.extend(list, w.conjuncts(implied...)) || changed
	}
	return changed
}

// weaken returns a filter on one atom that is true whenever e is.
func (w *rewriter) weaken(e *logical.Expr, atom int) *logical.Expr {
	switch {
	case w.isFilter(e, atom):
		return e
	case (e.Op == logical.OpAnd || e.Op == logical.OpOr) && w.mentions(e, atom):
		return mapArgs(e, func(arg *logical.Expr) *logical.Expr { return w.weaken(arg, atom) })
	}
	return scalar.Bool(true)
}
