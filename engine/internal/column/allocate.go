package column

import (
	"math"

	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Allocator returns an Arrow allocator of 8-byte aligned memory that is freed when s closes. It is not zeroed.
// At the memory limit it panics as fault.Fail does.
func Allocator(s *mem.Scope) memory.Allocator { return scoped{s} }

type scoped struct{ scope *mem.Scope }

func (a scoped) Allocate(size int) []byte { return mem.Scratch[byte](a.scope, size) }

func (a scoped) Reallocate(size int, old []byte) []byte {
	if size <= len(old) {
		return old[:size]
	}
	larger := a.Allocate(size)
	mem.Copy(a.scope, larger, old)
	return larger
}

// Free does nothing, since a Column may outlive the array whose buffers it uses.
func (scoped) Free([]byte) {}

// IsNarrow reports whether the columns of a type are Narrow.
func IsNarrow(t types.Type) bool {
	if kind := t.Kind(); kind != types.KindInt && kind != types.KindBool {
		return false
	}
	lo, hi := t.Bounds()
	return lo >= math.MinInt32 && hi <= math.MaxInt32
}

// CheckRows fails if a table cannot have this many rows.
func CheckRows(rows int) {
	if rows > MaxRows {
		fault.Failf("a table or intermediate result has more than %d rows", MaxRows)
	}
}

// newColumn returns a column of n rows with no buffers.
func newColumn(t types.Type, n int) *Column {
	CheckRows(n)
	return &Column{Type: t, Len: n, Narrow: IsNarrow(t)}
}

// allocate gives a column of any kind but String a buffer of arbitrary values.
func (c *Column) allocate(s *mem.Scope) {
	switch kind := c.Type.Kind(); {
	case c.Narrow:
		c.I32 = mem.Scratch[int32](s, c.Len)
	case kind == types.KindInt:
		c.I64 = mem.Scratch[int64](s, c.Len)
	case kind == types.KindWide:
		c.Wide = mem.Scratch[types.Wide](s, c.Len)
	case kind == types.KindFloat:
		c.F64 = mem.Scratch[float64](s, c.Len)
	}
}

// Free gives the buffers that c took from s back before s closes. Nothing may read them afterwards.
func (c *Column) Free(s *mem.Scope) {
	mem.Free(s, c.Valid)
	mem.Free(s, c.I32)
	mem.Free(s, c.I64)
	mem.Free(s, c.F64)
	mem.Free(s, c.Wide)
	mem.Free(s, c.Codes)
	mem.Free(s, c.Offsets)
	mem.Free(s, c.Bytes)
}

// Move hands to another scope those of a column's buffers that one holds.
func (c *Column) Move(to, from *mem.Scope) {
	mem.Move(to, from, c.Valid)
	mem.Move(to, from, c.I32)
	mem.Move(to, from, c.I64)
	mem.Move(to, from, c.F64)
	mem.Move(to, from, c.Wide)
	mem.Move(to, from, c.Codes)
	mem.Move(to, from, c.Offsets)
	mem.Move(to, from, c.Bytes)
}

func bitmapBytes(rows int) int { return (rows + 7) / 8 }

type number interface {
	~int8 | ~int16 | ~int32 | ~int64 | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~float32 | ~float64
}

// convert sets the first len(from) values of to.
func convert[To, From number](to []To, from []From) {
	to = to[:len(from)]
	for i, v := range from {
		to[i] = To(v)
	}
}
