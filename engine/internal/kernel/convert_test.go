package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestShiftAgreesWithItsTwin(t *testing.T) {
	r := rand.New(rand.NewPCG(6, 0))
	for n := range 100 {
		got, want, by := draw(n, r.Int32), make([]int32, n), r.Int32N(100)-50
		shiftGo(want, got, by)
		Shift(got, got, by)
		if !slices.Equal(got, want) {
			t.Fatalf("%d rows: got %v, want %v", n, got, want)
		}
	}
}

func TestNarrowFindsEveryValueThatDoesNotFit(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 0))
	for _, n := range []int{0, 1, 7, 8, 9, 40, batchRows + 11} {
		want := draw(n, func() int32 { return []int32{int32(r.Uint32()), math.MinInt32, math.MaxInt32}[r.IntN(3)] })
		from, got := make([]int64, n), make([]int32, n)
		for i, v := range want {
			from[i] = int64(v)
		}
		if !Narrow(got, from) || !slices.Equal(got, want) {
			t.Fatalf("%d rows: got %v, want %v", n, got, want)
		}
		for i, v := range from {
			from[i] = []int64{math.MaxInt32 + 1, math.MinInt32 - 1, 1 << 32, math.MinInt64}[r.IntN(4)]
			if Narrow(got, from) || narrowGo(got, from) {
				t.Fatalf("%d fits in row %d of %d", from[i], i, n)
			}
			from[i] = v
		}
	}
}
