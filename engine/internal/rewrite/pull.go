package rewrite

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

// pullFilters makes a Union stored by moving the filters that all its branches have to a block
// above it, which then merges into b.
func pullFilters(w *rewriter, b *logical.Block) (changed bool) {
	for _, a := range b.Atoms {
		u, is := a.Input.(*logical.Union)
		if !is {
			continue
		}
		if w.pulled[u] == nil {
			w.pulled[u] = w.pull(u)
		}
		if above := w.pulled[u]; above != nil {
			a.Input, changed = above, true
		}
	}
	return changed
}

// pull returns a block over a stored Union that has the rows of u, or nil.
func (w *rewriter) pull(u *logical.Union) *logical.Block {
	var common *exprSet
	stored := &logical.Union{Columns: u.Columns}
	for _, input := range u.Inputs {
		branch, is := scanBranch(input)
		if !is || len(branch.Where) == 0 {
			return nil
		}
		filters := w.filtersOnOutputs(branch)
		if common == nil {
			common = filters
		}
		if filters == nil || len(filters.list) != len(common.list) ||
			slices.ContainsFunc(filters.list, func(e *logical.Expr) bool { return !w.has(common, e) }) {
			return nil
		}
		unfiltered := &logical.Block{Columns: branch.Columns, Atoms: []*logical.Atom{new(*branch.Atoms[0])}, Select: slices.Clone(branch.Select)}
		stored.Inputs = append(stored.Inputs, unfiltered)
	}
	if common == nil {
		return nil
	}
	above := w.wrap(stored)
	above.Where = common.list
	w.standsFor(above, u)
	return above
}

// filtersOnOutputs restates a branch's filters over its outputs, or returns nil if it cannot. It
// refuses a fallible one among several, since their order may differ from branch to branch.
func (w *rewriter) filtersOnOutputs(branch *logical.Block) *exprSet {
	hidden := false
	s := substitution{replace: func(ref *logical.Expr) *logical.Expr {
		output := slices.IndexFunc(branch.Select, func(e *logical.Expr) bool { return e.Column == ref.Column })
		hidden = hidden || output < 0
		return logical.ColumnOf(0, output, ref.Type)
	}}
	filters := s.applyAll(branch.Where)
	if hidden || len(filters) > 1 && slices.ContainsFunc(filters, w.fallible) {
		return nil
	}
	return w.setOf(filters)
}
