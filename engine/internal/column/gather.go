package column

import (
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Gather returns the given rows of c. The result shares no memory with c.
func Gather(s *mem.Scope, c *Column, rows []int32) *Column {
	out := gatherAll(s, c, rows)
	out.dropFullValid()
	return out
}

func gatherAll(s *mem.Scope, c *Column, rows []int32) *Column {
	out := newColumn(c.Type, len(rows))
	out.Narrow = c.Narrow
	out.allocate(s)
	switch kind := c.Type.Kind(); {
	case kind == types.KindString:
		out.gatherStrings(s, c, rows)
	case kind == types.KindWide:
		gather(s, out.Wide, c.Wide, rows)
	case kind == types.KindFloat:
		gather(s, out.F64, c.F64, rows)
	case c.Narrow:
		gather(s, out.I32, c.I32, rows)
	default:
		gather(s, out.I64, c.I64, rows)
	}
	if c.Valid != nil {
		out.Valid = gatherBits(s, c.Valid, rows)
	}
	return out
}

// Reorder is Gather, but leaves strings where they are: the result shares c's entries, and may share rows.
// It has Valid if c has, so that the code which reads it does not depend on the rows.
func Reorder(s *mem.Scope, c *Column, rows []int32) *Column {
	if c.Type.Kind() != types.KindString || len(rows) == 0 {
		return gatherAll(s, c, rows)
	}
	out := &Column{Type: c.Type, Len: len(rows), Distinct: c.Distinct, Dictionary: c.Dictionary, Codes: rows, Offsets: c.Offsets, Bytes: c.Bytes}
	if c.Codes != nil {
		out.Codes = mem.Scratch[int32](s, len(rows))
		gather(s, out.Codes, c.Codes, rows)
	}
	if c.Valid != nil {
		out.Valid = gatherBits(s, c.Valid, rows)
	}
	return out
}

// Head returns the first n rows of c, uncopied.
func Head(c *Column, n int) *Column {
	head := *c
	head.Len = n
	head.I32, head.I64, head.F64, head.Wide, head.Codes = cut(c.I32, 0, n), cut(c.I64, 0, n), cut(c.F64, 0, n), cut(c.Wide, 0, n), cut(c.Codes, 0, n)
	if c.Codes == nil {
		head.Offsets = cut(c.Offsets, 0, n+1)
	}
	return &head
}

// Retype returns an integer column's values as another type of kind Int, which they fit.
func Retype(s *mem.Scope, c *Column, t types.Type) *Column {
	out := newColumn(t, c.Len)
	out.Valid = c.Valid
	if out.Narrow == c.Narrow {
		out.I32, out.I64 = c.I32, c.I64
		return out
	}
	out.allocate(s)
	out.copyRows(0, c, 0, c.Len)
	return out
}

// Narrowed returns c as a Narrow column if it is of kind Int and its values allow, and otherwise as it is.
func Narrowed(s *mem.Scope, c *Column) *Column {
	if c.Narrow || c.Type.Kind() != types.KindInt {
		return c
	}
	narrow := mem.Scratch[int32](s, c.Len)
	if !kernel.Narrow(narrow, c.I64) {
		mem.Free(s, narrow)
		return c
	}
	return &Column{Type: c.Type, Len: c.Len, Valid: c.Valid, Narrow: true, I32: narrow}
}

func gather[T mem.Plain](s *mem.Scope, to, from []T, rows []int32) {
	s.Ranges(len(rows), cost.CopyTaskRows, func(_, lo, hi int) { pick(to[lo:hi], from, rows[lo:hi]) })
}

func gatherBits(s *mem.Scope, from []byte, rows []int32) []byte {
	to := mem.Alloc[byte](s, bitmapBytes(len(rows)))
	s.Ranges(len(rows), cost.CopyTaskRows, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			to[i>>3] |= from[rows[i]>>3] >> (rows[i] & 7) & 1 << (i & 7)
		}
	})
	return to
}

// gatherStrings keeps a dictionary that is smaller than the result, and otherwise spells the rows out.
func (c *Column) gatherStrings(s *mem.Scope, from *Column, rows []int32) {
	if from.Codes != nil && from.Entries() < len(rows) {
		c.Codes = mem.Scratch[int32](s, len(rows))
		gather(s, c.Codes, from.Codes, rows)
		c.concatEntries(s, []*Column{from})
		return
	}
	c.spell(s, func(i int) string { return from.String(int(rows[i])) })
}

// spell gives c an entry for each row, a copy of what text returns for it.
func (c *Column) spell(s *mem.Scope, text func(row int) string) {
	c.Offsets = mem.Scratch[int64](s, c.Len+1)
	c.Offsets[0] = 0
	s.Ranges(c.Len, cost.CopyTaskRows, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			c.Offsets[i+1] = int64(len(text(i)))
		}
	})
	for i := range c.Len {
		c.Offsets[i+1] += c.Offsets[i]
	}
	c.Bytes = mem.Scratch[byte](s, int(c.Offsets[c.Len]))
	s.Ranges(c.Len, cost.CopyTaskRows, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			copy(c.Bytes[c.Offsets[i]:], text(i))
		}
	})
}

// Prefetch brings at most BatchRows rows into the processor's cache.
func (c *Column) Prefetch(rows []int32) {
	switch kind := c.Type.Kind(); {
	case kind == types.KindString:
		if c.Codes != nil {
			var entries [BatchRows]int32
			rows = kernel.Listed(rows).Gather(c.Codes, 0, len(rows), entries[:])
		}
		kernel.Prefetch(c.Offsets, rows)
		kernel.Strings{Starts: c.Offsets, Text: mem.String(c.Bytes)}.Prefetch(rows)
	case c.Narrow:
		kernel.Prefetch(c.I32, rows)
	case kind == types.KindInt:
		kernel.Prefetch(c.I64, rows)
	case kind == types.KindFloat:
		kernel.Prefetch(mem.View[int64](c.F64), rows)
	}
}
