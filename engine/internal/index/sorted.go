package index

import (
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Sorted is a SortedValues or a SortedKeys.
type Sorted interface {
	storage.Recipe
	// Get returns the result. Keys are in I32.
	Get(v *storage.View) *column.Column
	// At is Get for a caller that will read only some rows.
	At(v *storage.View, rows kernel.Rows) *column.Column
}

// SortedValues is the recipe for a column in the order of the leaves of a trie of its table, so that the
// rows of one key lie together in memory. The text of strings stays where it is, and is not kept twice.
type SortedValues struct {
	Column *storage.Column
	Order  Trie
	// Entries is the form of the column that has that text, or nil for another kind.
	Entries storage.Recipe
}

// NewSortedValues returns the recipe that suits the form in which a view has a column.
func NewSortedValues(v *storage.View, c *storage.Column, order Trie) SortedValues {
	if c.Type.Kind() == types.KindString {
		return SortedValues{c, order, v.Form(c)}
	}
	return SortedValues{c, order, nil}
}

func (r SortedValues) String() string { return r.Column.Name + " sorted by " + r.Order.columnNames() }

// Describe implements storage.Recipe.
func (r SortedValues) Describe() storage.Description {
	d := describeCopy(r.Order, r.Column, nil)
	d.Needs = r.Entries
	if r.Entries == nil {
		d.Bytes = r.Column.Rows * r.Column.RowBytes()
	}
	return d
}

func describeCopy(order Trie, c, anchor *storage.Column) storage.Description {
	of := order.Describe()
	return storage.Description{Columns: append([]*storage.Column{c, anchor}, of.Columns...), Variant: of.Variant,
		Index: true, Bytes: 4 * c.Rows, Cost: cost.BuildCopy * float64(c.Rows)}
}

// rows returns the order, unless the table has it already.
func (r Trie) rows(v *storage.View) []int32 {
	built := r.Get(v)
	if built.InOrder {
		fault.Fail(storage.ErrNotApplicable)
	}
	return built.Rows
}

// Build implements storage.Recipe.
func (r SortedValues) Build(v *storage.View, into *mem.Scope) storage.Value {
	rows := r.Order.rows(v)
	if r.Entries == nil {
		return &storage.Values{Column: *column.Reorder(into, v.Column(r.Column), rows)}
	}
	base := finalForm(v, r.Entries)
	sorted := column.Reorder(into, base, rows)
	sorted.Offsets, sorted.Bytes = nil, nil
	if base.Codes == nil { // the codes are the trie's rows, and the trie may go first
		sorted.Codes = mem.Scratch[int32](into, len(rows))
		mem.Copy(into, sorted.Codes, rows)
	}
	return &storage.Values{Column: *sorted}
}

// finalForm returns a string column, unless a dictionary is going to take its place.
func finalForm(v *storage.View, form storage.Recipe) *column.Column {
	values := &v.Get(form).(*storage.Values).Column
	if values.Codes != nil && !values.Dictionary {
		fault.Fail(storage.ErrNotApplicable)
	}
	return values
}

// Empty implements storage.Recipe.
func (r SortedValues) Empty() storage.Value { return storage.EmptyValues(r.Column.Type) }

// Get implements Sorted.
func (r SortedValues) Get(v *storage.View) *column.Column {
	sorted := v.Get(r).(*storage.Values).Column
	if r.Entries != nil {
		base := v.Get(r.Entries).(*storage.Values)
		sorted.Offsets, sorted.Bytes = base.Offsets, base.Bytes
	}
	return &sorted
}

// At implements Sorted.
func (r SortedValues) At(v *storage.View, rows kernel.Rows) *column.Column {
	value, verifier := v.Peek(r)
	sorted := value.(*storage.Values).Column
	verifier.Column(&sorted, rows)
	if r.Entries != nil {
		value, verifier = v.Peek(r.Entries)
		base := value.(*storage.Values)
		sorted.Offsets, sorted.Bytes = base.Offsets, base.Bytes
		verifier.Entries(&sorted, rows)
	}
	return &sorted
}

// SortedKeys is SortedValues for keys that are not the column's own values.
type SortedKeys struct {
	Coding
	Order Trie
}

// SortedKeysOf returns the recipe that gives keys, which a view has, in an order.
func SortedKeysOf(v *storage.View, c Coding, order Trie) Sorted {
	if Keys(c).Apart(v) {
		return SortedKeys{c, order}
	}
	return SortedValues{Column: c.Column, Order: order}
}

func (r SortedKeys) String() string {
	return "keys of " + r.Column.Name + " sorted by " + r.Order.columnNames()
}

// Describe implements storage.Recipe.
func (r SortedKeys) Describe() storage.Description { return describeCopy(r.Order, r.Column, r.Anchor) }

// Build implements storage.Recipe.
func (r SortedKeys) Build(v *storage.View, into *mem.Scope) storage.Value {
	rows := r.Order.rows(v)
	keys, size := r.all(v)
	return &keyColumn{kernel.Gather(into, keys, kernel.Listed(rows)), size}
}

// Empty implements storage.Recipe.
func (SortedKeys) Empty() storage.Value { return new(keyColumn) }

// Get implements Sorted.
func (r SortedKeys) Get(v *storage.View) *column.Column { return asColumn(v.Get(r).(*keyColumn).keys) }

// At implements Sorted.
func (r SortedKeys) At(v *storage.View, rows kernel.Rows) *column.Column {
	return asColumn(keysAt(v, r, rows))
}

func asColumn(keys []int32) *column.Column {
	return &column.Column{Type: types.Of(types.Int32), Len: len(keys), Narrow: true, I32: keys}
}
