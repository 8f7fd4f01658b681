package storage

import (
	"errors"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Recipe says how to make something that can be kept. It is a comparable value, and is the key under
// which its result is kept. It depends on whole columns and on no literal of a query.
type Recipe interface {
	// String names the result for people.
	String() string
	Describe() Description
	// Build makes the result in memory from into. It always gives the same one, so that what was made
	// from an earlier copy stays right.
	Build(v *View, into *mem.Scope) Value
	// Empty returns a value for an Archive to be read into.
	Empty() Value
}

// Description is what the store and the advisor have to know of a recipe before it is built.
type Description struct {
	Columns []*Column // what it is made from; the first must not be nil
	Variant string    // whatever else tells it from other recipes of its type
	Index   bool      // it counts against the limit for indexes
	Bytes   int       // about how large it is
	Cost    float64   // of building it from columns in memory
	// Needs is something else that must be there for it to be of use, or nil.
	Needs Recipe
}

// Dropped reports whether one of the recipe's tables has been released.
func (d Description) Dropped() bool {
	return slices.ContainsFunc(d.Columns, func(c *Column) bool { return c != nil && c.Dropped() })
}

func (d Description) dependsOn(t *Table) bool {
	return slices.ContainsFunc(d.Columns, func(c *Column) bool { return c != nil && slices.Contains(c.tables, t) })
}

// Value is the result of a recipe. It is never changed, and refers to no scope or context.
type Value interface {
	// Transfer writes the value to an archive, or reads it from one.
	Transfer(a *Archive)
}

// Values is a column as a Value.
type Values struct{ column.Column }

// EmptyValues returns Values of a type, to be read from an archive.
func EmptyValues(t types.Type) *Values {
	return &Values{column.Column{Type: t}}
}

// Transfer implements Value.
func (c *Values) Transfer(a *Archive) {
	Number(a, &c.Len)
	Flag(a, &c.Narrow)
	Flag(a, &c.Dictionary)
	c.Distinct = c.Dictionary
	Slice(a, &c.Valid)
	Slice(a, &c.I32)
	Slice(a, &c.I64)
	Slice(a, &c.F64)
	Slice(a, &c.Wide)
	Slice(a, &c.Codes)
	Slice(a, &c.Offsets)
	Slice(a, &c.Bytes)
}

// ErrNotApplicable is the failure of a recipe that the data turns out not to suit.
var ErrNotApplicable = errors.New("the data does not suit this index")

// Decoded is the recipe for the Values of a whole column, as they come.
type Decoded struct{ Column *Column }

func (r Decoded) String() string { return "column " + r.Column.Name }

// Describe implements Recipe. Its cost is that of reading the column, which Store.Cost adds to every recipe's.
func (r Decoded) Describe() Description {
	d := Description{Columns: []*Column{r.Column}, Bytes: r.Column.Rows * r.Column.RowBytes()}
	if r.Column.derive != nil {
		d.Index, d.Cost = true, cost.Derive*float64(r.Column.Rows)
	}
	return d
}

// Build implements Recipe.
func (r Decoded) Build(v *View, into *mem.Scope) Value {
	if v.Progress != nil && r.Column.source() != nil {
		defer v.Progress("loading " + r.Column.Name)()
	}
	return &Values{*v.decode(into, r.Column)}
}

// Empty implements Recipe.
func (r Decoded) Empty() Value { return EmptyValues(r.Column.Type) }

// RowBytes returns about how much memory a row of the column takes.
func (c *Column) RowBytes() int {
	const offsetAndText = 32
	switch kind := c.Type.Kind(); {
	case kind == types.KindString:
		return offsetAndText
	case kind == types.KindWide:
		return 16
	case column.IsNarrow(c.Type):
		return 4
	}
	return 8
}
