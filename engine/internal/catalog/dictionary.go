package catalog

import (
	"github.com/trefoil-engine/trefoil/engine/internal/clock"
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/order"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// A string column that came with codes has repeats, but its entries are those of many small
// dictionaries. Once it is in regular use they are merged into one that is sorted, in which a filter
// finds its strings by binary search. That form then takes the place of the decoded one.

func dictionaryKey(c *Column) key { return keyOf(dictionarySort, Coding{Column: c}) }

func (s *Session) hasDictionary(c *Column) bool {
	return c.Type.Kind() == types.KindString && s.has(dictionaryKey(c))
}

func (s *Session) wantsDictionary(c *Column) bool {
	const repaidAfter = 16
	return s.hasDictionary(c) || c.Type.Kind() == types.KindString && s.asDecoded(c).Codes != nil && s.wants(dictionaryKey(c), repaidAfter, 0)
}

// withDictionary returns a column with its sorted dictionary, if it is one that gets any.
func (s *Session) withDictionary(c *Column) *column.Column {
	if !s.hasDictionary(c) && s.asDecoded(c).Codes == nil {
		return s.asDecoded(c)
	}
	data := s.keep(dictionaryKey(c), clock.Index, func(into *mem.Scope) thing {
		scratch := s.Scope.Child()
		defer scratch.Close()
		return thing{column: sortEntries(scratch, into, s.asDecoded(c))}
	}).column
	if e := s.pinned[columnKey(c)]; e != nil {
		delete(s.pinned, columnKey(c))
		s.store.discard(e)
	}
	return data
}

// sortEntries always makes the empty string entry 1. Indexes outlive a dictionary and hold its codes,
// which must not depend on whether the parts of a union had dictionaries, and so that entry, already.
func sortEntries(s, into *mem.Scope, data *column.Column) *column.Column {
	entries := &column.Column{Type: data.Type, Len: len(data.Offsets) - 1, Offsets: data.Offsets, Bytes: data.Bytes}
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
	out := &column.Column{Type: data.Type, Len: data.Len, Dictionary: true, Bytes: text.Bytes,
		Offsets: mem.Alloc[int64](into, len(distinct)+3), Codes: mem.Scratch[int32](into, data.Len)}
	copy(out.Offsets[2:], text.Offsets)
	mem.Free(into, text.Offsets)
	s.Ranges(data.Len, 64<<10, func(_, lo, hi int) { kernel.Listed(data.Codes).Gather(codes, lo, hi, out.Codes[lo:]) })
	if data.Valid != nil {
		out.Valid = mem.Scratch[byte](into, len(data.Valid))
		copy(out.Valid, data.Valid)
		kernel.FillNulls(s, out.Codes, out.Valid, 0)
	}
	return out
}
