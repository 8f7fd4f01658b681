package rewrite

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// A Mark atom asks only whether some row of its input matches. The rules here shrink the input to
// the rows that can decide that.

// lookup is the On of a Mark atom, taken apart.
type lookup struct {
	filters []*logical.Expr // over the atom alone
	outside []*logical.Expr // over other atoms alone
	keys    []link
	tests   []*logical.Expr // the rest
}

// link is a comparison of a value of one atom with a value of others.
type link struct {
	op         logical.Op
	own, other *logical.Expr
}

func (w *rewriter) lookupOf(b *logical.Block, atom int) (l lookup) {
	for _, e := range b.Atoms[atom].On {
		key, links := w.linkOf(e, atom)
		switch {
		case !w.mentions(e, atom):
			l.outside = append(l.outside, e)
		case w.isOver(e, atom):
			l.filters = append(l.filters, e)
		case links && isEquality(e):
			l.keys = append(l.keys, key)
		default:
			l.tests = append(l.tests, e)
		}
	}
	return l
}

var mirrors = map[logical.Op]logical.Op{
	logical.OpLt: logical.OpGt, logical.OpLe: logical.OpGe, logical.OpGt: logical.OpLt, logical.OpGe: logical.OpLe,
	logical.OpEq: logical.OpEq, logical.OpNe: logical.OpNe, logical.OpSame: logical.OpSame,
}

func (w *rewriter) linkOf(e *logical.Expr, atom int) (link, bool) {
	switch {
	case !isComparison(e):
	case w.isOver(e.Args[0], atom) && !w.mentions(e.Args[1], atom):
		return link{e.Op, e.Args[0], e.Args[1]}, true
	case w.isOver(e.Args[1], atom) && !w.mentions(e.Args[0], atom):
		return link{mirrors[e.Op], e.Args[1], e.Args[0]}, true
	}
	return link{}, false
}

// keepFirstRow cuts the input of a Mark atom to one row, if no other atom bears on which rows match.
func keepFirstRow(w *rewriter, b *logical.Block) (changed bool) {
	for i, a := range b.Atoms {
		if a.Role != logical.Mark || w.isUnique(a.Input, nil, uniquenessDepth) {
			continue
		}
		l := w.lookupOf(b, i)
		if len(l.keys) > 0 || len(l.tests) > 0 || isStored(a.Input) && !slices.ContainsFunc(l.filters, w.computesValue) {
			continue
		}
		rows := &logical.Block{Atoms: []*logical.Atom{{Name: a.Name, Input: a.Input}}, Where: moveTo(0).applyAll(l.filters)}
		addOutput(rows, "found", scalar.Bool(true))
		a.Input, a.On, changed = &logical.Sort{Input: rows, Limit: 1}, l.outside, true
	}
	return changed
}

// computesValue reports whether a filter does more than test columns as they are stored.
func (w *rewriter) computesValue(filter *logical.Expr) (computes bool) {
	filter.Walk(func(e *logical.Expr) { computes = computes || len(e.Args) > 0 && e.Type.ID != types.Bool })
	return computes
}

// joinAskers serves a Mark atom that looks at several atoms of a join. Even their distinct
// combinations can be a product, so the join takes in the atoms that its keys come from, and makes
// only the combinations that are asked for. The rows that this repeats do not matter.
func joinAskers(w *rewriter, b *logical.Block) (changed bool) {
	for i, a := range b.Atoms {
		child, is := owned[*logical.Block](w, a.Input)
		if a.Role != logical.Mark || !is || child.Grouped {
			continue
		}
		var seen []int
		for _, e := range a.On {
			w.outputsIn(e, i, child, func(output *logical.Expr) { seen = unite(seen, w.facts(output).atoms) })
		}
		if len(seen) < 2 {
			continue
		}
		for _, keys := range keySources(b, keysWithin(child, w.lookupOf(b, i).keys)) {
			role := logical.Mark
			if slices.ContainsFunc(keys, func(key link) bool { return key.own.Atom != keys[0].own.Atom }) {
				role = logical.Inner // a semi join would be tested only after the product
			}
			w.joinSource(child, b, keys, role)
			changed = true
		}
	}
	return changed
}

// keysWithin returns the keys that are columns of the Inner atoms of an input, as the input has them.
func keysWithin(input *logical.Block, keys []link) (within []link) {
	for _, key := range keys {
		if key.op != logical.OpEq || key.own.Op != logical.OpColumn {
			continue
		}
		own := input.Select[key.own.Column]
		if own.Op == logical.OpColumn && input.Atoms[own.Atom].Role == logical.Inner {
			within = append(within, link{key.op, own, key.other})
		}
	}
	return within
}

// keySources returns, for each Inner atom of b, the keys that are looked up by its columns.
func keySources(b *logical.Block, keys []link) (sources [][]link) {
	for i, a := range b.Atoms {
		own := slices.DeleteFunc(slices.Clone(keys), func(key link) bool { return key.other.Op != logical.OpColumn || key.other.Atom != i })
		if a.Role == logical.Inner && len(own) > 0 {
			sources = append(sources, own)
		}
	}
	return sources
}

// joinSource joins to an input of b the one atom of b that some keys come from, with its filters.
func (w *rewriter) joinSource(input, b *logical.Block, keys []link, role logical.Role) {
	source, place := keys[0].other.Atom, len(input.Atoms)
	a := &logical.Atom{Name: b.Atoms[source].Name, Input: b.Atoms[source].Input, Role: role}
	conjuncts := moveTo(place).applyAll(w.narrowingFilters(b, source))
	for _, key := range keys {
		conjuncts = append(conjuncts, logical.Predicate(key.op, key.own, moved(key.other, place)))
	}
	if role == logical.Mark {
		a.On, conjuncts = conjuncts, []*logical.Expr{matched(place)}
	} else {
		input.Written = joinTrees(written(input), &logical.Tree{Atom: place})
	}
	input.Atoms, input.Where, w.shared[a.Input] = append(input.Atoms, a), append(input.Where, conjuncts...), true
}
