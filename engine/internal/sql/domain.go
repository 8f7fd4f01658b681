package sql

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
)

// joinDomain evaluates an atom's input for all the values that its free references take among the
// atoms before it, in one join. The conditions match each row back to its values.
func (b *binder) joinDomain(a *atom, before *block) (*atom, []*logical.Expr) {
	free := b.freeIn(a.input)
	domain := b.domainOf(free, before)
	var lifted *atom
	if u, ok := a.input.(*logical.Union); ok {
		joined := mapUnion(u, func(input logical.Relation) logical.Relation {
			return b.withDomain(b.over(input), free, domain)
		})
		joined.Columns = slices.Concat(u.Columns, domain.columns)
		lifted = a.withInput(joined)
	} else if w, ok := a.input.(*logical.Window); ok {
		lifted = a.withInput(b.windowWithDomain(w, free, domain))
	} else {
		lifted = a.withInput(b.withDomain(a.input.(*block), free, domain))
	}
	first := len(a.input.Fields())
	if k, ok := a.input.(*block); ok {
		first = len(k.selects)
	}
	conditions := make([]*logical.Expr, len(free))
	for i, e := range domain.selects {
		conditions[i] = logical.Predicate(logical.OpSame, e, lifted.column(first+i))
	}
	return lifted, conditions
}

// withDomain makes the domain the first atom of k, in place of the free references, and adds its
// columns to the output. The inputs of k that were correlated now depend on that atom alone.
func (b *binder) withDomain(k *block, free []*logical.Expr, domain *block) *block {
	values := b.newAtom("domain", domain)
	replacements := map[slot]*logical.Expr{}
	for i, e := range free {
		replacements[slotOf(e)] = scalar.FromIdentity(values.column(i), e.Type)
	}
	k = b.substitute(k, replacements)
	k.atoms = slices.Insert(k.atoms, 0, values)
	k.columns = slices.Insert(k.columns, len(k.selects), domain.columns...)
	for i := range free {
		k.selects = append(k.selects, values.column(i))
	}
	return k
}

// domainOf returns the distinct values of some references to the atoms of k, as their identities,
// since the subquery may tell equal values apart. It may have more values than k's own join gives, and
// it leaves out the atoms that could only narrow it by being empty.
func (b *binder) domainOf(free []*logical.Expr, k *block) *block {
	chosen := atomSet{}
	chosen.add(k, free...)
	// One atom that is already distinct values is not worth narrowing by a join.
	if len(chosen) > 1 || !isDistinct(k.atoms[slices.IndexFunc(k.atoms, chosen.hasAtom)].input) {
		for size := 0; size < len(chosen); {
			size = len(chosen)
			b.spend(len(k.where))
			for _, c := range k.where {
				if mentions(chosen.has, c) && !mentions(not(k.owns), c) {
					chosen.add(k, c)
				}
			}
		}
	}
	domain := chosen.part(k)
	domain.grouped = true
	for _, e := range free {
		domain.output("key", scalar.Identity(e))
	}
	return domain
}

func isDistinct(r logical.Relation) bool {
	k, ok := r.(*block)
	return ok && k.grouped
}

// atomSet is a set of the ids of one block's atoms.
type atomSet map[int]bool

func (s atomSet) has(id int) bool      { return s[id] }
func (s atomSet) hasAtom(a *atom) bool { return s[a.id] }

// add adds the atoms that the expressions name, and those that their conditions name in turn.
func (s atomSet) add(k *block, exprs ...*logical.Expr) {
	for _, e := range references(exprs...) {
		s[e.Atom] = true
	}
	for _, a := range slices.Backward(k.atoms) {
		if s[a.id] {
			for _, e := range references(a.on...) {
				s[e.Atom] = true
			}
		}
	}
}

// part returns the join of the atoms of k that are in the set, with the conjuncts over them alone.
func (s atomSet) part(k *block) *block {
	part := &block{}
	for _, a := range k.atoms {
		if s[a.id] {
			part.atoms = append(part.atoms, a)
		}
	}
	for _, c := range k.where {
		if !mentions(not(s.has), c) {
			part.where = append(part.where, c)
		}
	}
	return part
}
