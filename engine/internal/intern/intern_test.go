package intern_test

import (
	"errors"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/column/columntest"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/intern"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

func TestAgainstAMap(t *testing.T) {
	r, s := rand.New(rand.NewPCG(1, 1)), columntest.Scope(t, 3)
	for _, typ := range columntest.Types {
		for _, n := range []int{0, 3, 2000, 80_000} {
			table, want := intern.New(s, typ.Kind(), r.IntN(n+1)), map[types.Value]int32{}
			// The second round adds to a table that has been searched, and so may have a filter.
			for range 2 {
				added := columntest.Values(r, typ, n, n+1, r.IntN(2) == 0)
				add(t, r, table, typ, added, want)
				find(t, r, s, table, typ, append(columntest.Values(r, typ, n+9, n+9, true), added...), want)
			}
			if table.Len() != len(want) {
				t.Fatalf("%s: %d codes, want %d", typ, table.Len(), len(want))
			}
			table.Free()
		}
	}
	if s.Bytes() != 0 {
		t.Errorf("%d bytes are held after Free", s.Bytes())
	}
}

func add(t *testing.T, r *rand.Rand, table *intern.Table, typ types.Type, values []types.Value, want map[types.Value]int32) {
	codes := make([]int32, column.BatchRows)
	columntest.Batches(r, []types.Type{typ}, [][]types.Value{values}, len(values), func(v []*column.Vector, lo, hi int) {
		table.Add(v[0], hi-lo, codes)
		for i, value := range values[lo:hi] {
			key := columntest.Canonical(value)
			if _, seen := want[key]; !seen {
				want[key] = int32(len(want))
			}
			if codes[i] != want[key] {
				t.Fatalf("%s: Add gave %+v code %d, want %d", typ, value, codes[i], want[key])
			}
		}
	})
}

func find(t *testing.T, r *rand.Rand, s *mem.Scope, table *intern.Table, typ types.Type, values []types.Value, want map[types.Value]int32) {
	codes := make([]int32, len(values))
	var finds []func()
	columntest.Batches(r, []types.Type{typ}, [][]types.Value{values}, len(values), func(v []*column.Vector, lo, hi int) {
		finds = append(finds, func() { table.Find(v[0], hi-lo, codes[lo:]) })
	})
	s.Parallel(len(finds), func(_, i int) { finds[i]() })
	for i, value := range values {
		code, seen := want[columntest.Canonical(value)]
		if !seen {
			code = intern.Absent
		}
		if codes[i] != code {
			t.Fatalf("%s: Find gave %+v code %d, want %d", typ, value, codes[i], code)
		}
	}
}

func TestLongStringsCountAgainstTheLimit(t *testing.T) {
	s := mem.NewBudget(1<<20, nil).NewScope(t.Context(), 1)
	defer s.Close()
	table := intern.New(s, types.KindString, 0)
	err := fault.Catch(func() {
		for i := range 1 << 17 {
			table.Add(&column.Vector{Strings: []string{"a long key " + strconv.Itoa(i)}}, 1, make([]int32, 1))
		}
	})
	if !errors.Is(err, mem.ErrMemoryLimit) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkSparseKeys(b *testing.B) {
	const n = 1 << 22
	r, s := rand.New(rand.NewPCG(1, 1)), columntest.Scope(b, 1)
	present, absent := &column.Vector{Ints: make([]int64, n)}, &column.Vector{Ints: make([]int64, n)}
	for i := range n {
		present.Ints[i], absent.Ints[i] = r.Int64(), r.Int64()
	}
	table, codes := intern.New(s, types.KindInt, n), make([]int32, n)
	table.Add(present, n, codes)
	for name, run := range map[string]func(){
		"hit":  func() { table.Find(present, n, codes) },
		"miss": func() { table.Find(absent, n, codes) },
		"add": func() {
			grown := intern.New(s, types.KindInt, 0)
			grown.Add(present, n, codes)
			grown.Free()
		},
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				run()
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/n, "ns/key")
		})
	}
}
