package column_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/column/columntest"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

var sizes = []int{0, 1, 9, 1500, 70_000}

func TestBuildReadGatherAndConcat(t *testing.T) {
	r, s := rand.New(rand.NewPCG(1, 1)), columntest.Scope(t, 3)
	for _, typ := range columntest.Types {
		var parts []*column.Column
		var all []types.Value
		for _, n := range slices.Concat(sizes, sizes) {
			values := columntest.Values(r, typ, n, 100, r.IntN(2) == 0)
			b := column.NewBuilder(s, []types.Type{typ})
			columntest.Batches(r, []types.Type{typ}, [][]types.Value{values}, n, func(v []*column.Vector, lo, hi int) {
				b.Append(v, hi-lo)
			})
			c := b.Table().Columns[0]
			columntest.Equal(t, c, values)
			columntest.Equal(t, column.FromValues(s, typ, values), values)

			rows, picked := make([]int32, r.IntN(2*n+1)), []types.Value{}
			for i := range rows {
				rows[i] = r.Int32N(int32(n))
				picked = append(picked, values[rows[i]])
			}
			columntest.Equal(t, column.Gather(s, c, rows), picked)

			lo := r.IntN(n + 1)
			hi, v := min(n, lo+column.BatchRows), column.NewVector(typ, true)
			c.Read(v, lo, hi)
			b = column.NewBuilder(s, []types.Type{typ})
			b.Append([]*column.Vector{v}, hi-lo)
			columntest.Equal(t, b.Table().Columns[0], values[lo:hi])
			parts, all = append(parts, c), append(all, values...)
		}
		columntest.Equal(t, column.Concat(s, typ, parts), all)
	}
}

func TestConcatMixesWidths(t *testing.T) {
	s, values := columntest.Scope(t, 1), []types.Value{{Int: -7}, {Null: true}}
	parts := []*column.Column{column.FromValues(s, types.Of(types.Int32), values), column.FromValues(s, types.Of(types.Int64), values)}
	for _, part := range parts {
		columntest.Equal(t, column.Concat(s, part.Type, parts), slices.Concat(values, values))
	}
}

func TestTooManyRowsAreRefused(t *testing.T) {
	s := columntest.Scope(t, 1)
	b, half := column.NewBuilder(s, nil), &column.Column{Len: column.MaxRows/2 + 1}
	b.Append(nil, column.MaxRows)
	wantFailure(t, "more than 2147483646 rows", func() { b.Append(nil, 1) })
	wantFailure(t, "more than 2147483646 rows", func() { column.Concat(s, half.Type, []*column.Column{half, half}) })
}

func wantFailure(t *testing.T, message string, f func()) {
	t.Helper()
	if err := fault.Catch(f); err == nil || !strings.Contains(err.Error(), message) {
		t.Errorf("got %v, want an error with %q", err, message)
	}
}
