package rewrite

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

// maxUnshared keeps relations that are shared at every level from being copied exponentially often.
const maxUnshared = 32

// unshare copies shared joins and unions for the users that want little of them: a bare LIMIT, and a
// Mark atom. Sharing saves computing all their rows twice, but a copy can be merged, filtered and cut
// down to the columns of one user.
func unshare(w *rewriter, root logical.Relation) logical.Relation {
	u, all, listed := &unsharer{rewriter: w}, w.findShared(root), listedUnder(root)
	for _, r := range all {
		switch r := r.(type) {
		case *logical.Sort:
			if len(r.Keys) == 0 && r.Limit != logical.NoLimit {
				u.visit(&r.Input, func(logical.Relation) bool { return true })
			}
		case *logical.Block:
			for _, a := range r.Atoms {
				// The atoms of one NOT IN share its subquery, and want the same of it.
				if a.Role == logical.Mark {
					u.visitInputs(a.Input, func(r logical.Relation) bool { return !listed[r] })
				}
			}
		}
	}
	if u.copies == 0 {
		return nil
	}
	return root
}

// listedUnder returns the relations that root reaches other than through a Mark atom. Their rows are
// all computed anyway.
func listedUnder(root logical.Relation) map[logical.Relation]bool {
	listed := map[logical.Relation]bool{}
	var visit func(logical.Relation)
	visit = func(r logical.Relation) {
		if listed[r] {
			return
		}
		listed[r] = true
		for i, input := range slices.Collect(inputs(r)) {
			if roleOf(r, i) != logical.Mark {
				visit(*input)
			}
		}
	}
	visit(root)
	return listed
}

// roleOf returns how r joins one of its inputs.
func roleOf(r logical.Relation, input int) logical.Role {
	if b, is := r.(*logical.Block); is {
		return b.Atoms[input].Role
	}
	return logical.Inner
}

type unsharer struct {
	*rewriter
	copies int
}

// visit makes an input private, if it is shared and wanted, and then does the same below it.
func (u *unsharer) visit(input *logical.Relation, wanted func(logical.Relation) bool) {
	if !u.passesRows(*input) {
		return
	}
	if u.shared[*input] {
		if u.copies == maxUnshared || !wanted(*input) {
			return
		}
		*input = shallowCopy(*input)
		u.copies++
		for below := range inputs(*input) {
			u.shared[*below] = true
		}
	}
	u.visitInputs(*input, wanted)
}

func (u *unsharer) visitInputs(r logical.Relation, wanted func(logical.Relation) bool) {
	for i, input := range slices.Collect(inputs(r)) {
		if roleOf(r, i) == logical.Inner {
			u.visit(input, wanted)
		}
	}
}

// passesRows reports whether r gives rows as its inputs do, and the same ones each time.
func (w *rewriter) passesRows(r logical.Relation) bool {
	b, is := r.(*logical.Block)
	if !is {
		_, is = r.(*logical.Union)
		return is
	}
	passes := !b.Grouped || !w.shared[b] && len(b.Aggregates) == 0
	eachExpr(b, noAtom, func(e **logical.Expr) { passes = passes && !w.volatile(*e) })
	return passes
}
