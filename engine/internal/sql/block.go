package sql

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// block is a [logical.Block] whose expressions name atoms by id, and may name those of the blocks
// around it. Each atom refers only to atoms before it. Once it is the input of anything, a block
// is copied rather than changed.
//
// A correlated block that is grouped with no keys is sparse: where its join is empty it may give no
// row in place of its one. That lets decorrelation add keys. It is always a Left atom's input.
type block struct {
	columns    []types.Field
	atoms      []*atom
	written    *logical.Tree // by id; may leave atoms out
	where      []*logical.Expr
	grouped    bool
	selects    []*logical.Expr
	aggregates []logical.Aggregate
}

type atom struct {
	id    int
	name  string
	input logical.Relation
	role  logical.Role
	on    []*logical.Expr
}

// Fields returns the output columns.
func (k *block) Fields() []types.Field { return k.columns }

func (k *block) clone() *block {
	c := *k
	c.columns, c.atoms = slices.Clone(k.columns), slices.Clone(k.atoms)
	c.where, c.selects = slices.Clone(k.where), slices.Clone(k.selects)
	return &c
}

// cost is the work of copying k, in the units of maxWork.
func (k *block) cost() int { return 32*(len(k.atoms)+len(k.where)) + 4*len(k.columns) }

// output adds a column to a block that has no aggregates yet, and returns its place.
func (k *block) output(name string, e *logical.Expr) int {
	k.selects = append(k.selects, e)
	k.columns = append(k.columns, types.Field{Name: name, Type: e.Type})
	return len(k.selects) - 1
}

// expose returns the place of a column with the value of e, which it adds if there is none.
func (k *block) expose(e *logical.Expr) int {
	if i := indexOf(k.selects, e); i >= 0 {
		return i
	}
	return k.output("key", e)
}

func (k *block) aggregate(name string, a logical.Aggregate) {
	k.aggregates = append(k.aggregates, a)
	k.columns = append(k.columns, types.Field{Name: name, Type: scalar.AggregateType(a)})
}

func (k *block) owns(id int) bool {
	return slices.ContainsFunc(k.atoms, func(a *atom) bool { return a.id == id })
}

// outputs returns the expressions that make the block's columns.
func (k *block) outputs() []*logical.Expr {
	exprs := slices.Clone(k.selects)
	for _, a := range k.aggregates {
		if a.Arg != nil {
			exprs = append(exprs, a.Arg)
		}
	}
	return exprs
}

func (b *binder) newID() int {
	b.atoms++
	if b.atoms > MaxAtoms {
		b.fail(b.offset, "the statement expands to more than %d tables and subqueries", MaxAtoms)
	}
	return b.atoms
}

func (b *binder) newAtom(name string, input logical.Relation) *atom {
	b.spend(len(input.Fields()))
	return &atom{id: b.newID(), name: name, input: input}
}

func (a *atom) column(i int) *logical.Expr {
	return logical.ColumnOf(a.id, i, a.input.Fields()[i].Type)
}

func (a *atom) matched() *logical.Expr {
	return &logical.Expr{Op: logical.OpMatched, Type: types.Of(types.Bool), Atom: a.id}
}

// selectAll returns a block that gives the columns of one atom.
func selectAll(a *atom) *block {
	k := &block{atoms: []*atom{a}}
	for i, f := range a.input.Fields() {
		k.output(f.Name, a.column(i))
	}
	return k
}

// over returns a block that gives the rows of a relation, for the caller to change.
func (b *binder) over(r logical.Relation) *block { return selectAll(b.newAtom("subquery", r)) }

// conjuncts splits a condition at its ANDs. It gives none for true.
func conjuncts(e *logical.Expr) []*logical.Expr {
	switch {
	case e.Op == logical.OpAnd:
		return slices.Clip(e.Args)
	case e.Op == logical.OpConst && !e.Value.Null && e.Value.Int != 0:
		return nil
	}
	return []*logical.Expr{e}
}

// size is what is certain about the number of rows of a relation.
type size uint8

const (
	exactlyOne size = iota
	atMostOne
	anySize
)

func (b *binder) sizeOf(r logical.Relation) size {
	s, known := b.sizes[r]
	if known {
		return s
	}
	s = anySize
	switch r := r.(type) {
	case *logical.Values:
		if len(r.Rows) == 1 {
			s = exactlyOne
		}
	case *logical.Sort:
		if r.Limit == 0 || r.Limit == 1 || b.sizeOf(r.Input) != anySize {
			s = atMostOne
		}
	case *block:
		s = b.sizeOfBlock(r)
	}
	b.sizes[r] = s
	return s
}

func (b *binder) sizeOfBlock(k *block) size {
	if k.grouped && len(k.selects) == 0 {
		if b.correlated(k) {
			return atMostOne
		}
		return exactlyOne
	}
	s := exactlyOne
	if len(k.where) > 0 {
		s = atMostOne
	}
	for _, a := range k.atoms {
		if a.role == logical.Inner || a.role == logical.Left && b.sizeOf(a.input) == anySize {
			s = max(s, b.sizeOf(a.input))
		}
	}
	return s
}

// inlinable returns r as a block whose atoms can join any other block and leave its rows as they
// are, or nil. It has one row if its Where holds.
func (b *binder) inlinable(r logical.Relation) *block {
	k, ok := r.(*block)
	if !ok || k.grouped || b.sizeOf(k) == anySize {
		return nil
	}
	for _, a := range k.atoms {
		if a.role == logical.Inner && b.sizeOf(a.input) != exactlyOne {
			return nil
		}
	}
	return k
}
