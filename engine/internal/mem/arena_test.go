package mem_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

func TestBuffersNeverOverlapAndTheCountIsExact(t *testing.T) {
	for seed, limit := range []int64{1 << 20, 8 << 20, 1 << 30} {
		r, budget := rand.New(rand.NewPCG(uint64(seed), 1)), mem.NewBudget(limit, nil)
		s := budget.NewScope(t.Context(), 1)
		var held [][]int64
		for step := range int64(3000) {
			if len(held) > r.IntN(40) {
				i := r.IntN(len(held))
				if slices.Min(held[i]) != slices.Max(held[i]) {
					t.Fatal("a buffer was written through another")
				}
				mem.Free(s, held[i])
				held = slices.Delete(held, i, i+1)
				continue
			}
			var values []int64
			if fault.Catch(func() { values = mem.Alloc[int64](s, 1+r.IntN(1<<r.IntN(17))) }) != nil {
				continue
			}
			for i, value := range values {
				if value != 0 {
					t.Fatal("a new buffer is not zeros")
				}
				values[i] = step + 1
			}
			held = append(held, values)
			if budget.Used() != s.Bytes() || budget.Used() > limit {
				t.Fatalf("%d bytes are counted, and %d are held", budget.Used(), s.Bytes())
			}
		}
		s.Close()
		if budget.Used() != 0 {
			t.Errorf("%d bytes are left", budget.Used())
		}
	}
}

func TestFreedNeighboursServeALargerBuffer(t *testing.T) {
	s := mem.NewBudget(1<<30, nil).NewScope(t.Context(), 1)
	defer s.Close()
	first, second, third := mem.Alloc[byte](s, 64<<10), mem.Alloc[byte](s, 64<<10), mem.Alloc[byte](s, 64<<10)
	mem.Free(s, first)
	mem.Free(s, third)
	mem.Free(s, second)
	if larger := mem.Scratch[byte](s, 200<<10); &larger[0] != &first[0] {
		t.Error("it was cut from fresh memory")
	}
}

func TestAMovedBufferOutlastsItsFirstScope(t *testing.T) {
	outer := mem.NewBudget(1<<30, nil).NewScope(t.Context(), 1)
	defer outer.Close()
	inner := outer.Child()
	kept, dropped := mem.Alloc[int64](inner, 1<<12), mem.Alloc[int64](inner, 1<<13)
	mem.Move(outer, inner, kept[100:200])
	inner.Close()
	if next := mem.Scratch[int64](outer, 1<<12); &next[0] != &dropped[0] || outer.Bytes() != 2*8<<12 {
		t.Errorf("the scope holds %d bytes", outer.Bytes())
	}
}
