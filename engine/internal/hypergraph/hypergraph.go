// Package hypergraph views a join block as the paper does: atoms that share variables.
//
// A variable is a class of columns that equalities tie together, and a member is one atom's column in
// it. The clover query has the atoms R, S and T, and one variable x with a member in each. What is not
// an equality of two columns is a filter of one atom, or else a residual predicate.
//
// It assumes a normalised block, in which every key is an equality of two bare columns. A [Graph] depends
// on the query alone and a [Shape] holds all that a plan may know of the data. They are kept apart so
// that reduction and the planner need not know each other, and so that a plan can be used again for
// as long as the shape stays the same.
package hypergraph

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

// Graph is the structure of a block. It does not depend on the data.
type Graph struct {
	Block     *logical.Block
	Atoms     []*Atom
	Variables []*Variable
	Members   []*Member
	Residual  []*logical.Expr // the conjuncts of Where that are left to generated code
	Reads     []Read          // the columns that generated code may read, in order of first use
	Operands  map[Read]bool   // those of Reads whose ranges are worth measuring
	Compared  map[Read]bool   // those that an atom's rows might be ordered by
	Stops     bool            // only the first rows may be wanted
}

// Atom is an atom with what is known of it alone.
type Atom struct {
	*logical.Atom
	ID         int
	Semi       bool // a Mark atom that every row of the result has a match in
	Members    []*Member
	Filters    []*logical.Expr // applied before the join
	Conditions []*logical.Expr // the conjuncts of On that are left to generated code
	Columns    []int           // all that the block refers to
	Used       bool            // generated code reads a column of it, or it has Conditions
}

// Required reports whether every row of the result has a match in the atom.
func (a *Atom) Required() bool { return a.Role == logical.Inner || a.Semi }

// Variable is a value that its members have in common.
type Variable struct {
	ID        int
	Name      string
	Kind      types.Kind
	NullJoins bool // its members are compared by IS NOT DISTINCT FROM
	Members   []*Member
}

// Member is a column of an atom in a variable. An atom has at most one in each.
type Member struct {
	ID       int
	Atom     *Atom
	Variable *Variable
	Column   int
	// Probed says that the equality is in the atom's On, so the atom is looked up by the variable and
	// never gives it its value.
	Probed bool
}

// Read is a column of an atom.
type Read struct{ Atom, Column int }

// New returns the graph of a block. Of the conjuncts over one atom, those that isFilter accepts
// become filters.
func New(block *logical.Block, isFilter func(*logical.Expr) bool) *Graph {
	b := builder{&Graph{Block: block}, isFilter, map[keyColumn]*Member{}}
	for i, atom := range block.Atoms {
		b.Atoms = append(b.Atoms, &Atom{Atom: atom, ID: i})
	}
	b.addWhere(block.Where)
	for _, atom := range b.Atoms {
		for _, conjunct := range atom.On {
			b.addOn(atom, conjunct)
		}
	}
	b.findReads()
	b.findColumns()
	b.findOperands()
	b.findCompared()
	return b.Graph
}

// Exprs returns all that generated code evaluates, starting with the block's Select.
func (g *Graph) Exprs() []*logical.Expr {
	exprs := slices.Concat(g.Block.Select, g.Residual)
	for _, aggregate := range g.Block.Aggregates {
		if aggregate.Arg != nil {
			exprs = append(exprs, aggregate.Arg)
		}
	}
	for _, atom := range g.Atoms {
		exprs = append(exprs, atom.Conditions...)
		if atom.Weight != nil {
			exprs = append(exprs, atom.Weight)
		}
	}
	return exprs
}

// Insensitive reports whether the result stays the same if a row of the join is repeated.
func (g *Graph) Insensitive() bool {
	return g.Block.Grouped && !slices.ContainsFunc(g.Block.Aggregates, func(a logical.Aggregate) bool {
		return a.Op == ir.Counting || a.Op == ir.Sum
	})
}

// TestsRows reports whether a residual predicate has to wait for an atom's rows. One that only
// compares variables does not.
func (g *Graph) TestsRows(a *Atom) bool {
	isVariable := func(e *logical.Expr) bool {
		return e.Op == logical.OpColumn && slices.ContainsFunc(g.Atoms[e.Atom].Members, func(m *Member) bool { return m.Column == e.Column })
	}
	return slices.ContainsFunc(g.Residual, func(e *logical.Expr) bool {
		return slices.Contains(AtomsOf(e), a.ID) && slices.ContainsFunc(e.Args, func(arg *logical.Expr) bool { return !isVariable(arg) })
	})
}

// AtomsOf returns the atoms that an expression refers to.
func AtomsOf(e *logical.Expr) []int {
	var atoms []int
	e.Walk(func(e *logical.Expr) {
		if e.IsReference() && !slices.Contains(atoms, e.Atom) {
			atoms = append(atoms, e.Atom)
		}
	})
	return atoms
}
