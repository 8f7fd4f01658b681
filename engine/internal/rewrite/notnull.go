package rewrite

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

// dropNullTests removes x IS NOT NULL beside a key on x, which a NULL cannot meet anyway. An atom
// that is left with no filter is joined through the indexes of its whole table.
func dropNullTests(w *rewriter, b *logical.Block) (changed bool) {
	for _, list := range conditions(b) {
		if !slices.ContainsFunc(*list, func(e *logical.Expr) bool { return nullTested(e) != nil }) || slices.ContainsFunc(*list, w.fallible) {
			continue
		}
		keys := map[slot]bool{}
		for _, e := range *list {
			if equatesColumns(e) {
				keys[slotOf(e.Args[0])], keys[slotOf(e.Args[1])] = true, true
			}
		}
		dropped := take(list, func(e *logical.Expr) bool { return nullTested(e) != nil && keys[slotOf(nullTested(e))] })
		changed = changed || len(dropped) > 0
	}
	return changed
}

// nullTested returns x if e is x IS NOT NULL for a column x, and otherwise nil.
func nullTested(e *logical.Expr) *logical.Expr {
	if e.Op == logical.OpNot && e.Args[0].Op == logical.OpIsNull && e.Args[0].Args[0].Op == logical.OpColumn {
		return e.Args[0].Args[0]
	}
	return nil
}
