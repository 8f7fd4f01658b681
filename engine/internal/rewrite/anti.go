package rewrite

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/ir"
)

// leftToAnti makes an anti join of a Left atom whose matches Where discards, by asking for NULL in a
// column that a match cannot have it in.
func leftToAnti(w *rewriter, b *logical.Block) (changed bool) {
	for c, e := range b.Where {
		if e.Op != logical.OpIsNull || e.Args[0].Op != logical.OpColumn {
			continue
		}
		atom, column := e.Args[0].Atom, e.Args[0].Column
		a := b.Atoms[atom]
		if a.Role != logical.Left || !w.rejects(a.On, atom, column) && !w.neverNull(a.Input, column) || w.guardsAnother(b, atom) {
			continue
		}
		padded := substitution{replace: func(ref *logical.Expr) *logical.Expr {
			if ref.Atom != atom {
				return ref
			}
			return scalar.Null(ref.Type)
		}}
		eachExpr(b, atom, func(e **logical.Expr) { *e = padded.apply(*e) })
		a.Role, b.Where[c], changed = logical.Mark, scalar.Not(matched(atom)), true
	}
	return changed
}

// guardsAnother reports whether a condition could fail if the atom's matches looked like padding.
func (w *rewriter) guardsAnother(b *logical.Block, atom int) bool {
	for owner, list := range conditions(b) {
		if owner != atom && slices.ContainsFunc(*list, func(e *logical.Expr) bool {
			return w.mentions(e, atom) && (w.fallible(e) || owner >= 0 && b.Atoms[owner].Role == logical.Single)
		}) {
			return true
		}
	}
	return false
}

func (w *rewriter) neverNull(r logical.Relation, column int) bool {
	b, is := r.(*logical.Block)
	if !is {
		return false
	}
	if column >= len(b.Select) {
		return b.Aggregates[column-len(b.Select)].Op == ir.Counting
	}
	e := b.Select[column]
	return e.Op == logical.OpConst && !e.Value.Null || e.Op == logical.OpColumn && w.rejects(b.Where, e.Atom, e.Column)
}
