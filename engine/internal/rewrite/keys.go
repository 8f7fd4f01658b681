package rewrite

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

// computeKeys makes a key of each equality that joins on an expression. The expression becomes a
// column of a block derived from its atoms, which also takes their filters, as those may guard it.
func computeKeys(w *rewriter, b *logical.Block) (changed bool) {
	for w.computeKey(b) {
		changed = true
	}
	return changed
}

func (w *rewriter) computeKey(b *logical.Block) bool {
	for owner, list := range conditions(b) {
		for i, e := range *list {
			if !w.joins(e) || e.Args[0].Op == logical.OpColumn && e.Args[1].Op == logical.OpColumn {
				continue
			}
			sources := [2][]int{w.keySource(b, owner, e, 0), w.keySource(b, owner, e, 1)}
			if sources[0] == nil || sources[1] == nil || owner >= 0 && !w.isOver(e.Args[0], owner) && !w.isOver(e.Args[1], owner) {
				continue
			}
			side := slices.IndexFunc(e.Args, func(arg *logical.Expr) bool { return arg.Op != logical.OpColumn })
			key := logical.Predicate(e.Op, slices.Clone(e.Args)...)
			key.Args[side] = logical.ColumnOf(sources[side][0], computed, e.Args[side].Type)
			(*list)[i] = key
			w.derive(b, sources[side], e.Args[side])
			return true
		}
	}
	return false
}

// computed stands for the place of the new column until derive has given it one.
const computed = -1

// keySource returns the atoms from which one side of an equality, in the On of owner or else in
// Where, can be computed before the join. It returns nil if there are none.
func (w *rewriter) keySource(b *logical.Block, owner int, e *logical.Expr, side int) []int {
	value, others := e.Args[side], w.facts(e.Args[1-side]).atoms
	atoms := w.facts(value).atoms
	switch {
	case w.isOver(value, owner):
		return atoms
	case !allInner(b, atoms, noAtom):
		// An earlier dependent will do for an On, if padding gives the value that it had. Otherwise all
		// that comes before the owner is joined first.
		if owner >= 0 && len(atoms) == 1 && b.Atoms[atoms[0]].Role != logical.Mark && !w.fallible(value) && w.survivesPadding(value, atoms[0]) {
			return atoms
		}
		return atomsBefore(b, owner)
	case len(atoms) == 1 && !w.fallible(value):
		return atoms
	}
	// Atoms must be joined before a value can span them, and joins may guard one that can fail.
	joined, reachesOthers := w.joinedTo(b, atoms, others)
	if len(atoms) > 1 && reachesOthers {
		return nil
	}
	return joined
}

// atomsBefore returns those that are joined before a dependent, an Inner one first, or nil if there are none.
func atomsBefore(b *logical.Block, dependent int) []int {
	var inner, earlier []int
	for i, a := range b.Atoms {
		if a.Role == logical.Inner {
			inner = append(inner, i)
		} else if i < dependent {
			earlier = append(earlier, i)
		}
	}
	if dependent < 0 || len(inner) == 0 {
		return nil
	}
	return append(inner, earlier...)
}

// joinedTo returns the Inner atoms that equalities link to the given ones without passing through
// any of avoid, and whether a key links them to one of those.
func (w *rewriter) joinedTo(b *logical.Block, atoms, avoid []int) (joined []int, reaches bool) {
	for len(atoms) > len(joined) {
		joined = atoms
		for _, e := range b.Where {
			linked := w.facts(e).atoms
			switch {
			case !w.joins(e) || !overlap(linked, atoms) || !allInner(b, linked, noAtom):
			case overlap(linked, avoid):
				reaches = reaches || equatesColumns(e)
			default:
				atoms = unite(atoms, linked)
			}
		}
	}
	return joined, reaches
}

func overlap(a, b []int) bool {
	return slices.ContainsFunc(a, func(atom int) bool { return slices.Contains(b, atom) })
}

// derive replaces some atoms of b, of which the first is Inner if there are several, by one whose input joins
// and filters them and also gives value. That takes the place of the first of them.
func (w *rewriter) derive(b *logical.Block, atoms []int, value *logical.Expr) {
	first, derived := atoms[0], &logical.Block{}
	isMoved := func(atom int) bool { return slices.Contains(atoms, atom) }
	members, inside := keepAtoms(b, isMoved)
	lowered := renumbering(inside)
	for _, a := range members {
		member := &logical.Atom{Name: a.Name, Input: a.Input}
		if len(atoms) > 1 {
			member.Role, member.On, a.On = a.Role, lowered.applyAll(a.On), nil
		}
		derived.Atoms = append(derived.Atoms, member)
	}
	derived.Written = renumberTree(b.Written, inside)
	derived.Where = lowered.applyAll(take(conditionOf(b, first), func(e *logical.Expr) bool {
		// One that can fail waits for the join, unless it may be there to guard the value.
		return !slices.ContainsFunc(w.facts(e).atoms, func(atom int) bool { return !isMoved(atom) }) &&
			(!w.fallible(e) || w.fallible(value) || len(atoms) > 1)
	}))

	remaining, places := keepAtoms(b, func(atom int) bool { return atom == first || !isMoved(atom) })
	outputs := map[slot]int{{first, computed}: addOutput(derived, "key", lowered.apply(value))}
	substituteAll(b, func(ref *logical.Expr) *logical.Expr {
		if ref.Op == logical.OpMatched && len(atoms) == 1 || !isMoved(ref.Atom) {
			return moved(ref, places[ref.Atom])
		}
		if _, has := outputs[slotOf(ref)]; !has {
			name := "matched"
			if ref.Op == logical.OpColumn {
				name = b.Atoms[ref.Atom].Input.Fields()[ref.Column].Name
			}
			outputs[slotOf(ref)] = addOutput(derived, name, lowered.apply(ref))
		}
		return logical.ColumnOf(places[first], outputs[slotOf(ref)], ref.Type)
	})
	b.Atoms[first].Input = derived
	b.Atoms, b.Written = remaining, renumberTree(b.Written, places)
	if len(atoms) == 1 {
		merge(w, derived) // a second key of one atom needs no second block
	}
}
