package rewrite

import (
	"iter"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

// conditions yields each list of conjuncts in b, with the atom whose On it is, or -1 for Where.
func conditions(b *logical.Block) iter.Seq2[int, *[]*logical.Expr] {
	return func(yield func(int, *[]*logical.Expr) bool) {
		for i, a := range b.Atoms {
			if a.Role != logical.Inner && !yield(i, &a.On) {
				return
			}
		}
		yield(-1, &b.Where)
	}
}

// conditionOf returns the list that joins and filters an atom.
func conditionOf(b *logical.Block, atom int) *[]*logical.Expr {
	if b.Atoms[atom].Role == logical.Inner {
		return &b.Where
	}
	return &b.Atoms[atom].On
}

// eachExpr calls f on each place where b holds an expression, apart from the On of the atom skip.
func eachExpr(b *logical.Block, skip int, f func(**logical.Expr)) {
	for owner, list := range conditions(b) {
		if owner < 0 || owner != skip {
			for i := range *list {
				f(&(*list)[i])
			}
		}
	}
	for i := range b.Select {
		f(&b.Select[i])
	}
	for i := range b.Aggregates {
		if b.Aggregates[i].Arg != nil {
			f(&b.Aggregates[i].Arg)
		}
	}
}

// noAtom is the skip of an eachExpr that skips nothing.
const noAtom = -1

// substituteAll replaces the references throughout b.
func substituteAll(b *logical.Block, replace func(ref *logical.Expr) *logical.Expr) {
	s := substitution{replace: replace}
	eachExpr(b, noAtom, func(e **logical.Expr) { *e = s.apply(*e) })
}

// usedOutside reports whether anything but its own On refers to an atom.
func (w *rewriter) usedOutside(b *logical.Block, atom int) (used bool) {
	eachExpr(b, atom, func(e **logical.Expr) { used = used || w.mentions(*e, atom) })
	return used
}

// allInner reports whether each of the atoms but except is Inner.
func allInner(b *logical.Block, atoms []int, except int) bool {
	return !slices.ContainsFunc(atoms, func(i int) bool { return i != except && b.Atoms[i].Role != logical.Inner })
}

// isSemiJoin reports whether every row of b has a match in a Mark atom.
func isSemiJoin(b *logical.Block, atom int) bool {
	return slices.ContainsFunc(b.Where, func(e *logical.Expr) bool { return e.Op == logical.OpMatched && e.Atom == atom })
}

// written returns the tree of the Inner atoms of b, which is nil if there are none.
func written(b *logical.Block) (tree *logical.Tree) {
	if b.Written != nil {
		return b.Written
	}
	for i, a := range b.Atoms {
		if a.Role == logical.Inner {
			tree = joinTrees(tree, &logical.Tree{Atom: i})
		}
	}
	return tree
}

func joinTrees(left, right *logical.Tree) *logical.Tree {
	switch {
	case left == nil:
		return right
	case right == nil:
		return left
	}
	return &logical.Tree{Left: left, Right: right}
}

// graft returns a tree with each leaf replaced, or left out where leaf returns nil.
func graft(t *logical.Tree, leaf func(atom int) *logical.Tree) *logical.Tree {
	switch {
	case t == nil:
		return nil
	case t.Left == nil:
		return leaf(t.Atom)
	}
	return joinTrees(graft(t.Left, leaf), graft(t.Right, leaf))
}

// gone is the new place of an atom or column that has none.
const gone = -1

// renumberTree moves each atom to its new place.
func renumberTree(t *logical.Tree, places []int) *logical.Tree {
	return graft(t, func(atom int) *logical.Tree {
		if places[atom] == gone {
			return nil
		}
		return &logical.Tree{Atom: places[atom]}
	})
}

// keepAtoms returns the atoms of b for which keep holds, and the new place of each atom.
func keepAtoms(b *logical.Block, keep func(atom int) bool) (atoms []*logical.Atom, places []int) {
	places = make([]int, len(b.Atoms))
	for i, a := range b.Atoms {
		places[i] = gone
		if keep(i) {
			places[i], atoms = len(atoms), append(atoms, a)
		}
	}
	return atoms, places
}

// take removes from a list the conjuncts for which f holds, and returns them.
func take(list *[]*logical.Expr, f func(*logical.Expr) bool) (taken []*logical.Expr) {
	*list = slices.DeleteFunc(*list, func(e *logical.Expr) bool {
		if !f(e) {
			return false
		}
		taken = append(taken, e)
		return true
	})
	return taken
}
