// Package column holds data as the engine reads it: whole columns in flat slices that generated
// code indexes by row, and the small vectors that generated code writes. It converts both from and
// to Arrow.
package column

import (
	"math"

	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// MaxRows is the most rows in a table or an intermediate result, since row numbers are int32.
const MaxRows = math.MaxInt32 - 1

// Column is Len values of one type. It is never changed once made. The value under a NULL is
// arbitrary but safe to read.
type Column struct {
	Type  types.Type
	Len   int
	Valid []byte // a bit per row, lowest first, set where not NULL; nil if no row is NULL

	// Kinds Int and Bool are in I32 if Narrow, and otherwise in I64. A column is Narrow if its type is,
	// and may be if its values allow.
	Narrow bool
	I32    []int32
	I64    []int64
	F64    []float64
	Wide   []types.Wide

	// Kind String is a list of entries, entry e being Bytes[Offsets[e]:Offsets[e+1]]. Row r holds
	// entry Codes[r], or entry r if Codes is nil. Entries need not be distinct.
	// If Distinct, those are that rows have which are not NULL. In a Dictionary, besides, entry 0 is for
	// NULLs alone, and the others ascend.
	Distinct   bool
	Dictionary bool
	Codes      []int32
	Offsets    []int64
	Bytes      []byte
}

// IsNull reports whether a row is NULL.
func (c *Column) IsNull(row int) bool { return c.Valid != nil && c.Valid[row>>3]>>(row&7)&1 == 0 }

// Int returns a row of kind Int or Bool.
func (c *Column) Int(row int) int64 {
	if c.Narrow {
		return int64(c.I32[row])
	}
	return c.I64[row]
}

// Entry returns an entry of a column of kind String, uncopied.
func (c *Column) Entry(e int) string { return mem.String(c.Bytes[c.Offsets[e]:c.Offsets[e+1]]) }

// Entries returns how many entries a column of kind String has.
func (c *Column) Entries() int { return max(len(c.Offsets)-1, 0) }

// EntryColumn returns a column of kind String with a row for each of its entries, uncopied.
func (c *Column) EntryColumn() *Column {
	return &Column{Type: c.Type, Len: c.Entries(), Distinct: c.Distinct, Dictionary: c.Dictionary, Offsets: c.Offsets, Bytes: c.Bytes}
}

// SameEntries reports whether two columns of kind String share their entries.
func SameEntries(a, b *Column) bool {
	return len(a.Offsets) == len(b.Offsets) && len(a.Offsets) > 0 && &a.Offsets[0] == &b.Offsets[0]
}

// String returns a row of kind String, uncopied.
func (c *Column) String(row int) string {
	if c.Codes != nil {
		return c.Entry(int(c.Codes[row]))
	}
	return c.Entry(row)
}

// Table is columns of one length. It may have rows and no columns.
type Table struct {
	Rows    int
	Columns []*Column
}

// BatchRows is the length of a Vector.
const BatchRows = 1024

// Vector is a buffer of BatchRows values in the slice of its type's kind; a Bool is 0 or 1 in Ints.
// The value under a NULL is arbitrary. Strings may point into columns, so whoever keeps one beyond
// the query copies it.
type Vector struct {
	Type    types.Type
	Nulls   []bool // nil if no value can be NULL
	Ints    []int64
	Wides   []types.Wide
	Floats  []float64
	Strings []string
}

// NewVector returns a vector of BatchRows zeros.
func NewVector(t types.Type, nullable bool) *Vector { return newVector(nil, t, nullable, BatchRows) }

// BorrowVector returns a vector for some rows that is valid until a scope closes.
func BorrowVector(s *mem.Scope, t types.Type, nullable bool, rows int) *Vector {
	return newVector(s, t, nullable, rows)
}

func zeros[T mem.Plain](s *mem.Scope, n int) []T {
	if s == nil {
		return make([]T, n)
	}
	return mem.Alloc[T](s, n)
}

func newVector(s *mem.Scope, t types.Type, nullable bool, rows int) *Vector {
	v := &Vector{Type: t}
	if nullable {
		v.Nulls = zeros[bool](s, rows)
	}
	switch t.Kind() {
	case types.KindBool, types.KindInt:
		v.Ints = zeros[int64](s, rows)
	case types.KindWide:
		v.Wides = zeros[types.Wide](s, rows)
	case types.KindFloat:
		v.Floats = zeros[float64](s, rows)
	case types.KindString:
		v.Strings = make([]string, rows)
	}
	return v
}
