package catalog

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/clock"
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/trie"
	"github.com/trefoil-engine/trefoil/ir"
)

// Sorted returns a stored column in the order of the leaves of a kept trie of its table, so that the
// rows of one key lie together in memory. Its data is an index, made when it is first read.
func (s *Session) Sorted(c *Column, codings []Coding, root ir.Rep) *Column {
	sorted := &Column{Type: c.Type, Rows: len(s.Trie(codings, root, ir.Range).Rows), base: c, order: trieKey(codings, root, ir.Range), tables: slices.Clone(c.tables)}
	name := fmt.Sprintf("%p by %d", c, root)
	for _, coding := range codings {
		name += fmt.Sprintf(" %p %p", coding.Column, coding.Anchor)
		if sorted.tables = append(sorted.tables, coding.Column.tables...); coding.Anchor != nil {
			sorted.tables = append(sorted.tables, coding.Anchor.tables...)
		}
	}
	return s.store.intern(name, sorted)
}

// Base returns the column that c is a sorted copy of, or else c.
func (c *Column) Base() *Column { return cmp.Or(c.base, c) }

// WantsSorted reports whether to read the values or keys of a column that Sorted has given.
func (s *Session) WantsSorted(c *Column) bool {
	const repaidAfter, bytesPerRow = 8, 8
	return s.wants(keyOf(sortedSort, Coding{Column: c}), repaidAfter, c.Rows*bytesPerRow)
}

func (s *Session) orderOf(c *Column) *trie.Trie {
	codings := slices.DeleteFunc(slices.Clone(c.order.codings[:]), func(c Coding) bool { return c.Column == nil })
	return s.Trie(codings, c.order.root, ir.Range)
}

// loadSorted returns a sorted column. The text of strings stays with the base, and is not kept twice.
func (s *Session) loadSorted(c *Column) *column.Column {
	sorted := *s.keep(keyOf(sortedSort, Coding{Column: c}), clock.Index, func(into *mem.Scope) thing {
		data := column.Reorder(into, s.withDictionary(c.base), s.orderOf(c).Rows)
		if data.Codes != nil {
			data.Offsets, data.Bytes = nil, nil
		}
		return thing{column: data}
	}).column
	if sorted.Codes != nil {
		base := s.withDictionary(c.base)
		sorted.Offsets, sorted.Bytes = base.Offsets, base.Bytes
	}
	return &sorted
}

func (s *Session) sortedKeys(c Coding) []int32 {
	return s.keep(keyOf(keysSort, c), clock.Index, func(into *mem.Scope) thing {
		return thing{keys: s.orderOf(c.Column).Sort(into, s.Keys(Coding{c.Column.base, c.Anchor}))}
	}).keys
}
