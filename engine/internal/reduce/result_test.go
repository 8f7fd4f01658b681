package reduce

import (
	"math"
	"testing"
)

func TestCoarseHoldsForTheLargestTables(t *testing.T) {
	for n, want := range map[int]int32{0: 0, 1: 1, 3: 2, 4: 4, 1<<30 - 1: 1 << 29, 1 << 30: 1 << 30, math.MaxInt32: 1 << 30} {
		if got := coarse(n); got != want {
			t.Errorf("%d became %d, want %d", n, got, want)
		}
	}
}
