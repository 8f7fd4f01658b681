package rewrite

import "github.com/trefoil-engine/trefoil/engine/internal/logical"

// unsort drops the sorting of rows whose order is lost in a join, a grouping or another sort.
func unsort(w *rewriter, r logical.Relation) logical.Relation {
	switch r := r.(type) {
	case *logical.Block:
		if isSimple(r) {
			return nil
		}
	case *logical.Sort:
		if len(r.Keys) == 0 {
			return nil
		}
	default:
		return nil
	}
	if w.unsortInputs(r) {
		return r
	}
	return nil
}

func (w *rewriter) unsortInputs(r logical.Relation) (changed bool) {
	for input := range inputs(r) {
		if s, is := (*input).(*logical.Sort); is && keepsAll(s) {
			w.standsFor(s.Input, s)
			*input, changed = s.Input, true
		} else if b, is := owned[*logical.Block](w, *input); is && isSimple(b) {
			changed = w.unsortInputs(b) || changed
		} else if u, is := owned[*logical.Union](w, *input); is {
			changed = w.unsortInputs(u) || changed
		}
	}
	return changed
}

func keepsAll(s *logical.Sort) bool { return s.Offset == 0 && s.Limit == logical.NoLimit }
