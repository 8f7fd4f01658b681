package sql

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// decorrelate returns k, which is not correlated, with no atom whose input is. Each such input
// gains columns, and conjuncts over them pick the rows that belong to a row of k.
func (b *binder) decorrelate(k *block) *block {
	k = k.clone()
	for i, a := range k.atoms {
		if !b.correlated(a.input) {
			continue
		}
		lifted, conditions := b.pullUp(a)
		if lifted == nil {
			lifted, conditions = b.joinDomain(a, &block{atoms: k.atoms[:i], where: k.where})
		}
		b.replaceAtom(k, i, lifted, conditions)
	}
	return k
}

// replaceAtom puts a lifted atom, with its conditions, in place of atom i.
func (b *binder) replaceAtom(k *block, i int, lifted *atom, conditions []*logical.Expr) {
	// New keys come before the aggregates and so move them.
	moved := map[slot]*logical.Expr{}
	if old, ok := k.atoms[i].input.(*block); ok {
		added := len(lifted.input.Fields()) - len(old.columns)
		for c := len(old.selects); c < len(old.columns); c++ {
			moved[slotOf(k.atoms[i].column(c))] = lifted.column(c + added)
		}
	}
	k.atoms[i] = lifted
	if len(moved) > 0 {
		updated := b.substitute(k, moved)
		copy(k.atoms, updated.atoms) // in place, for the callers' loops
		updated.atoms = k.atoms
		*k = *updated
	}
	if a := k.atoms[i]; a.role == logical.Inner {
		k.where = append(k.where, conditions...)
	} else {
		a.on = slices.Concat(a.on, conditions)
	}
}

func (a *atom) withInput(input logical.Relation) *atom {
	c := *a
	c.input = input
	return &c
}

// addKey returns a reference, through atom a, to a column of k with the value of e. If the block
// has none, it gets one before its aggregates.
func addKey(k *block, a *atom, e *logical.Expr) *logical.Expr {
	i := indexOf(k.selects, e)
	if i < 0 {
		i = len(k.selects)
		k.selects = append(k.selects, e)
		k.columns = slices.Insert(k.columns, i, types.Field{Name: "key", Type: e.Type})
	}
	return logical.ColumnOf(a.id, i, e.Type)
}

// pullUp takes the correlated conjuncts out of an atom's input. It returns nil if the input is
// correlated in any other way, or if a conjunct cannot pass its grouping or guards what may fail.
func (b *binder) pullUp(a *atom) (*atom, []*logical.Expr) {
	input, ok := a.input.(*block)
	if !ok || mentions(not(input.owns), input.outputs()...) || mayFail(input) {
		return nil, nil
	}
	b.spend(input.cost())
	k := input.clone()
	if !b.pullFromAtoms(k) {
		return nil, nil
	}
	var conditions []*logical.Expr
	where := k.where
	k.where = nil
	for _, c := range where {
		if !mentions(not(k.owns), c) {
			k.where = append(k.where, c)
			continue
		}
		lifted := liftConjunct(k, a, c)
		if lifted == nil || a.role != logical.Inner && hasListAcross(k.owns, c) {
			return nil, nil
		}
		conditions = append(conditions, lifted)
	}
	return a.withInput(k), conditions
}

// hasListAcross reports whether the conjuncts have a long AND or OR over both the chosen atoms and
// others. The rewriter can make a table of such a list in a Where, but not in an On.
func hasListAcross(chosen func(id int) bool, conjuncts ...*logical.Expr) (has bool) {
	const long = 16
	logical.WalkAll(conjuncts, func(e *logical.Expr) {
		isJunction := e.Op == logical.OpAnd || e.Op == logical.OpOr
		has = has || isJunction && len(e.Args) >= long && mentions(chosen, e) && mentions(not(chosen), e)
	})
	return has
}

// mayFail reports whether k could fail on a row that no outer row asks for, if it were computed for all.
// The Where of an ungrouped block is safe, since it is merged into the join.
func mayFail(k *block) bool {
	exprs := k.outputs()
	if k.grouped {
		exprs = slices.Concat(exprs, k.where)
	}
	return logical.EffectsOf(exprs...) != 0 || slices.ContainsFunc(k.aggregates, logical.Aggregate.CanOverflow) ||
		slices.ContainsFunc(k.atoms, func(a *atom) bool { return a.role == logical.Single })
}

// pullFromAtoms moves what correlates the atoms of k into its Where, and reports whether it could.
func (b *binder) pullFromAtoms(k *block) bool {
	for i, a := range k.atoms {
		if !mentions(not(k.owns), b.needs(a)...) {
			continue
		}
		if a.role != logical.Inner {
			return false
		}
		lifted, conditions := b.pullUp(a)
		if lifted == nil {
			return false
		}
		b.replaceAtom(k, i, lifted, conditions)
	}
	return true
}

// liftConjunct rewrites a correlated conjunct of k over the columns of a, the atom that reads k.
// A grouped block can take only what picks one value of a new key, or reads nothing of the block.
func liftConjunct(k *block, a *atom, c *logical.Expr) *logical.Expr {
	if inner, outer := keySides(k, c); inner != nil {
		return logical.Predicate(c.Op, outer, addKey(k, a, inner))
	}
	if k.grouped && mentions(k.owns, c) {
		return nil
	}
	return mapping(func(e *logical.Expr) *logical.Expr {
		if k.owns(e.Atom) {
			return addKey(k, a, e)
		}
		return e
	}).expr(c)
}

// keySides returns the sides of an equality between a value of k and one from outside it, or nils.
func keySides(k *block, c *logical.Expr) (inner, outer *logical.Expr) {
	if c.Op != logical.OpEq && c.Op != logical.OpSame {
		return nil, nil
	}
	for i, side := range c.Args {
		other := c.Args[1-i]
		if mentions(k.owns, side) && !mentions(not(k.owns), side) && mentions(not(k.owns), other) && !mentions(k.owns, other) {
			return side, other
		}
	}
	return nil, nil
}
