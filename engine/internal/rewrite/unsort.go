package rewrite

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

// unsort drops the sorting of rows whose order is lost in a join, a grouping or another sort.
func unsort(w *rewriter, r logical.Relation) logical.Relation {
	lost := 0 // the first input whose order is lost
	switch r := r.(type) {
	case *logical.Block:
		if keepsOrder(r) {
			lost = 1
		}
	case *logical.Sort:
		if len(r.Keys) == 0 {
			return nil
		}
	default:
		return nil
	}
	if w.unsortInputs(r, lost) {
		return r
	}
	return nil
}

func (w *rewriter) unsortInputs(r logical.Relation, first int) (changed bool) {
	for _, input := range slices.Collect(inputs(r))[first:] {
		if s, is := (*input).(*logical.Sort); is && keepsAll(s) {
			w.standsFor(s.Input, s)
			*input, changed = s.Input, true
		} else if b, is := owned[*logical.Block](w, *input); is && keepsOrder(b) {
			changed = w.unsortInputs(b, 0) || changed
		} else if u, is := owned[*logical.Union](w, *input); is {
			changed = w.unsortInputs(u, 0) || changed
		}
	}
	return changed
}

// keepsOrder reports whether b only filters and projects its first atom, perhaps by looking up others.
func keepsOrder(b *logical.Block) bool {
	return !b.Grouped && len(b.Atoms) > 0 && b.Atoms[0].Role == logical.Inner &&
		!slices.ContainsFunc(b.Atoms[1:], func(a *logical.Atom) bool { return a.Role != logical.Mark })
}

func keepsAll(s *logical.Sort) bool { return s.Offset == 0 && s.Limit == logical.NoLimit }
