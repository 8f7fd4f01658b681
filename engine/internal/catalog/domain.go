package catalog

import (
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/intern"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Domain gives dense codes to the values that one column has, so that values which are sparse, or
// are not integers, can be keys. Another column's value that it lacks cannot join that column, and
// gets the key -1.
type Domain struct {
	Size   int
	Values *column.Column // by code, for a column of kind Int whose NULLs join nothing

	codes     *intern.Table
	nullJoins bool
}

// NewDomain returns the domain of some rows of a column, and writes their keys, by row.
// If NULL joins NULL, it has the code 0, whether or not a row is NULL.
func NewDomain(s *mem.Scope, data *column.Column, rows kernel.Rows, nullJoins bool, keys []int32) *Domain {
	const firstGuess = 1 << 14
	kind := data.Type.Kind()
	d := &Domain{codes: intern.New(s, kind, min(rows.N, firstGuess)), nullJoins: nullJoins}
	var values []int64
	v, codes := column.NewVector(data.Type, data.Valid != nil), make([]int32, column.BatchRows)
	if nullJoins {
		null := column.NewVector(data.Type, true)
		null.Nulls[0] = true
		d.codes.Add(null, 1, codes)
	}
	for lo := 0; lo < rows.N; lo += column.BatchRows {
		s.Check()
		n := read(v, data, rows, lo)
		d.codes.Add(v, n, codes)
		if kind == types.KindInt && !nullJoins {
			values = mem.Grow(s, values, n)[:d.codes.Len()]
			for i, code := range codes[:n] {
				values[code] = v.Ints[i]
			}
		}
		d.store(keys, rows, lo, v, codes[:n])
	}
	if d.Size = d.codes.Len(); kind == types.KindInt && !nullJoins {
		d.Values = &column.Column{Type: types.Of(types.Int64), Len: d.Size, I64: values}
	}
	return d
}

// Encode writes the keys of some rows of a column, by row.
func (d *Domain) Encode(s *mem.Scope, data *column.Column, rows kernel.Rows, keys []int32) {
	s.Ranges(rows.N, 32*column.BatchRows, func(_, lo, hi int) {
		v, codes := column.NewVector(data.Type, data.Valid != nil), make([]int32, column.BatchRows)
		for ; lo < hi; lo += column.BatchRows {
			n := read(v, data, rows, lo)
			d.codes.Find(v, n, codes)
			d.store(keys, rows, lo, v, codes[:n])
		}
	})
}

func (d *Domain) store(keys []int32, rows kernel.Rows, lo int, v *column.Vector, codes []int32) {
	for i, code := range codes {
		if v.Nulls != nil && v.Nulls[i] && !d.nullJoins {
			code = -1
		}
		keys[rows.At(lo+i)] = code
	}
}

// read fills v with the values of the rows from the lo-th on, and returns how many.
func read(v *column.Vector, data *column.Column, rows kernel.Rows, lo int) int {
	hi := min(rows.N, lo+column.BatchRows)
	if rows.List == nil {
		data.Read(v, lo, hi)
		return hi - lo
	}
	for i, row := range rows.List[lo:hi] {
		switch {
		case v.Ints != nil:
			v.Ints[i] = data.Int(int(row))
		case v.Strings != nil:
			v.Strings[i] = data.String(int(row))
		case v.Floats != nil:
			v.Floats[i] = data.F64[row]
		default:
			v.Wides[i] = data.Wide[row]
		}
		if v.Nulls != nil {
			v.Nulls[i] = data.IsNull(int(row))
		}
	}
	return hi - lo
}

// OwnKeys returns the keys, by row, of some rows of an integer column whose values are their codes.
func OwnKeys(s *mem.Scope, c *Column, data *column.Column, rows kernel.Rows) []int32 {
	switch {
	case c.IsOwnKeys(data):
		return data.I32
	case data.Narrow:
		return kernel.AsKeys(s, data.I32, data.Valid, rows)
	}
	return kernel.AsKeys(s, data.I64, data.Valid, rows)
}
