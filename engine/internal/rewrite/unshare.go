package rewrite

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

// maxUnshared keeps relations that are shared at every level from being copied exponentially often.
const maxUnshared = 32

// unshare gives each bare LIMIT its own copies of the shared joins and unions under it. Sharing saves
// computing all their rows twice, but a LIMIT wants few, and a copy can be merged and filtered.
func unshare(w *rewriter, root logical.Relation) logical.Relation {
	copies := 0
	var visit func(*logical.Relation)
	visit = func(input *logical.Relation) {
		if !w.passesLimit(*input) || w.shared[*input] && copies == maxUnshared {
			return
		}
		if w.shared[*input] {
			*input, copies = shallowCopy(*input), copies+1
			for below := range inputs(*input) {
				w.shared[*below] = true
			}
		}
		b, isBlock := (*input).(*logical.Block)
		for i, below := range slices.Collect(inputs(*input)) {
			if !isBlock || b.Atoms[i].Role == logical.Inner {
				visit(below)
			}
		}
	}
	for _, r := range w.findShared(root) {
		if s, is := r.(*logical.Sort); is && len(s.Keys) == 0 && s.Limit != logical.NoLimit {
			visit(&s.Input)
		}
	}
	if copies == 0 {
		return nil
	}
	return root
}

// passesLimit reports whether r gives rows as its inputs do, and the same ones each time.
func (w *rewriter) passesLimit(r logical.Relation) bool {
	b, is := r.(*logical.Block)
	if !is {
		_, is = r.(*logical.Union)
		return is
	}
	passes := !b.Grouped || !w.shared[b] && len(b.Aggregates) == 0
	eachExpr(b, noAtom, func(e **logical.Expr) { passes = passes && !w.volatile(*e) })
	return passes
}
