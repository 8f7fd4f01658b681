package column

import (
	"bytes"

	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Read copies rows lo to hi into the start of v, which must have Nulls if c has Valid. Strings
// point into c.
func (c *Column) Read(v *Vector, lo, hi int) {
	switch kind := c.Type.Kind(); {
	case kind == types.KindString:
		for i := range v.Strings[:hi-lo] {
			v.Strings[i] = c.String(lo + i)
		}
	case kind == types.KindWide:
		copy(v.Wides, c.Wide[lo:hi])
	case kind == types.KindFloat:
		copy(v.Floats, c.F64[lo:hi])
	case c.Narrow:
		convert(v.Ints, c.I32[lo:hi])
	default:
		copy(v.Ints, c.I64[lo:hi])
	}
	if c.Valid != nil {
		for i := range v.Nulls[:hi-lo] {
			v.Nulls[i] = c.IsNull(lo + i)
		}
	} else if v.Nulls != nil {
		clear(v.Nulls[:hi-lo])
	}
}

// ReadRows is Read for listed rows.
func (c *Column) ReadRows(v *Vector, rows []int32) {
	switch kind := c.Type.Kind(); {
	case kind == types.KindString:
		for i, row := range rows {
			v.Strings[i] = c.String(int(row))
		}
	case kind == types.KindWide:
		pick(v.Wides, c.Wide, rows)
	case kind == types.KindFloat:
		pick(v.Floats, c.F64, rows)
	case c.Narrow:
		for i, row := range rows {
			v.Ints[i] = int64(c.I32[row])
		}
	default:
		pick(v.Ints, c.I64, rows)
	}
	for i := 0; i < len(rows) && v.Nulls != nil; i++ {
		v.Nulls[i] = c.IsNull(int(rows[i]))
	}
}

// IsNull reports whether value i is NULL.
func (v *Vector) IsNull(i int) bool { return v.Nulls != nil && v.Nulls[i] }

// HasNull reports whether any of the first n values is NULL.
func (v *Vector) HasNull(n int) bool {
	return v.Nulls != nil && bytes.IndexByte(mem.View[byte](v.Nulls[:n]), 1) >= 0
}

// Pick sets the values of v from position at onwards to the given rows of from. v must have Nulls if
// any of those is NULL.
func (v *Vector) Pick(at int, from *Vector, rows []int32) {
	switch v.Type.Kind() {
	case types.KindBool, types.KindInt:
		pick(v.Ints[at:], from.Ints, rows)
	case types.KindWide:
		pick(v.Wides[at:], from.Wides, rows)
	case types.KindFloat:
		pick(v.Floats[at:], from.Floats, rows)
	case types.KindString:
		pick(v.Strings[at:], from.Strings, rows)
	}
	switch {
	case v.Nulls == nil:
	case from.Nulls == nil:
		clear(v.Nulls[at : at+len(rows)])
	default:
		pick(v.Nulls[at:], from.Nulls, rows)
	}
}

func pick[T any](to, from []T, rows []int32) {
	to = to[:len(rows)]
	for i, row := range rows {
		to[i] = from[row]
	}
}

// Slice returns values lo to hi of v, uncopied.
func (v *Vector) Slice(lo, hi int) Vector {
	return Vector{
		Type: v.Type, Nulls: cut(v.Nulls, lo, hi), Ints: cut(v.Ints, lo, hi),
		Wides: cut(v.Wides, lo, hi), Floats: cut(v.Floats, lo, hi), Strings: cut(v.Strings, lo, hi),
	}
}

func cut[T any](values []T, lo, hi int) []T {
	if values == nil {
		return nil
	}
	return values[lo:hi]
}

// Set stores a constant at position i. v must have Nulls if it is NULL.
func (v *Vector) Set(i int, value types.Value) {
	if value.Null || v.Nulls != nil {
		v.Nulls[i] = value.Null
	}
	switch v.Type.Kind() {
	case types.KindBool, types.KindInt:
		v.Ints[i] = value.Int
	case types.KindWide:
		v.Wides[i] = value.Wide
	case types.KindFloat:
		v.Floats[i] = value.Float
	case types.KindString:
		v.Strings[i] = value.String
	}
}

// Value returns a row as a constant, whose String points into c.
func (c *Column) Value(row int) types.Value {
	switch kind := c.Type.Kind(); {
	case c.IsNull(row):
		return types.Value{Null: true}
	case kind == types.KindWide:
		return types.Value{Wide: c.Wide[row]}
	case kind == types.KindFloat:
		return types.Value{Float: c.F64[row]}
	case kind == types.KindString:
		return types.Value{String: c.String(row)}
	}
	return types.Value{Int: c.Int(row)}
}

// LessFloat is the order of floats, in which NaN is equal to itself and above all else.
func LessFloat(a, b float64) bool { return a < b || b != b && a == a }

// LessWide is the order of 128-bit integers.
func LessWide(a, b types.Wide) bool {
	return a[1] < b[1] || a[1] == b[1] && uint64(a[0]) < uint64(b[0])
}

// DropSignOfZero turns -0 into 0, which makes a group's key independent of which of its rows came first.
func DropSignOfZero(values []float64) {
	for i, value := range values {
		if value == 0 {
			values[i] = 0
		}
	}
}
