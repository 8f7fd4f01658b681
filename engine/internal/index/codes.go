package index

import (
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
	// Values has the value of each code, if they are of kind String, or of kind Int and NULLs join nothing.
	// Codes that came from disk have no strings.
	Values *column.Column

	finder    intern.Finder // nil if the codes came from disk
	nullJoins bool
	ofEntries bool
}

// NewCodes returns the codes of some rows of a column, and writes their keys, by row.
// If NULL joins NULL, it has the code 0, whether or not a row is NULL.
func NewCodes(s *mem.Scope, values *column.Column, rows kernel.Rows, nullJoins bool, keys []int32) *Codes {
	isInt := values.Type.Kind() == types.KindInt && !nullJoins
	if isInt && rows.N > cost.CachedSlots {
		if ranks := intern.NewRanks(s, values, rows, keys); ranks != nil {
			return &Codes{Size: len(ranks.Values), Values: intColumn(ranks.Values), finder: ranks}
		}
	}
	table := newTable(s, values.Type, rows.N, nullJoins)
	table.AddRows(s, values, rows, keys)
	c := codesOf(table, values.Type, nullJoins)
	if isInt {
		c.Values = intColumn(mem.Scratch[int64](s, c.Size))
		for lo, hi := range s.Pieces(rows.N) {
			for i := lo; i < hi; i++ {
				if row := rows.At(i); keys[row] >= 0 {
					c.Values.I64[keys[row]] = values.Int(int(row))
				}
			}
		}
	}
	return c
}

// QueryCodes is NewCodes for codes that no index will hold. Their order is then free, and some may be unused.
func QueryCodes(s *mem.Scope, values *column.Column, rows kernel.Rows, nullJoins bool, keys []int32) *Codes {
	if values.Codes == nil || 2*values.Entries() > rows.N {
		return NewCodes(s, values, rows, nullJoins, keys)
	}
	table := newTable(s, values.Type, values.Entries(), nullJoins)
	table.AddEntries(s, values, rows, keys)
	return codesOf(table, values.Type, nullJoins)
}

// ScanCodes is QueryCodes for text that is read chunk by chunk, and never held whole. Scan
// calls code for each chunk.
func ScanCodes(s *mem.Scope, t types.Type, rows int, scan func(code func(*mem.Scope, *column.Column, []int32)), nullJoins bool) *Codes {
	table := newTable(s, t, cost.CachedSlots, nullJoins)
	scan(func(s *mem.Scope, values *column.Column, keys []int32) { table.AddShared(s, values, rows, keys) })
	return codesOf(table, t, nullJoins)
}

// EntryCodes returns the codes of columns of text that all have the Distinct entries of this one. Their own
// codes are their keys, and no other column can be encoded.
func EntryCodes(values *column.Column) *Codes {
	return &Codes{Size: values.Entries(), Values: values.EntryColumn(), ofEntries: true}
}

func newTable(s *mem.Scope, t types.Type, rows int, nullJoins bool) *intern.Table {
	table := intern.New(s, t.Kind(), min(rows, cost.CachedSlots/4))
	if nullJoins {
		table.AddNull()
	}
	return table
}

func codesOf(table *intern.Table, t types.Type, nullJoins bool) *Codes {
	c := &Codes{Size: table.Len(), finder: table, nullJoins: nullJoins}
	if t.Kind() == types.KindString {
		c.Values = table.Text(t)
	}
	return c
}

func intColumn(values []int64) *column.Column {
	return &column.Column{Type: types.Of(types.Int64), Len: len(values), I64: values}
}

// NullJoins reports whether NULL has a code.
func (c *Codes) NullJoins() bool { return c.nullJoins }

// CanEncode reports whether Encode can be called. Codes that came from disk lack their hash table.
func (c *Codes) CanEncode() bool { return c.finder != nil }

// Encode writes the keys of some rows of a column, by row.
func (c *Codes) Encode(s *mem.Scope, values *column.Column, rows kernel.Rows, keys []int32) {
	if !c.ofEntries {
		intern.FindRows(s, c.finder, values, rows, keys)
		return
	}
	mem.Copy(s, keys, values.Codes)
	if values.Valid != nil {
		kernel.FillNulls(s, keys, values.Valid, -1)
	}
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
