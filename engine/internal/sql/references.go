package sql

import (
	"cmp"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

// slot is what a reference names, a column or whether an atom matched, in a form that can key a map.
type slot struct {
	op           logical.Op
	atom, column int
}

func slotOf(e *logical.Expr) slot { return slot{e.Op, e.Atom, e.Column} }

// references returns the distinct references in some expressions, in the order met.
func references(exprs ...*logical.Expr) []*logical.Expr {
	var found []*logical.Expr
	seen := map[slot]bool{}
	logical.WalkAll(exprs, func(e *logical.Expr) {
		if e.IsReference() && !seen[slotOf(e)] {
			seen[slotOf(e)] = true
			found = append(found, e)
		}
	})
	return found
}

// mentions reports whether any of the expressions refers to an atom that is among the chosen.
func mentions(chosen func(id int) bool, exprs ...*logical.Expr) bool {
	found := false
	logical.WalkAll(exprs, func(e *logical.Expr) { found = found || e.IsReference() && chosen(e.Atom) })
	return found
}

func not(chosen func(id int) bool) func(id int) bool {
	return func(id int) bool { return !chosen(id) }
}

func (a *atom) is(id int) bool { return a.id == id }

// freeIn returns the references in r to atoms outside it.
func (b *binder) freeIn(r logical.Relation) []*logical.Expr {
	free, known := b.free[r]
	if known {
		return free
	}
	switch r := r.(type) {
	case *logical.Sort:
		free = b.freeIn(r.Input)
	case *logical.Window:
		free = b.freeIn(r.Input)
	case *logical.Union:
		for _, input := range r.Inputs {
			free = append(free, b.freeIn(input)...)
		}
	case *block:
		logical.WalkAll(slices.Concat(r.where, r.outputs(), b.needs(r.atoms...)), func(e *logical.Expr) {
			b.spend(1)
			if e.IsReference() && !r.owns(e.Atom) {
				free = append(free, e)
			}
		})
	default:
		return nil
	}
	free = references(free...)
	b.free[r] = free
	return free
}

func (b *binder) correlated(r logical.Relation) bool { return len(b.freeIn(r)) > 0 }

// needs returns the expressions through which the atoms depend on others.
func (b *binder) needs(atoms ...*atom) []*logical.Expr {
	var exprs []*logical.Expr
	for _, a := range atoms {
		exprs = append(append(exprs, a.on...), b.freeIn(a.input)...)
	}
	return exprs
}

// mapper replaces references within one block.
type mapper struct{ *logical.Substitution }

// mapping returns the mapper that asks replace for the replacement of each reference.
func mapping(replace func(reference *logical.Expr) *logical.Expr) mapper {
	return mapper{&logical.Substitution{Replace: replace}}
}

func mappingOf(replacements map[slot]*logical.Expr) mapper {
	return mapping(func(e *logical.Expr) *logical.Expr { return cmp.Or(replacements[slotOf(e)], e) })
}

func (m mapper) expr(e *logical.Expr) *logical.Expr { return m.Apply(e) }

func (m mapper) exprs(exprs []*logical.Expr) []*logical.Expr { return m.ApplyAll(exprs) }

func (m mapper) aggregates(aggregates []logical.Aggregate) []logical.Aggregate {
	mapped := slices.Clone(aggregates)
	for i, a := range aggregates {
		mapped[i].Arg = m.expr(a.Arg)
	}
	return mapped
}

// substitution applies a mapping at every depth of a block. What was shared stays shared.
type substitution struct {
	*binder
	mapper
	done map[logical.Relation]logical.Relation
}

func (b *binder) substitute(k *block, replacements map[slot]*logical.Expr) *block {
	return substitution{b, mappingOf(replacements), map[logical.Relation]logical.Relation{}}.block(k)
}

func (s substitution) block(k *block) *block {
	s.spend(k.cost())
	c := k.clone()
	c.where, c.selects = s.mapper.exprs(k.where), s.mapper.exprs(k.selects)
	c.aggregates = s.aggregates(k.aggregates)
	for i, a := range k.atoms {
		c.atoms[i] = &atom{a.id, a.name, s.relation(a.input), a.role, s.mapper.exprs(a.on)}
	}
	return c
}

func (s substitution) relation(r logical.Relation) logical.Relation {
	if !slices.ContainsFunc(s.freeIn(r), func(e *logical.Expr) bool { return s.mapper.Replace(e) != e }) {
		return r
	}
	if s.done[r] == nil {
		switch input := r.(type) { // a Sort is never correlated
		case *logical.Union:
			s.done[r] = mapUnion(input, s.relation)
		case *logical.Window:
			s.done[r] = input.Over(s.relation(input.Input))
		case *block:
			s.done[r] = s.block(input)
		}
	}
	return s.done[r]
}

func mapUnion(u *logical.Union, f func(logical.Relation) logical.Relation) *logical.Union {
	mapped := &logical.Union{Columns: u.Columns}
	for _, input := range u.Inputs {
		mapped.Inputs = append(mapped.Inputs, f(input))
	}
	return mapped
}

func indexOf(exprs []*logical.Expr, e *logical.Expr) int {
	return slices.IndexFunc(exprs, func(x *logical.Expr) bool { return logical.Equal(x, e) })
}
