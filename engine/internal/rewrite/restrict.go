package rewrite

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

// restrictGroups keeps a grouped input from computing groups that nothing will join. Where its key
// equals a column of a filtered table, it gets a semi join with that table. This is what spares a
// decorrelated subquery from being answered for rows that never ask.
func restrictGroups(w *rewriter, b *logical.Block) (changed bool) {
	for i, a := range b.Atoms {
		grouped, is := owned[*logical.Block](w, a.Input)
		if !is || !grouped.Grouped {
			continue
		}
		for _, e := range *conditionOf(b, i) {
			key, other := keyOf(e, i)
			if key == nil || key.Column >= len(grouped.Select) || b.Atoms[other.Atom].Role != logical.Inner {
				continue
			}
			for _, source := range equalColumns(b, other) {
				changed = w.semiJoin(grouped, grouped.Select[key.Column], b, source) || changed
			}
		}
	}
	return changed
}

// keyOf takes apart an OpEq between a column of this atom and a column of another.
func keyOf(e *logical.Expr, atom int) (own, other *logical.Expr) {
	if equatesColumns(e) && e.Args[0].Atom != e.Args[1].Atom {
		for i, side := range e.Args {
			if side.Atom == atom {
				return side, e.Args[1-i]
			}
		}
	}
	return nil, nil
}

// equalColumns returns a column of an Inner atom, and those of Inner and semi-joined atoms that
// equal it in every row of b.
func equalColumns(b *logical.Block, column *logical.Expr) []*logical.Expr {
	class := []*logical.Expr{column}
	for i := 0; i < len(class); i++ {
		if b.Atoms[class[i].Atom].Role != logical.Inner {
			continue
		}
		for owner, list := range conditions(b) {
			if owner >= 0 && !isSemiJoin(b, owner) {
				continue
			}
			for _, e := range *list {
				own, other := keyOf(e, class[i].Atom)
				if own != nil && own.Column == class[i].Column && allInner(b, []int{other.Atom}, owner) &&
					!slices.ContainsFunc(class, func(c *logical.Expr) bool { return slotOf(c) == slotOf(other) }) {
					class = append(class, other)
				}
			}
		}
	}
	return class
}

// semiJoin keeps the rows of grouped whose key is among the values of source, a column in b, if
// that is likely to discard many.
func (w *rewriter) semiJoin(grouped *logical.Block, key *logical.Expr, b *logical.Block, source *logical.Expr) bool {
	from := b.Atoms[source.Atom]
	scan, is := from.Input.(*logical.Scan)
	if !is || key.Op != logical.OpColumn || slices.ContainsFunc(grouped.Atoms, func(a *logical.Atom) bool {
		other, is := a.Input.(*logical.Scan)
		return is && other.Table == scan.Table
	}) {
		return false
	}
	filters := w.narrowingFilters(b, source.Atom)
	if len(filters) == 0 {
		return false
	}
	place := len(grouped.Atoms)
	on := append(moveTo(place).applyAll(filters), logical.Predicate(logical.OpEq, key, moved(source, place)))
	grouped.Atoms = append(grouped.Atoms, &logical.Atom{Name: from.Name, Input: scan, Role: logical.Mark, On: on})
	grouped.Where = append(grouped.Where, matched(place))
	return true
}

// narrowingFilters returns the filters of an atom that are likely to discard many of its rows.
func (w *rewriter) narrowingFilters(b *logical.Block, atom int) []*logical.Expr {
	return slices.DeleteFunc(slices.Clone(*conditionOf(b, atom)), func(e *logical.Expr) bool {
		return !w.isFilter(e, atom) || e.Op == logical.OpNot || e.Op == logical.OpNe
	})
}
