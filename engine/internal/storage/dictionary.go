package storage

import (
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/intern"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/order"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Dictionary is the recipe for the Values of a string column with one sorted dictionary.
//
// A column that came with codes has repeats, but its entries are those of a dictionary for each chunk.
// One that came without gets them if at least half its rows are repeats. Once they are merged and sorted, a filter finds its strings by binary search, and equal codes mean
// equal strings. This form takes the place of the Decoded one.
type Dictionary struct{ Column *Column }

func (r Dictionary) String() string { return "dictionary of " + r.Column.Name }

// Describe implements Recipe.
func (r Dictionary) Describe() Description {
	const codeBytes, rowsPerEntry = 4, 8 // a guess
	rows := r.Column.Rows
	return Description{Columns: []*Column{r.Column}, Bytes: rows * codeBytes, Cost: cost.BuildDictionary * float64(rows) / rowsPerEntry}
}

// Build implements Recipe.
func (r Dictionary) Build(v *View, into *mem.Scope) Value {
	decoded := &v.Get(Decoded(r)).(*Values).Column
	scratch := v.Scope.Child()
	defer scratch.Close()
	if decoded.Codes == nil {
		decoded = withCodes(scratch, decoded)
	}
	return &Values{*sortEntries(scratch, into, decoded)}
}

// Empty implements Recipe.
func (r Dictionary) Empty() Value { return EmptyValues(r.Column.Type) }

// withCodes returns a column with an entry for each distinct string.
func withCodes(s *mem.Scope, plain *column.Column) *column.Column {
	table, codes := intern.New(s, types.KindString, 0), mem.Scratch[int32](s, plain.Len)
	table.AddNull()
	table.AddRows(s, plain, kernel.Rows{N: plain.Len}, codes)
	if 2*table.Len() > plain.Len {
		fault.Fail(ErrNotApplicable)
	}
	coded := table.Text(plain.Type)
	coded.Len, coded.Codes, coded.Valid = plain.Len, codes, plain.Valid
	return coded
}

// sortEntries always makes the empty string entry 1. Indexes outlive a dictionary and hold its codes,
// which must not depend on whether the parts of a union had dictionaries, and so that entry, already.
func sortEntries(s, into *mem.Scope, data *column.Column) *column.Column {
	entries := data.EntryColumn()
	sorted := order.Rows(s, &column.Table{Rows: entries.Len, Columns: []*column.Column{entries}}, []logical.SortKey{{}}, logical.NoLimit)
	codes, distinct, previous := mem.Scratch[int32](s, entries.Len), sorted[:0], ""
	for i, e := range sorted {
		if i%4096 == 0 {
			s.Check()
		}
		if text := entries.Entry(int(e)); text != previous {
			distinct, previous = append(distinct, e), text
		}
		codes[e] = int32(len(distinct)) + 1
	}
	text := column.Gather(into, entries, distinct)
	out := &column.Column{Type: data.Type, Len: data.Len, Distinct: true, Dictionary: true, Bytes: text.Bytes,
		Offsets: mem.Alloc[int64](into, len(distinct)+3), Codes: mem.Scratch[int32](into, data.Len)}
	copy(out.Offsets[2:], text.Offsets)
	mem.Free(into, text.Offsets)
	s.Ranges(data.Len, cost.CopyTaskRows, func(_, lo, hi int) { kernel.Listed(data.Codes).Gather(codes, lo, hi, out.Codes[lo:]) })
	if data.Valid != nil {
		out.Valid = mem.Scratch[byte](into, len(data.Valid))
		copy(out.Valid, data.Valid)
		kernel.FillNulls(s, out.Codes, out.Valid, 0)
	}
	return out
}
