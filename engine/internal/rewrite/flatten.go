package rewrite

import "github.com/trefoil-engine/trefoil/engine/internal/logical"

// flatten makes one Union of nested ones, and gives a branch that is a bare Scan the Block that the
// branches of a stored Union have.
func flatten(w *rewriter, u *logical.Union) (changed bool) {
	branches := make([]logical.Relation, 0, len(u.Inputs))
	for _, input := range u.Inputs {
		if inner, is := owned[*logical.Union](w, input); is {
			branches, changed = append(branches, inner.Inputs...), true
		} else if _, is := input.(*logical.Scan); is {
			branches, changed = append(branches, w.wrap(input)), true
		} else if copies := w.copyBranches(input); copies != nil {
			branches, changed = append(branches, copies...), true
		} else {
			branches = append(branches, input)
		}
	}
	u.Inputs = branches
	return changed
}

// maxCopiedBranches keeps unions of shared unions from growing exponentially.
const maxCopiedBranches = 64

// copyBranches returns private branches for a shared relation that only picks columns and rows of
// Scans, which is cheaper to read again than to materialise. Otherwise it returns nil.
func (w *rewriter) copyBranches(r logical.Relation) (copies []logical.Relation) {
	if !w.shared[r] {
		return nil
	}
	branches := []logical.Relation{r}
	if u, is := r.(*logical.Union); is && len(u.Inputs) <= maxCopiedBranches {
		branches = u.Inputs
	}
	for _, branch := range branches {
		if _, is := scanBranch(branch); !is {
			return nil
		}
		copies = append(copies, clone(branch, map[logical.Relation]logical.Relation{}))
	}
	return copies
}
