package filter

import (
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/index"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
)

// Encoding is how the values of a join variable become keys.
type Encoding struct {
	Size  int          // every key that joins is below it
	Codes *index.Codes // nil if integers are their own keys
	// Anchor is the column whose domain the codes are if Kept is set, and should be otherwise. With none,
	// nothing that is made of the codes could serve another query.
	Anchor *storage.Column
	Kept   bool
}

// Key is a column of an input that joins, as the keys of its variable.
type Key struct {
	input    *Input
	column   int
	encoding *Encoding // nil until the variable has one
	values   []int32   // by row, right for the input's rows; nil until needed
}

// Key returns a new key on a column.
func (in *Input) Key(column int) *Key {
	k := &Key{input: in, column: column}
	in.keys = append(in.keys, k)
	return k
}

// Source returns the key's column of the table.
func (k *Key) Source() *storage.Column { return k.input.Source(k.column) }

// Encode gives the key its variable's encoding.
func (k *Key) Encode(e *Encoding) { k.encoding = e }

// Range is Input.Range for the key's column.
func (k *Key) Range() (lo, hi int64) { return k.input.Range(k.column) }

// Intern returns codes for the values in the rows that are left. They must become the key's encoding.
func (k *Key) Intern(nullJoins bool) (codes *index.Codes) {
	codes, k.values = k.input.intern(k.column, nullJoins)
	return codes
}

// coding returns what names the key's indexes, and whether it can have any.
func (k *Key) coding() (index.Coding, bool) {
	e := k.encoding
	if e == nil || k.input.View.NoIndexes || !k.Source().Stored() || e.Codes != nil && e.Anchor == nil {
		return index.Coding{}, false
	}
	return index.Coding{Column: k.Source(), Anchor: e.Anchor}, true
}

// has reports whether something that is made of the key's coding exists, and is in this query's codes.
func (k *Key) has(r storage.Recipe) bool {
	return (k.encoding.Codes == nil || k.encoding.Kept) && k.input.View.Has(r)
}

// Coding returns what names the key's indexes, if its keys are kept. That shows it to be in regular use.
func (k *Key) Coding() (index.Coding, bool) {
	coding, ok := k.coding()
	return coding, ok && k.has(index.Keys(coding))
}

// Values returns the keys by row, right for the rows that are left. It may renumber them.
func (k *Key) Values() []int32 {
	if k.values != nil {
		return k.values
	}
	keys := k.fromKept()
	if keys == nil {
		keys = k.fromColumn()
		k.wishForKeys()
	}
	k.values = keys
	return keys
}

func (k *Key) fromColumn() []int32 {
	in, codes := k.input, k.encoding.Codes
	if in.streamsText(k.column) {
		return in.streamCodes(k.column, func(s *mem.Scope, values *column.Column, keys []int32) {
			codes.Encode(s, values, kernel.Rows{N: values.Len}, keys)
		})
	}
	values := in.Column(k.column)
	in.wishForCodes(k.column, values)
	return k.encode(in.scope(), values, in.rows)
}

// fromKept returns keys from what is kept, or nil if they are to be made of the column.
func (k *Key) fromKept() []int32 {
	in := k.input
	coding, kept := k.Coding()
	switch {
	case !kept || !index.Keys(coding).Apart(in.View):
		return nil
	case in.inTableLayout():
		return index.Keys(coding).At(in.View, in.rows)
	case in.sorted && in.View.Has(k.sortedKeys(coding)):
		return k.sortedKeys(coding).At(in.View, in.rows).I32
	case in.clustered != nil:
		in.Wishes.Add(k.sortedKeys(coding), cost.Unclustered*float64(in.rows.N))
	}
	in.compact(false)
	tableRows := kernel.Listed(in.tableRows)
	return kernel.Gather(in.scope(), index.Keys(coding).At(in.View, tableRows), tableRows)
}

func (k *Key) sortedKeys(coding index.Coding) index.SortedKeys {
	return index.SortedKeys{Coding: coding, Order: *k.input.clustered}
}

// encode returns the keys of some rows of the column's values, by row.
func (k *Key) encode(s *mem.Scope, values *column.Column, rows kernel.Rows) []int32 {
	if codes := k.encoding.Codes; codes != nil {
		keys := mem.Scratch[int32](s, values.Len)
		codes.Encode(s, values, rows, keys)
		return keys
	}
	return index.OwnKeys(s, k.Source(), values, rows)
}

// ready reports whether keys can be had without reading a file or hashing a value.
func (k *Key) ready() bool {
	in := k.input
	if coding, kept := k.Coding(); k.values != nil || kept && index.Keys(coding).Apart(in.View) {
		return true
	}
	return k.encoding.Codes == nil && in.resident(k.column)
}

// direct reports whether they can be had, besides, without renumbering the rows or a pass over them.
func (k *Key) direct() bool {
	in := k.input
	coding, kept := k.Coding()
	switch {
	case k.values != nil:
		return true
	case kept && index.Keys(coding).Apart(in.View):
		return in.inTableLayout() || in.sorted && in.View.Has(k.sortedKeys(coding))
	}
	return k.encoding.Codes == nil && (kept || k.Source().AlwaysOwnKeys()) && in.directColumn(k.column)
}

// cost returns that of getting the keys of the rows that are left.
func (k *Key) cost() float64 {
	in := k.input
	if k.encoding == nil {
		return in.readCost(k.column)
	}
	if k.ready() {
		return in.scatterCost()
	}
	total := in.readCost(k.column)
	if k.encoding.Codes != nil {
		total += cost.Encode * float64(in.rows.N)
	}
	return total
}

// CollectCost returns the cost of Collect, unless that takes a kept set.
func (k *Key) CollectCost() float64 { return cost.Collect*float64(k.input.rows.N) + k.cost() }

// HasKeptSet reports whether the keys of the whole column are kept as a set. Before the variable has its
// encoding, that is only likely to be of use.
func (k *Key) HasKeptSet() bool {
	if k.encoding == nil {
		c, view := k.Source(), k.input.View
		return c.Stored() && !view.NoIndexes && (view.Has(index.KeySet{Column: c}) || view.Has(index.KeySet{Column: c, Anchor: c}))
	}
	coding, ok := k.coding()
	return ok && k.has(index.KeySet(coding))
}

// MissKeptSet notes that a kept set, of which there is none, would let a step of this cost be taken.
func (k *Key) MissKeptSet(stepCost float64) {
	if coding, ok := k.coding(); ok {
		k.input.miss(index.KeySet(coding), stepCost)
	}
}

// Collect returns the keys that the rows have.
func (k *Key) Collect() index.Set {
	in := k.input
	if coding, ok := k.coding(); ok && in.Whole() {
		if k.has(index.KeySet(coding)) {
			k.wishForKeys()
			return index.KeySet(coding).Get(in.View)
		}
		in.Wishes.Add(index.KeySet(coding), cost.Collect*float64(in.rows.N))
	}
	values := k.Values()
	set, rows := kernel.KeysOf(in.scope(), values, in.rows, k.encoding.Size)
	return index.Set{Keys: set, Rows: rows}
}
