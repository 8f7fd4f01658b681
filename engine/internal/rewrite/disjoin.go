package rewrite

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// No trie can be probed by p OR q, so a join on that would try every pair. But its rows are those of the join
// on p, and those of the join on q for which p is not true. Each of these has its keys, and no row is in both.

// maxBranches bounds the joins that the ORs of one query are split into, since each is planned and compiled.
const maxBranches = 32

// splitJoin replaces a block that joins Inner atoms on an OR by the union of a copy for each arm.
func splitJoin(w *rewriter, b *logical.Block) logical.Relation {
	alternatives := w.alternatives(b, noAtom, true)
	if alternatives == nil {
		return nil
	}
	union := &logical.Union{Columns: b.Columns}
	for _, where := range alternatives {
		arm := shallowCopy(b).(*logical.Block)
		arm.Columns, arm.Where = slices.Clone(b.Columns), where
		union.Inputs = append(union.Inputs, arm)
	}
	for _, a := range b.Atoms {
		w.shared[a.Input] = true
	}
	if b.Grouped {
		return w.regroup(union, b)
	}
	return union
}

// splitLookups replaces each dependent that is joined on an OR by one for each arm.
func splitLookups(w *rewriter, b *logical.Block) (changed bool) {
	for i := 0; i < len(b.Atoms); i++ {
		role := b.Atoms[i].Role
		if role == logical.Inner {
			continue
		}
		alternatives := w.alternatives(b, i, role != logical.Mark)
		if alternatives == nil {
			continue
		}
		w.shared[b.Atoms[i].Input] = true
		if role == logical.Mark {
			splitMark(b, i, alternatives)
		} else {
			splitOuter(b, i, alternatives)
		}
		changed, i = true, i-1
	}
	return changed
}

// splitMark asks whether any of the alternatives has a match.
func splitMark(b *logical.Block, atom int, alternatives [][]*logical.Expr) {
	r := newReplacement(b, atom, len(alternatives))
	var matches []*logical.Expr
	for i, on := range alternatives {
		r.addCopy(logical.Mark, on)
		matches = append(matches, matched(atom+i))
	}
	r.finish(func(*logical.Expr) *logical.Expr { return scalar.Or(matches...) })
}

// splitOuter gives each row one copy for each alternative that has matches, or else one that has none. Each copy
// then takes the matches of its own alternative:
//
//	LEFT JOIN (VALUES (0), (1)) arm ON arm = 0 AND EXISTS (match 0) OR arm = 1 AND EXISTS (match 1)
//	LEFT JOIN t t0 ON arm = 0 AND alternative 0
//	LEFT JOIN t t1 ON arm = 1 AND alternative 1
func splitOuter(b *logical.Block, atom int, alternatives [][]*logical.Expr) {
	r := newReplacement(b, atom, 2*len(alternatives)+1)
	role, number, place := b.Atoms[atom].Role, types.Of(types.Int32), atom+len(alternatives)
	numbers := &logical.Values{Columns: []types.Field{{Name: "arm", Type: number}}}
	var isArm, found []*logical.Expr
	for i, on := range alternatives {
		r.addCopy(logical.Mark, on)
		value := &logical.Expr{Op: logical.OpConst, Type: number, Value: types.Value{Int: int64(i)}}
		numbers.Rows = append(numbers.Rows, []types.Value{value.Value})
		isArm = append(isArm, logical.Predicate(logical.OpEq, logical.ColumnOf(place, 0, number), value))
		found = append(found, scalar.And(isArm[i], matched(atom+i)))
	}
	r.atoms = append(r.atoms, &logical.Atom{Name: "arm", Input: numbers, Role: role, On: []*logical.Expr{scalar.Or(found...)}})
	for i, on := range alternatives {
		lookup := r.addCopy(role, on)
		lookup.On = slices.Insert(lookup.On, 0, isArm[i])
	}
	r.finish(func(ref *logical.Expr) *logical.Expr {
		var args []*logical.Expr
		for i, is := range isArm[:len(isArm)-1] {
			args = append(args, is, moved(ref, place+1+i))
		}
		return &logical.Expr{Op: logical.OpCase, Type: ref.Type, Args: append(args, moved(ref, place+len(isArm)))}
	})
}

// replacement is the atoms that will take the place of one dependent. Their On is numbered as the block will be.
type replacement struct {
	block  *logical.Block
	old    int
	places []int // of the block's other atoms
	atoms  []*logical.Atom
}

func newReplacement(b *logical.Block, atom, n int) *replacement {
	r := &replacement{block: b, old: atom, places: make([]int, len(b.Atoms))}
	for i := range r.places {
		r.places[i] = i
		if i > atom {
			r.places[i] += n - 1
		}
	}
	return r
}

// addCopy adds the old atom again, with another role and On.
func (r *replacement) addCopy(role logical.Role, on []*logical.Expr) *logical.Atom {
	a, places := new(*r.block.Atoms[r.old]), slices.Clone(r.places)
	places[r.old] += len(r.atoms)
	a.Role, a.On, r.atoms = role, renumbering(places).applyAll(on), append(r.atoms, a)
	return a
}

// finish changes the block. What has read the old atom reads replace instead.
func (r *replacement) finish(replace func(ref *logical.Expr) *logical.Expr) {
	b := r.block
	b.Atoms[r.old].On = nil
	substituteAll(b, func(ref *logical.Expr) *logical.Expr {
		if ref.Atom == r.old {
			return replace(ref)
		}
		return moved(ref, r.places[ref.Atom])
	})
	b.Atoms, b.Written = slices.Replace(b.Atoms, r.old, r.old+1, r.atoms...), renumberTree(b.Written, r.places)
}

// alternatives returns the On of owner, or else Where, once for each arm of an OR that is worth splitting, with
// that arm in the OR's place. If disjoint, no two of them are true together. It returns nil if there is no such OR.
func (w *rewriter) alternatives(b *logical.Block, owner int, disjoint bool) (alternatives [][]*logical.Expr) {
	list := conjunctsOf(b, owner)
	at := slices.IndexFunc(list, func(e *logical.Expr) bool {
		return e.Op == logical.OpOr && w.branches+len(e.Args) <= maxBranches && w.isWorthSplitting(b, owner, e)
	})
	if at < 0 || slices.ContainsFunc(list, w.volatile) {
		return nil
	}
	var failed []*logical.Expr // the arms so far, which also guard the next
	for _, arm := range list[at].Args {
		alternatives = append(alternatives, w.conjuncts(slices.Concat(list[:at], failed, []*logical.Expr{arm}, list[at+1:])...))
		if disjoint || w.fallible(list[at]) {
			failed = append(failed, scalar.Not(logical.Predicate(logical.OpSame, arm, scalar.Bool(true))))
		}
	}
	w.branches += len(alternatives)
	return alternatives
}

func conjunctsOf(b *logical.Block, owner int) []*logical.Expr {
	if owner == noAtom {
		return b.Where
	}
	return b.Atoms[owner].On
}

// isWorthSplitting reports whether each arm of an OR has a key. If no key joins its atoms otherwise, it is enough
// that no arm must try every pair: it may also have a range, or only filter, as "rule.country IS NULL" does.
func (w *rewriter) isWorthSplitting(b *logical.Block, owner int, or *logical.Expr) bool {
	atoms := slices.DeleteFunc(slices.Clone(w.facts(or).atoms), func(atom int) bool { return w.isUnique(b.Atoms[atom].Input, nil, uniquenessDepth) })
	if len(atoms) < 2 || owner == noAtom && !allInner(b, atoms, noAtom) || owner != noAtom && (!slices.Contains(atoms, owner) || w.matchesOnce(b, owner, uniquenessDepth)) {
		return false
	}
	links := func(e *logical.Expr) bool {
		own := w.facts(e).atoms
		return len(own) > 1 && overlap(own, atoms) && (owner == noAtom || slices.Contains(own, owner))
	}
	isKey := func(e *logical.Expr) bool {
		return links(e) && w.joins(e) && (owner == noAtom || w.isOver(e.Args[0], owner) || w.isOver(e.Args[1], owner))
	}
	list := conjunctsOf(b, owner)
	known := w.setOf(list)
	isNewKey := func(e *logical.Expr) bool { return isKey(e) && !w.hasEitherWay(known, e) }
	keys, ranges, products := 0, 0, 0
	for _, arm := range or.Args {
		switch conjuncts := argsOf(logical.OpAnd, arm); {
		case slices.ContainsFunc(conjuncts, isNewKey):
			keys++
		case slices.ContainsFunc(conjuncts, func(e *logical.Expr) bool { return links(e) && isOrdering(e) }):
			ranges++
		case slices.ContainsFunc(conjuncts, links):
			products++
		}
	}
	switch {
	case keys == len(or.Args):
		return true
	case products > 0 || keys+ranges == 0:
		return false
	case owner != noAtom:
		return !slices.ContainsFunc(list, isKey)
	}
	joined, _ := w.joinedTo(b, atoms[:1], nil)
	return len(unite(joined, atoms)) > len(joined)
}

func isOrdering(e *logical.Expr) bool { return e.Op >= logical.OpLt && e.Op <= logical.OpGe }
