// Package columntest makes random columns, and compares values naively, for property tests.
package columntest

import (
	"cmp"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Types has a type for each layout of a column.
var Types = []types.Type{
	types.Of(types.Bool), types.Of(types.Int32), types.Of(types.Int64),
	types.DecimalOf(38, 2), types.Of(types.Float64), types.Of(types.Text),
}

// Scope returns a scope that is closed when the test ends, at which point nothing may be left charged.
func Scope(t testing.TB, threads int) *mem.Scope {
	budget := mem.NewBudget(4<<30, nil)
	s := budget.NewScope(t.Context(), threads)
	t.Cleanup(func() {
		s.Close()
		if budget.Used() != 0 {
			t.Errorf("%d bytes are still charged", budget.Used())
		}
	})
	return s
}

// Values returns n values drawn, often in runs, from a pool of the given size.
func Values(r *rand.Rand, t types.Type, n, pool int, nullable bool) []types.Value {
	choices := make([]types.Value, pool)
	for i := range choices {
		choices[i] = value(r, t)
	}
	values := make([]types.Value, n)
	for i := range values {
		switch {
		case i > 0 && r.IntN(4) == 0:
			values[i] = values[i-1]
		case nullable && r.IntN(8) == 0:
			values[i].Null = true
		default:
			values[i] = choices[r.IntN(pool)]
		}
	}
	return values
}

func value(r *rand.Rand, t types.Type) types.Value {
	word := int64(r.Uint64()) >> r.IntN(64)
	switch t.Kind() {
	case types.KindWide:
		return types.Value{Wide: types.Wide{word, []int64{word >> 63, 0, -1, word >> 30}[r.IntN(4)]}}
	case types.KindFloat:
		odd := []float64{0, math.Copysign(0, -1), math.NaN(), -math.NaN(), math.Inf(1), math.Inf(-1)}
		if r.IntN(10) == 0 {
			return types.Value{Float: odd[r.IntN(len(odd))]}
		}
		return types.Value{Float: float64(word>>40) / 4}
	case types.KindString:
		text := []byte(strings.Repeat("prefix ", r.IntN(3)))
		for range r.IntN(12) {
			text = append(text, "\x00ab\xff"[r.IntN(4)])
		}
		return types.Value{String: string(text)}
	}
	lo, hi := t.Bounds()
	if r.IntN(50) == 0 {
		word = []int64{lo, hi}[r.IntN(2)]
	}
	return types.Value{Int: min(max(word, lo), hi)}
}

// Batches cuts columns of values into vectors of random lengths, with junk under each NULL.
func Batches(r *rand.Rand, ts []types.Type, columns [][]types.Value, n int, use func(vectors []*column.Vector, lo, hi int)) {
	for lo := 0; lo < n; {
		hi := min(n, lo+1+r.IntN(column.BatchRows))
		vectors := make([]*column.Vector, len(ts))
		for c, t := range ts {
			v := column.NewVector(t, true)
			for i, cell := range columns[c][lo:hi] {
				if cell.Null {
					cell = value(r, t)
					cell.Null = true
				}
				v.Set(i, cell)
			}
			if !v.HasNull(hi-lo) && r.IntN(2) == 0 {
				v.Nulls = nil
			}
			vectors[c] = v
		}
		use(vectors, lo, hi)
		lo = hi
	}
}

// Canonical returns a value that is == to that of every value which is not distinct from v.
func Canonical(v types.Value) types.Value {
	if math.IsNaN(v.Float) {
		return types.Value{String: "NaN"}
	}
	return v
}

// Compare orders two values of one type that are not NULL.
func Compare(a, b types.Value) int {
	return cmp.Or(
		cmp.Compare(a.Int, b.Int),
		cmp.Compare(a.Wide[1], b.Wide[1]),
		cmp.Compare(uint64(a.Wide[0]), uint64(b.Wide[0])),
		cmp.Compare(-b.Float, -a.Float), // puts NaN last
		cmp.Compare(a.String, b.String),
	)
}

// Equal fails the test unless c holds exactly these values, in the width of its type.
func Equal(t testing.TB, c *column.Column, want []types.Value) {
	t.Helper()
	EqualInWidth(t, c, want, column.IsNarrow(c.Type))
}

// EqualInWidth is Equal for a column that must be Narrow, or must not.
func EqualInWidth(t testing.TB, c *column.Column, want []types.Value, narrow bool) {
	t.Helper()
	if c.Len != len(want) {
		t.Fatalf("%s: %d rows, want %d", c.Type, c.Len, len(want))
	}
	hasNull := false
	for row, w := range want {
		if got := c.Value(row); Canonical(got) != Canonical(w) {
			t.Fatalf("%s: row %d is %+v, want %+v", c.Type, row, got, w)
		}
		hasNull = hasNull || w.Null
	}
	if hasNull != (c.Valid != nil) || c.Narrow != narrow {
		t.Fatalf("%s: has Valid: %t, has a NULL: %t, Narrow: %t", c.Type, c.Valid != nil, hasNull, c.Narrow)
	}
}
