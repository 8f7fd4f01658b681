package order_test

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/column/columntest"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/order"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

func naive(columns [][]types.Value, keys []logical.SortKey) []int32 {
	rows := make([]int32, len(columns[0]))
	for i := range rows {
		rows[i] = int32(i)
	}
	slices.SortFunc(rows, func(i, j int32) int {
		for _, key := range keys {
			a, b := columns[key.Column][i], columns[key.Column][j]
			sign := columntest.Compare(a, b)
			switch {
			case a.Null != b.Null && a.Null == key.NullsFirst:
				return -1
			case a.Null != b.Null:
				return 1
			case sign != 0 && key.Descending:
				return -sign
			case sign != 0:
				return sign
			}
		}
		return cmp.Compare(i, j)
	})
	return rows
}

func TestAgainstComparisons(t *testing.T) {
	for seed := range uint64(300) {
		r, s := rand.New(rand.NewPCG(seed, 1)), columntest.Scope(t, 3)
		n := []int{0, 1, 20, 400, 6000}[r.IntN(5)]
		if seed%50 == 0 {
			n = 70_000
		}
		// Column 0 is the row's number.
		ts, columns := []types.Type{types.Of(types.Int32)}, [][]types.Value{make([]types.Value, n)}
		for i := range n {
			columns[0][i].Int = int64(i)
		}
		var keys []logical.SortKey
		for i := range r.IntN(4) {
			typ := columntest.Types[r.IntN(len(columntest.Types))]
			ts, columns = append(ts, typ), append(columns, columntest.Values(r, typ, n, []int{1, 5, n + 1}[r.IntN(3)], r.IntN(2) == 0))
			keys = append(keys, logical.SortKey{Column: i + 1, Descending: r.IntN(2) == 0, NullsFirst: r.IntN(2) == 0})
		}
		limit, want := []int{logical.NoLimit, logical.NoLimit, 0, 1, 30, 1500}[r.IntN(6)], naive(columns, keys)
		if limit >= 0 {
			want = want[:min(limit, n)]
		}
		all, top := column.NewBuilder(s, ts), order.NewTop(s, ts, keys, limit)
		columntest.Batches(r, ts, columns, n, func(v []*column.Vector, lo, hi int) {
			all.Append(v, hi-lo)
			top.Append(v, hi-lo)
		})
		if got := order.Rows(s, all.Table(), keys, int64(limit)); !slices.Equal(got, want) {
			t.Fatalf("seed %d: wrong order of %v by %+v", seed, ts, keys)
		}
		kept := top.Table()
		if got := column.Gather(s, kept.Columns[0], order.Rows(s, kept, keys, int64(limit))).I32; !slices.Equal(got, want) {
			t.Fatalf("seed %d: wrong top %d of %v by %+v", seed, limit, ts, keys)
		}
		if limit >= 0 && kept.Rows >= 2*limit+column.BatchRows {
			t.Fatalf("seed %d: %d rows were kept for a limit of %d", seed, kept.Rows, limit)
		}
	}
}

func randomTable(s *mem.Scope, typ types.Type, n int) *column.Table {
	values := columntest.Values(rand.New(rand.NewPCG(1, 1)), typ, n, n, false)
	return &column.Table{Rows: n, Columns: []*column.Column{column.FromValues(s, typ, values)}}
}

func TestCancellation(t *testing.T) {
	table := randomTable(columntest.Scope(t, 1), types.Of(types.Int64), 10_000)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	s := mem.NewBudget(1<<30, nil).NewScope(ctx, 1)
	defer s.Close()
	if err := fault.Catch(func() { order.Rows(s, table, []logical.SortKey{{}}, logical.NoLimit) }); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkRows(b *testing.B) {
	const n = 1 << 20
	s := columntest.Scope(b, 1)
	ints, texts := randomTable(s, types.Of(types.Int64), n), randomTable(s, types.Of(types.Text), n)
	for name, c := range map[string]struct {
		table   *column.Table
		compare func(i, j int32) int
	}{
		"ints": {ints, func(i, j int32) int { return cmp.Compare(ints.Columns[0].I64[i], ints.Columns[0].I64[j]) }},
		"strings": {texts, func(i, j int32) int {
			return cmp.Compare(texts.Columns[0].String(int(i)), texts.Columns[0].String(int(j)))
		}},
	} {
		b.Run(name+"/radix", func(b *testing.B) {
			for b.Loop() {
				mem.Free(s, order.Rows(s, c.table, []logical.SortKey{{}}, logical.NoLimit))
			}
		})
		b.Run(name+"/comparisons", func(b *testing.B) {
			for b.Loop() {
				rows := order.Rows(s, c.table, nil, logical.NoLimit)
				slices.SortFunc(rows, c.compare)
				mem.Free(s, rows)
			}
		})
	}
}
