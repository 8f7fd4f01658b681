package intern_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/column/columntest"
	"github.com/trefoil-engine/trefoil/engine/internal/intern"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// firstSeen returns the codes that values get in order, with Absent for NULL.
func firstSeen(values []types.Value) (codes []int32) {
	seen := map[types.Value]int32{{Null: true}: intern.Absent}
	for _, v := range values {
		key := columntest.Canonical(v)
		if _, has := seen[key]; !has {
			seen[key] = int32(len(seen) - 1)
		}
		codes = append(codes, seen[key])
	}
	return codes
}

func TestRowsGetTheSameCodesInAnyFormOnAnyThreads(t *testing.T) {
	const n = 150_000
	r := rand.New(rand.NewPCG(2, 1))
	for _, typ := range []types.Type{types.Of(types.Text), types.Of(types.Int64)} {
		for _, pool := range []int{7, 5000, n} {
			s, all := columntest.Scope(t, 1+r.IntN(4)), kernel.Rows{N: n}
			entries := column.FromValues(s, typ, columntest.Values(r, typ, pool, pool, true))
			picks, values := make([]int32, n), make([]types.Value, n)
			for i := range picks {
				picks[i] = r.Int32N(int32(pool))
				values[i] = entries.Value(int(picks[i]))
			}
			want := firstSeen(values)
			for _, c := range []*column.Column{column.FromValues(s, typ, values), column.Reorder(s, entries, picks)} {
				table, added, found := intern.New(s, typ.Kind(), 0), make([]int32, n), make([]int32, n)
				table.AddRows(s, c, all, added)
				intern.FindRows(s, table, c, all, found)
				if !slices.Equal(added, want) || !slices.Equal(found, want) {
					t.Fatalf("%s from %d values: the codes are not in the order first seen", typ, pool)
				}
			}
		}
	}
}

func TestSharedAddingGivesEachStringOneCode(t *testing.T) {
	const parts, n = 8, 5000
	r, s, text := rand.New(rand.NewPCG(3, 1)), columntest.Scope(t, 4), types.Of(types.Text)
	values := columntest.Values(r, text, parts*n, 3*n, true)
	table, codes := intern.New(s, types.KindString, 0), make([]int32, parts*n)
	s.Parallel(parts, func(_, i int) {
		table.AddShared(s, column.FromValues(s, text, values[i*n:][:n]), parts*n, codes[i*n:][:n])
	})
	if want := int(slices.Max(firstSeen(values))) + 1; table.Len() != want {
		t.Errorf("%d codes, want %d", table.Len(), want)
	}
	for i, v := range values {
		if v.Null != (codes[i] == intern.Absent) || !v.Null && table.Text(text).Entry(int(codes[i])) != v.String {
			t.Fatalf("%+v has the code %d", v, codes[i])
		}
	}
}

func TestRanksAgreeWithATable(t *testing.T) {
	r, s, bigint := rand.New(rand.NewPCG(4, 1)), columntest.Scope(t, 2), types.Of(types.Int64)
	for range 200 {
		ints, spread := []int64{math.MinInt64, math.MaxInt64, 0}[r.IntN(4):], r.IntN(63)
		for range 1 + r.IntN(300) {
			ints = append(ints, r.Int64()>>max(spread, r.IntN(63))-1)
		}
		slices.Sort(ints)
		probes := []types.Value{{Null: true}, {Int: math.MinInt64}, {Int: math.MaxInt64}}
		for _, v := range ints {
			probes = append(probes, types.Value{Int: v + r.Int64N(3) - 1})
		}
		c, all := &column.Column{Type: bigint, Len: len(ints), I64: ints}, kernel.Rows{N: len(ints)}
		got, want, table := make([]int32, len(probes)), make([]int32, len(probes)), intern.New(s, types.KindInt, 0)
		ranks := intern.NewRanks(s, c, all, got)
		table.AddRows(s, c, all, want)
		if !slices.Equal(got, want) {
			t.Fatalf("%v got the ranks %v", ints, got)
		}
		intern.FindRows(s, ranks, column.FromValues(s, bigint, probes), kernel.Rows{N: len(probes)}, got)
		intern.FindRows(s, table, column.FromValues(s, bigint, probes), kernel.Rows{N: len(probes)}, want)
		if !slices.Equal(got, want) {
			t.Fatalf("in %v, found %v, want %v", ints, got, want)
		}
	}
	if intern.NewRanks(s, &column.Column{Type: bigint, Len: 3, I64: []int64{1, 3, 2}}, kernel.Rows{N: 3}, make([]int32, 3)) != nil {
		t.Error("values that fall got ranks")
	}
}
