package index

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/intern"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Codes gives dense codes to the values that one column has, so that values which are sparse, or are
// not integers, can be keys. Another column's value that it lacks cannot join that column, and gets
// the key -1.
type Codes struct {
	Size int
	// Ints has the value of each code, for a column of kind Int whose NULLs join nothing. Strings is the
	// same for kind String, if they are few.
	Ints    *column.Column
	Strings []string

	table     *intern.Table // nil if the codes came from disk
	nullJoins bool
}

// NewCodes returns the codes of some rows of a column, and writes their keys, by row.
// If NULL joins NULL, it has the code 0, whether or not a row is NULL.
func NewCodes(s *mem.Scope, values *column.Column, rows kernel.Rows, nullJoins bool, keys []int32) *Codes {
	kind := values.Type.Kind()
	c := &Codes{table: intern.New(s, kind, min(rows.N, cost.CachedSlots/2)), nullJoins: nullJoins}
	v, codes := column.NewVector(values.Type, values.Valid != nil), make([]int32, column.BatchRows)
	if nullJoins {
		null := column.NewVector(values.Type, true)
		null.Nulls[0] = true
		c.table.Add(null, 1, codes)
	}
	var ints []int64
	for lo := 0; lo < rows.N; lo += column.BatchRows {
		s.Check()
		n := read(v, values, rows, lo)
		c.table.Add(v, n, codes)
		c.Size = c.table.Len()
		switch {
		case nullJoins:
		case kind == types.KindInt:
			ints = scatter(mem.Grow(s, ints, n)[:c.Size], codes[:n], v.Ints)
		case kind == types.KindString && c.Size <= cost.SkippedKeys:
			c.Strings = scatter(slices.Grow(c.Strings, n)[:c.Size], codes[:n], v.Strings)
		default:
			c.Strings = nil
		}
		c.store(keys, rows, lo, v, codes[:n])
	}
	c.Size = c.table.Len()
	if kind == types.KindInt && !nullJoins {
		c.Ints = &column.Column{Type: types.Of(types.Int64), Len: c.Size, I64: ints}
	}
	return c
}

func scatter[T int64 | string](byCode []T, codes []int32, values []T) []T {
	for i, code := range codes {
		byCode[code] = values[i]
	}
	return byCode
}

// NullJoins reports whether NULL has a code.
func (c *Codes) NullJoins() bool { return c.nullJoins }

// CanEncode reports whether Encode can be called. Codes that came from disk lack their hash table.
func (c *Codes) CanEncode() bool { return c.table != nil }

// Encode returns the keys of some rows of a column, by row.
func (c *Codes) Encode(s *mem.Scope, values *column.Column, rows kernel.Rows) []int32 {
	keys := mem.Scratch[int32](s, values.Len)
	batches := (rows.N + column.BatchRows - 1) / column.BatchRows
	s.Ranges(batches, max(cost.TaskRows/column.BatchRows, 1), func(_, first, end int) {
		v, codes := column.NewVector(values.Type, values.Valid != nil), make([]int32, column.BatchRows)
		for lo := first * column.BatchRows; lo < end*column.BatchRows; lo += column.BatchRows {
			n := read(v, values, rows, lo)
			c.table.Find(v, n, codes)
			c.store(keys, rows, lo, v, codes[:n])
		}
	})
	return keys
}

func (c *Codes) store(keys []int32, rows kernel.Rows, lo int, v *column.Vector, codes []int32) {
	for i, code := range codes {
		if v.Nulls != nil && v.Nulls[i] && !c.nullJoins {
			code = -1
		}
		keys[rows.At(lo+i)] = code
	}
}

// read fills v with the values of the rows from the lo-th on, and returns how many.
func read(v *column.Vector, values *column.Column, rows kernel.Rows, lo int) int {
	hi := min(rows.N, lo+column.BatchRows)
	if rows.List == nil {
		values.Read(v, lo, hi)
		return hi - lo
	}
	for i, row := range rows.List[lo:hi] {
		switch {
		case v.Ints != nil:
			v.Ints[i] = values.Int(int(row))
		case v.Strings != nil:
			v.Strings[i] = values.String(int(row))
		case v.Floats != nil:
			v.Floats[i] = values.F64[row]
		default:
			v.Wides[i] = values.Wide[row]
		}
		if v.Nulls != nil {
			v.Nulls[i] = values.IsNull(int(row))
		}
	}
	return hi - lo
}

// OwnKeys returns the keys, by row, of some rows of an integer column whose values are their codes.
func OwnKeys(s *mem.Scope, c *storage.Column, values *column.Column, rows kernel.Rows) []int32 {
	switch {
	case c.IsOwnKeys(values):
		return values.I32
	case values.Narrow:
		return kernel.AsKeys(s, values.I32, values.Valid, rows)
	}
	return kernel.AsKeys(s, values.I64, values.Valid, rows)
}
