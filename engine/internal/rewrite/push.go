package rewrite

import (
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// pushFilters moves each filter on an atom into the atom's input, if that will be materialised.
func pushFilters(w *rewriter, b *logical.Block) (changed bool) {
	for i, a := range b.Atoms {
		if w.shared[a.Input] || isStored(a.Input) {
			continue
		}
		child, isBlock := a.Input.(*logical.Block)
		passes := passesFilters(a.Input)
		filters := take(conditionOf(b, i), func(e *logical.Expr) bool {
			return w.isFilter(e, i) && (passes || isBlock && w.pushIntoBlock(child, e))
		})
		if passes && len(filters) > 0 {
			for input := range inputs(a.Input) {
				filtered := w.wrap(*input)
				filtered.Where = moveTo(0).applyAll(filters)
				*input = filtered
			}
		}
		changed = changed || len(filters) > 0
	}
	return changed
}

// passesFilters reports whether filtering the inputs of r is the same as filtering r.
func passesFilters(r logical.Relation) bool {
	switch r := r.(type) {
	case *logical.Union:
		return true
	case *logical.Sort:
		return keepsAll(r)
	}
	return false
}

// pushIntoBlock adds a filter on an atom to the Where of child, the atom's input, if it can.
func (w *rewriter) pushIntoBlock(child *logical.Block, filter *logical.Expr) bool {
	movable, calls, floats := true, false, false
	filter.Walk(func(e *logical.Expr) {
		calls = calls || e.Op == logical.OpCall
		if e.Op == logical.OpColumn {
			movable = movable && e.Column < len(child.Select) && !w.fallible(child.Select[e.Column])
			floats = floats || e.Type.Kind() == types.KindFloat
		}
	})
	// A call can tell -0 from 0, which are one group.
	if !movable || child.Grouped && calls && floats {
		return false
	}
	s := substitution{replace: func(ref *logical.Expr) *logical.Expr { return child.Select[ref.Column] }}
	child.Where = append(child.Where, s.apply(filter))
	return true
}
