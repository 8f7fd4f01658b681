// Package logical is the bound query: what to compute, with every name resolved, every type known
// and no subquery left inside an expression.
//
// The clover query, SELECT * FROM r, s, t WHERE r.x = s.x AND r.x = t.x, is one [Block] with three
// inner atoms, each a [Scan], two equalities in Where and a column reference for each output.
//
// A query is a graph without cycles. A relation that two atoms share is computed once.
//
// The binder makes these values and the rewriter normalises them. Later steps may assume that they are
// well typed, and do not change them. One kind of block stands for every join and grouping, because
// the back end plans a block as a whole, and a tree of binary operators would only hide it.
package logical

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

// Relation is a bag of rows: a *Scan, *Values, *Block, *Union, *Sort, *Window, *Recursive or *Previous.
type Relation interface {
	Fields() []types.Field
}

// Scan is a stored table with all its columns. Only those that an expression names are read.
type Scan struct {
	Table   string // the key that the catalog gave the binder
	Columns []types.Field
}

// Values is rows of constants.
type Values struct {
	Columns []types.Field
	Rows    [][]types.Value
}

// Union is UNION ALL. Each input has exactly the types of Columns.
type Union struct {
	Columns []types.Field
	Inputs  []Relation
}

// Sort orders its input, then skips Offset rows and keeps Limit. With no keys it is a bare LIMIT.
// A Block that only filters and projects one atom, with any Mark atoms, keeps that atom's order.
type Sort struct {
	Input  Relation
	Keys   []SortKey
	Offset int64
	Limit  int64 // NoLimit for all
}

// NoLimit is the Limit of a Sort that keeps every row.
const NoLimit = -1

// SortKey orders by one column of the input.
type SortKey struct {
	Column     int
	Descending bool
	NullsFirst bool
}

// Block is one join with its output. It means, in this order: the product of the Inner atoms (one
// empty row if there are none); each other atom applied in the order listed; the rows for which all
// of Where is true; and then Select for each row or, if Grouped, a row for each distinct Select
// followed by its Aggregates. A Grouped block with no Select has exactly one row.
type Block struct {
	Columns    []types.Field // Select, then Aggregates
	Atoms      []*Atom
	Written    *Tree // the Inner atoms as the query joins them; nil means left-deep in order
	Where      []*Expr
	Grouped    bool
	Select     []*Expr
	Aggregates []Aggregate
}

// Outputs returns what each of a block's Columns is made from: its Select, and then the Arg of each of its
// Aggregates, which may be nil.
func (b *Block) Outputs() []*Expr {
	outputs := slices.Clip(b.Select)
	for _, a := range b.Aggregates {
		outputs = append(outputs, a.Arg)
	}
	return outputs
}

// Atom is one use of a relation in a Block.
type Atom struct {
	Name  string // the alias, for people to read
	Input Relation
	Role  Role
	On    []*Expr // conjuncts over this atom, Inner atoms and earlier atoms; none for Inner
	// Weight, if not nil, is a column of an Inner atom that says how many rows each of its own stands for.
	// Only a block that is made after rewriting has one.
	Weight *Expr
}

// Role is how an atom joins the rest of its block.
type Role uint8

const (
	// Inner joins through Where.
	Inner Role = iota
	// Left gives each row its matches, or one row of NULLs.
	Left
	// Single is Left for a scalar subquery: a second match is an error.
	Single
	// Mark gives each row only OpMatched; its columns are visible to its own On alone. As a
	// conjunct of Where, OpMatched is a semi join and its negation an anti join.
	Mark
)

// Tree is a binary join tree. A leaf has no children and names an atom.
type Tree struct {
	Atom        int
	Left, Right *Tree
}

// Aggregate folds the values of Arg that are not NULL, by a semiring's addition. AVG, DISTINCT and
// FILTER are rewritten to these.
//
// Counting gives an Int64, and Min and Max give Arg's type. Sum gives kind Wide, at Arg's scale, for
// kinds Int and Wide, and Float64 for kind Float.
type Aggregate struct {
	Op  ir.MeasureOp
	Arg *Expr // nil for COUNT(*)
	// Partial says that Arg is a column of an atom with a Weight, and has this aggregate of the rows that each
	// row stands for.
	Partial bool
}

// Fields returns the table's columns.
func (s *Scan) Fields() []types.Field { return s.Columns }

// Fields returns the columns of each row.
func (v *Values) Fields() []types.Field { return v.Columns }

// Fields returns the columns that the inputs share.
func (u *Union) Fields() []types.Field { return u.Columns }

// Fields returns the input's columns.
func (s *Sort) Fields() []types.Field { return s.Input.Fields() }

// Fields returns the output columns.
func (b *Block) Fields() []types.Field { return b.Columns }
