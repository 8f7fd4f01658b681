package rewrite

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

// dropUnusedAtoms removes each dependent that nothing refers to and that cannot multiply rows or fail.
func dropUnusedAtoms(w *rewriter, b *logical.Block) (changed bool) {
	for i, a := range slices.Backward(b.Atoms) {
		harmless := a.Role == logical.Mark || a.Role == logical.Left && w.matchesOnce(b, i, uniquenessDepth)
		if !harmless || w.usedOutside(b, i) {
			continue
		}
		var places []int
		b.Atoms, places = keepAtoms(b, func(atom int) bool { return atom != i })
		b.Written, changed = renumberTree(b.Written, places), true
		substituteAll(b, renumbering(places).replace)
	}
	return changed
}
