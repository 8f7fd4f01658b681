package column

import (
	"slices"

	"github.com/apache/arrow/go/v17/arrow/bitutil"

	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Concat returns the rows of each part in turn. The parts are of t's kind, Narrow or not, and their
// values fit t. The result shares no memory with them.
func Concat(s *mem.Scope, t types.Type, parts []*Column) *Column {
	return concat(s, t, IsNarrow(t), parts)
}

// ConcatNarrow is Concat with a Narrow result if all the parts are.
func ConcatNarrow(s *mem.Scope, t types.Type, parts []*Column) *Column {
	return concat(s, t, IsNarrow(t) || t.Kind() == types.KindInt && !slices.ContainsFunc(parts, func(p *Column) bool { return !p.Narrow }), parts)
}

// ConcatTables returns the rows of one or more tables in turn. It frees their columns from a scope as it
// goes, so that only one is ever held twice.
func ConcatTables(s, from *mem.Scope, parts []*Table) *Table {
	whole := &Table{}
	for _, part := range parts {
		whole.Rows += part.Rows
	}
	CheckRows(whole.Rows)
	columns := make([]*Column, len(parts))
	for i, first := range parts[0].Columns {
		for p, part := range parts {
			columns[p] = part.Columns[i]
		}
		whole.Columns = append(whole.Columns, Concat(s, first.Type, columns))
		for _, c := range columns {
			c.Free(from)
		}
	}
	return whole
}

func concat(s *mem.Scope, t types.Type, narrow bool, parts []*Column) *Column {
	parts = slices.DeleteFunc(slices.Clone(parts), func(p *Column) bool { return p.Len == 0 })
	starts := make([]int, len(parts)+1)
	for i, part := range parts {
		starts[i+1] = starts[i] + part.Len
	}
	c := newColumn(t, starts[len(parts)])
	c.Narrow = narrow
	c.concatValid(s, parts, starts)
	switch {
	case t.Kind() != types.KindString:
		c.allocate(s)
		overParts(s, starts, func(part, lo, hi int) { c.copyRows(starts[part]+lo, parts[part], lo, hi) })
	case slices.ContainsFunc(parts, func(p *Column) bool { return p.Codes != nil }):
		c.concatCodes(s, parts, starts)
	default:
		c.concatEntries(s, parts)
	}
	return c
}

// overParts calls run, in parallel, on ranges that cover each part. Part i has starts[i+1]-starts[i]
// items, and lo and hi count from its first.
func overParts(s *mem.Scope, starts []int, run func(part, lo, hi int)) {
	s.Ranges(starts[len(starts)-1], cost.CopyTaskRows, func(_, lo, hi int) {
		after, _ := slices.BinarySearch(starts, lo+1)
		for part := after - 1; starts[part] < hi; part++ {
			run(part, max(lo, starts[part])-starts[part], min(hi, starts[part+1])-starts[part])
		}
	})
}

func (c *Column) copyRows(at int, from *Column, lo, hi int) {
	switch kind := c.Type.Kind(); {
	case kind == types.KindWide:
		copy(c.Wide[at:], from.Wide[lo:hi])
	case kind == types.KindFloat:
		copy(c.F64[at:], from.F64[lo:hi])
	case c.Narrow && from.Narrow:
		copy(c.I32[at:], from.I32[lo:hi])
	case c.Narrow:
		convert(c.I32[at:], from.I64[lo:hi])
	case from.Narrow:
		convert(c.I64[at:], from.I32[lo:hi])
	default:
		copy(c.I64[at:], from.I64[lo:hi])
	}
}

func (c *Column) concatValid(s *mem.Scope, parts []*Column, starts []int) {
	if !slices.ContainsFunc(parts, func(p *Column) bool { return p.Valid != nil }) {
		return
	}
	c.Valid = mem.Alloc[byte](s, bitmapBytes(c.Len))
	for i, part := range parts {
		if part.Valid == nil {
			bitutil.SetBitsTo(c.Valid, int64(starts[i]), int64(part.Len), true)
		} else {
			bitutil.CopyBitmap(part.Valid, 0, part.Len, c.Valid, starts[i])
		}
	}
}

// dropFullValid keeps the promise that Valid is nil if no row is NULL.
func (c *Column) dropFullValid() {
	if c.Valid != nil && bitutil.CountSetBits(c.Valid, 0, c.Len) == c.Len {
		c.Valid = nil
	}
}

// concatCodes makes c a dictionary column, in which a list of entries that parts share occurs once.
func (c *Column) concatCodes(s *mem.Scope, parts []*Column, starts []int) {
	type identity struct {
		offsets *int64
		entries int
		bytes   *byte
	}
	var distinct []*Column
	seen, firsts, entries := map[identity]int{}, make([]int32, len(parts)), 0
	for i, part := range parts {
		id := identity{offsets: &part.Offsets[0], entries: part.Entries()}
		if len(part.Bytes) > 0 {
			id.bytes = &part.Bytes[0]
		}
		first, known := seen[id]
		if !known {
			first, seen[id] = entries, entries
			entries += part.Entries()
			distinct = append(distinct, part)
		}
		firsts[i] = int32(first)
	}
	c.concatEntries(s, distinct)
	c.Codes = mem.Scratch[int32](s, c.Len)
	overParts(s, starts, func(part, lo, hi int) {
		to, from, first := c.Codes[starts[part]:], parts[part].Codes, firsts[part]
		for row := lo; row < hi; row++ {
			if from == nil {
				to[row] = first + int32(row)
			} else {
				to[row] = first + from[row]
			}
		}
	})
}

// concatEntries gives c the entries of each part in turn. No part is without entries.
func (c *Column) concatEntries(s *mem.Scope, parts []*Column) {
	starts, sizes := make([]int, len(parts)+1), make([]int64, len(parts)+1)
	for i, part := range parts {
		starts[i+1] = starts[i] + part.Entries()
		sizes[i+1] = sizes[i] + part.Offsets[part.Entries()] - part.Offsets[0]
	}
	CheckRows(starts[len(parts)])
	c.Offsets = mem.Scratch[int64](s, starts[len(parts)]+1)
	c.Offsets[0] = 0
	c.Bytes = mem.Scratch[byte](s, int(sizes[len(parts)]))
	overParts(s, starts, func(part, lo, hi int) {
		from, to := parts[part], c.Offsets[starts[part]+lo+1:]
		shift := sizes[part] - from.Offsets[0]
		for i, offset := range from.Offsets[lo+1 : hi+1] {
			to[i] = offset + shift
		}
		copy(c.Bytes[from.Offsets[lo]+shift:], from.Bytes[from.Offsets[lo]:from.Offsets[hi]])
	})
}
