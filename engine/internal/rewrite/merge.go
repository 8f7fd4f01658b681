package rewrite

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

// merge replaces each atom whose input is an ungrouped block by the atoms of that block, so that
// they are planned together and nothing is materialised.
func merge(w *rewriter, b *logical.Block) (changed bool) {
	for i := 0; i < len(b.Atoms); i++ {
		child, is := b.Atoms[i].Input.(*logical.Block)
		if is && w.canMerge(b, i, child) {
			w.inline(b, i, child)
			changed, i = true, -1
		}
	}
	return changed
}

func (w *rewriter) canMerge(b *logical.Block, atom int, child *logical.Block) bool {
	if child.Grouped || w.shared[child] && !isCheapToRepeat(child) || slices.ContainsFunc(slices.Concat(child.Select, child.Where), w.volatile) {
		return false
	}
	if b.Atoms[atom].Role != logical.Inner && (!isSimple(child) || !w.padsAlike(b, atom, child)) {
		return false
	}
	guards := len(child.Where) > 0 || len(child.Atoms) > 0 && !isSimple(child)
	for owner, list := range conditions(b) {
		if guards && owner >= 0 && owner != atom && b.Atoms[owner].Role == logical.Single && b.Atoms[atom].Role == logical.Inner {
			return false
		}
		for _, e := range *list {
			if w.mentions(e, atom) && (w.failsOn(e, atom, child, guards) || w.losesKey(e, atom, child, owner)) {
				return false
			}
		}
	}
	return true
}

// isCheapToRepeat reports whether b only reads one stored relation, or only picks columns.
func isCheapToRepeat(b *logical.Block) bool {
	return isSimple(b) && isStored(b.Atoms[0].Input) || picksColumns(b) && len(b.Where) == 0
}

// outputsIn calls visit on each output of child that e uses through an atom.
func (w *rewriter) outputsIn(e *logical.Expr, atom int, child *logical.Block, visit func(output *logical.Expr)) {
	e.Walk(func(ref *logical.Expr) {
		if ref.Op == logical.OpColumn && ref.Atom == atom {
			visit(child.Select[ref.Column])
		}
	})
}

// padsAlike reports whether the outputs that b sees on a padded row are NULL even if they are
// computed after the padding.
func (w *rewriter) padsAlike(b *logical.Block, atom int, child *logical.Block) bool {
	alike := true
	eachExpr(b, atom, func(e **logical.Expr) {
		w.outputsIn(*e, atom, child, func(output *logical.Expr) { alike = alike && w.survivesPadding(output, 0) })
	})
	return alike
}

// failsOn reports whether e could fail on a row of an atom that its input, child, does not give.
// Even a child that discards no rows guards its constants, since it may have no rows at all.
func (w *rewriter) failsOn(e *logical.Expr, atom int, child *logical.Block, guards bool) bool {
	operands := []*logical.Expr{e}
	if isComparison(e) {
		operands = e.Args
	}
	fails := slices.ContainsFunc(operands, func(o *logical.Expr) bool { return w.fallible(o) && w.mentions(o, atom) })
	w.outputsIn(e, atom, child, func(output *logical.Expr) {
		fails, guards = fails || w.fallible(output), guards || len(w.facts(output).atoms) == 0 && len(child.Atoms) > 0
	})
	return guards && fails
}

// losesKey reports whether e, in the On of owner or else in Where, joins on a value that no single
// atom of child has before the join, so that merging would leave a product.
func (w *rewriter) losesKey(e *logical.Expr, atom int, child *logical.Block, owner int) (loses bool) {
	if isSimple(child) || !w.joins(e) {
		return false
	}
	for _, side := range e.Args {
		var atoms []int
		w.outputsIn(side, atom, child, func(output *logical.Expr) { atoms = unite(atoms, w.facts(output).atoms) })
		if len(atoms) == 1 && side.Op == logical.OpColumn && child.Select[side.Column].Op == logical.OpColumn {
			// A dependent's column will do as a key for a later On, or if e makes the dependent Inner.
			if owner >= 0 || e.Op == logical.OpEq && w.canBecomeInner(child, atoms[0]) {
				continue
			}
		}
		loses = loses || len(atoms) > 1 || !allInner(child, atoms, noAtom)
	}
	return loses
}

// canBecomeInner reports whether leftToInner applies to an atom once Where rejects its padding.
func (w *rewriter) canBecomeInner(b *logical.Block, atom int) bool {
	return b.Atoms[atom].Role == logical.Left &&
		!slices.ContainsFunc(b.Atoms[atom].On, func(e *logical.Expr) bool { return !allInner(b, w.facts(e).atoms, atom) })
}

// inline does the merge. An output that is used twice becomes one node with two parents.
func (w *rewriter) inline(b *logical.Block, atom int, child *logical.Block) {
	atoms, places, childPlaces := interleave(b, atom, child)
	lifted := renumbering(childPlaces)
	outputs := lifted.applyAll(child.Select)
	s := substitution{replace: func(ref *logical.Expr) *logical.Expr {
		if ref.Atom != atom {
			return moved(ref, places[ref.Atom])
		}
		if ref.Op == logical.OpMatched {
			return ref // a Mark atom merges only with a simple block, and so keeps its place
		}
		return outputs[ref.Column]
	}}
	eachExpr(b, noAtom, func(e **logical.Expr) { *e = s.apply(*e) })
	filters := conditionOf(b, atom)
	*filters = append(lifted.applyAll(child.Where), *filters...)
	if isSimple(child) {
		a := b.Atoms[atom]
		a.Input = child.Atoms[0].Input
		if a.Name == "" || a.Name == nameOf(child) {
			a.Name = child.Atoms[0].Name
		}
		w.standsFor(a.Input, child)
		return
	}
	for _, a := range child.Atoms {
		a.On = lifted.applyAll(a.On)
	}
	b.Written = graft(written(b), func(leaf int) *logical.Tree {
		if leaf == atom {
			return renumberTree(written(child), childPlaces)
		}
		return &logical.Tree{Atom: places[leaf]}
	})
	b.Atoms = atoms
}

// interleave returns the atoms of b with those of child for one of them, and where each has gone.
// The child's dependents come before b's, whose On may refer to them.
func interleave(b *logical.Block, atom int, child *logical.Block) (atoms []*logical.Atom, places, childPlaces []int) {
	places, childPlaces = make([]int, len(b.Atoms)), make([]int, len(child.Atoms))
	dependentsAt := slices.IndexFunc(b.Atoms[:atom], func(a *logical.Atom) bool { return a.Role != logical.Inner })
	addChild := func(inner bool) {
		for i, a := range child.Atoms {
			if (a.Role == logical.Inner) == inner {
				childPlaces[i], atoms = len(atoms), append(atoms, a)
			}
		}
	}
	for i, a := range b.Atoms {
		if i == dependentsAt {
			addChild(false)
		}
		if i != atom {
			places[i], atoms = len(atoms), append(atoms, a)
			continue
		}
		addChild(true)
		if dependentsAt < 0 {
			addChild(false)
		}
	}
	return atoms, places, childPlaces
}
