package sql

import (
	"cmp"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

// emit returns the logical form of a relation that is not correlated. What was shared stays shared.
func (b *binder) emit(r logical.Relation) logical.Relation {
	if done := b.emitted[r]; done != nil {
		return done
	}
	var result logical.Relation
	switch r := r.(type) {
	case *block:
		result = b.emitBlock(b.decorrelate(r))
	case *logical.Union:
		result = mapUnion(r, b.emit)
	case *logical.Sort:
		sort := *r
		sort.Input = b.emit(r.Input)
		result = &sort
	case *logical.Window:
		result = r.Over(b.emit(r.Input))
	case *logical.Recursive:
		recursive := *r
		recursive.Seed, recursive.Step = b.emit(r.Seed), b.emit(r.Step)
		result = &recursive
	default:
		return r
	}
	b.emitted[r] = result
	return result
}

func (b *binder) emitBlock(k *block) *logical.Block {
	places := make(map[int]int, len(k.atoms))
	for i, a := range k.atoms {
		places[a.id] = i
	}
	local := mapping(func(e *logical.Expr) *logical.Expr {
		place, ok := places[e.Atom]
		if !ok {
			b.refuse(b.offset, "this form of correlated subquery")
		}
		b.spend(1)
		return &logical.Expr{Op: e.Op, Type: e.Type, Atom: place, Column: e.Column}
	})
	out := &logical.Block{
		Columns: k.columns, Written: emitTree(k, places), Where: local.exprs(k.where),
		Grouped: k.grouped, Select: local.exprs(k.selects), Aggregates: local.aggregates(k.aggregates),
	}
	for _, a := range k.atoms {
		out.Atoms = append(out.Atoms, &logical.Atom{Name: a.name, Input: b.emit(a.input), Role: a.role, On: local.exprs(a.on)})
	}
	return out
}

// emitTree returns the join tree as written, followed by the Inner atoms that the binder added.
func emitTree(k *block, places map[int]int) *logical.Tree {
	written := make([]bool, len(k.atoms))
	var place func(*logical.Tree) *logical.Tree
	place = func(t *logical.Tree) *logical.Tree {
		if t.Left != nil {
			return joinTrees(place(t.Left), place(t.Right))
		}
		written[places[t.Atom]] = true
		return &logical.Tree{Atom: places[t.Atom]}
	}
	if k.written == nil {
		return nil
	}
	tree := place(k.written)
	for i, a := range k.atoms {
		if a.role == logical.Inner && !written[i] {
			tree = joinTrees(tree, &logical.Tree{Atom: i})
		}
	}
	return tree
}

func joinTrees(left, right *logical.Tree) *logical.Tree {
	if left == nil || right == nil {
		return cmp.Or(left, right)
	}
	return &logical.Tree{Left: left, Right: right}
}
