package rewrite

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
)

// keepWanted filters each shared relation down to the rows that one of its users may want. For each column
// that they all filter, that is the OR of their filters. Taken column by column it is weaker than the OR of
// all their filters, but each part can be pushed on to a table of its own.
func keepWanted(w *rewriter, root logical.Relation) logical.Relation {
	type use struct {
		block *logical.Block
		atom  int
	}
	all, uses, usedOtherwise := w.findShared(root), map[logical.Relation][]use{}, map[logical.Relation]bool{}
	for _, r := range all {
		b, isBlock := r.(*logical.Block)
		for i, input := range slices.Collect(inputs(r)) {
			uses[*input], usedOtherwise[*input] = append(uses[*input], use{b, i}), usedOtherwise[*input] || !isBlock
		}
	}
	var changed logical.Relation
	for _, r := range all {
		if !w.shared[r] || usedOtherwise[r] {
			continue
		}
		var wanted []*logical.Expr
		for column := range pushableColumns(r) {
			var alternatives []*logical.Expr
			for _, u := range uses[r] {
				if filters := w.filtersOn(u.block, slot{u.atom, column}); filters != nil {
					alternatives = append(alternatives, scalar.And(moveTo(0).applyAll(filters)...))
				}
			}
			if len(alternatives) == len(uses[r]) {
				var distinct []*logical.Expr
				w.extend(&distinct, alternatives)
				wanted = append(wanted, scalar.Or(distinct...))
			}
		}
		if wanted == nil {
			continue
		}
		filtered := w.wrap(r)
		filtered.Where, changed = wanted, root
		for _, u := range uses[r] {
			u.block.Atoms[u.atom].Input = filtered
		}
	}
	return changed
}

// pushableColumns returns how many of a relation's first columns can be filtered before it is computed.
func pushableColumns(r logical.Relation) int {
	switch r := r.(type) {
	case *logical.Block:
		return len(r.Select)
	case *logical.Union:
		if !isStored(r) {
			return len(r.Columns)
		}
	}
	return 0
}

// filtersOn returns the filters of an atom that read only one of its columns.
func (w *rewriter) filtersOn(b *logical.Block, column slot) (filters []*logical.Expr) {
	for _, e := range *conditionOf(b, column.atom) {
		if !w.isFilter(e, column.atom) {
			continue
		}
		only := true
		e.Walk(func(part *logical.Expr) {
			only = only && (!part.IsReference() || part.Op == logical.OpColumn && slotOf(part) == column)
		})
		if only {
			filters = append(filters, e)
		}
	}
	return filters
}
