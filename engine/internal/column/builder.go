package column

import (
	"github.com/apache/arrow/go/v17/arrow/bitutil"

	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Builder collects vectors into a Table, copying their strings. It is for one goroutine.
type Builder struct {
	scope   *mem.Scope
	columns []Column
	rows    int
}

// NewBuilder returns an empty builder of columns of the given types.
func NewBuilder(s *mem.Scope, ts []types.Type) *Builder {
	b := &Builder{scope: s, columns: make([]Column, len(ts))}
	for i, t := range ts {
		b.columns[i] = *newColumn(t, 0)
		if t.Kind() == types.KindString {
			b.columns[i].Offsets = []int64{0}
		}
	}
	return b
}

// Rows returns how many rows have been appended.
func (b *Builder) Rows() int { return b.rows }

// Append adds the first n values of each vector, which may be longer than BatchRows.
func (b *Builder) Append(vectors []*Vector, n int) {
	CheckRows(b.rows + n)
	for i := range b.columns {
		c := &b.columns[i]
		c.appendValues(b.scope, vectors[i], n)
		c.appendValid(b.scope, vectors[i], n)
		c.Len += n
	}
	b.rows += n
}

// Table returns the rows so far, uncopied. A later Append ends its validity.
func (b *Builder) Table() *Table {
	t := &Table{Rows: b.rows, Columns: make([]*Column, len(b.columns))}
	for i, c := range b.columns {
		t.Columns[i] = &c
	}
	return t
}

func extend[T mem.Plain](s *mem.Scope, values []T, n int) []T {
	return mem.Grow(s, values, n)[:len(values)+n]
}

func (c *Column) appendValues(s *mem.Scope, v *Vector, n int) {
	switch kind := c.Type.Kind(); {
	case kind == types.KindString:
		c.appendStrings(s, v, n)
	case kind == types.KindWide:
		c.Wide = append(mem.Grow(s, c.Wide, n), v.Wides[:n]...)
	case kind == types.KindFloat:
		c.F64 = append(mem.Grow(s, c.F64, n), v.Floats[:n]...)
	case c.Narrow:
		c.I32 = extend(s, c.I32, n)
		convert(c.I32[c.Len:], v.Ints[:n])
	default:
		c.I64 = append(mem.Grow(s, c.I64, n), v.Ints[:n]...)
	}
}

func (c *Column) appendStrings(s *mem.Scope, v *Vector, n int) {
	c.Offsets = extend(s, c.Offsets, n)
	offsets := c.Offsets[c.Len:]
	c.Bytes = extend(s, c.Bytes, v.stringBytes(n))
	packStrings(offsets, c.Bytes, v)
}

// stringBytes returns the length of those of the first n strings that are not NULL.
func (v *Vector) stringBytes(n int) (size int) {
	for i, text := range v.Strings[:n] {
		if !v.IsNull(i) {
			size += len(text)
		}
	}
	return size
}

// packStrings copies len(offsets)-1 strings into bytes from offsets[0] on, and sets the other offsets.
func packStrings[T int32 | int64](offsets []T, bytes []byte, v *Vector) {
	kernel.PrefetchText(v.Strings[:len(offsets)-1])
	end := offsets[0]
	for i, text := range v.Strings[:len(offsets)-1] {
		if !v.IsNull(i) {
			end += T(copy(bytes[end:], text))
		}
		offsets[i+1] = end
	}
}

// appendValid makes the bitmap at the first NULL.
func (c *Column) appendValid(s *mem.Scope, v *Vector, n int) {
	hasNull, from := v.HasNull(n), c.Len
	if c.Valid == nil {
		if !hasNull {
			return
		}
		from = 0
	}
	c.Valid = extend(s, c.Valid, bitmapBytes(c.Len+n)-len(c.Valid))
	bitutil.SetBitsTo(c.Valid, int64(from), int64(c.Len+n-from), true)
	if hasNull {
		clearBits(c.Valid, c.Len, v.Nulls[:n])
	}
}

// clearBits clears bit at+i wherever nulls[i] is set.
func clearBits(valid []byte, at int, nulls []bool) {
	for i, null := range mem.View[byte](nulls) {
		valid[(at+i)>>3] &^= null << ((at + i) & 7)
	}
}

// FromValues returns a column of constants.
func FromValues(s *mem.Scope, t types.Type, values []types.Value) *Column {
	b, vectors := NewBuilder(s, []types.Type{t}), []*Vector{NewVector(t, true)}
	for len(values) > 0 {
		n := min(len(values), BatchRows)
		for i, value := range values[:n] {
			vectors[0].Set(i, value)
		}
		b.Append(vectors, n)
		values = values[n:]
	}
	return &b.columns[0]
}
