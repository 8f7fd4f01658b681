package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// twins has each kernel as this machine runs it, and in portable Go.
func twins(r *rand.Rand, n, domain int) map[string][2]func(rows []int32) int {
	words := draw(domain/64, func() uint64 { return r.Uint64() & r.Uint64() })
	values := draw(n, func() int32 { return r.Int32N(int32(domain) + 1) })
	for range n / 50 {
		values[r.IntN(n)] = []int32{-1, math.MinInt32, math.MaxInt32, int32(domain)}[r.IntN(4)]
	}
	lo, width, outside := r.Int32N(int32(domain)+9)-9, r.Uint32N(uint32(domain)+1), r.IntN(2) == 0
	marks := draw(n, func() byte { return byte(r.IntN(2)) })
	some := values[:max(n-SparePlaces, 0)]
	return map[string][2]func(rows []int32) int{
		"marked": {
			func(rows []int32) int { return keepMarked(marks, rows) },
			func(rows []int32) int { return keepMarkedGo(marks, rows, 0, 0) }},
		"in set": {
			func(rows []int32) int { return keepInSet(words, values, rows) },
			func(rows []int32) int { return keepInSetGo(words, values, rows, 0, 0) }},
		"places": {
			func(rows []int32) int { return placesInSet(words, some, lo, rows) },
			func(rows []int32) int { return placesInSetGo(words, some, lo, rows) }},
		"count in set": {
			func([]int32) int { return countInSet(words, some) },
			func([]int32) int { return countInSetGo(words, some) }},
		"between": {
			func(rows []int32) int { return keepBetween(lo, width, outside, values, rows) },
			func(rows []int32) int { return keepBetweenGo(lo, width, outside, values, rows, 0, 0) }},
		"count": {
			func(rows []int32) int { countFrom(lo, rows); return len(rows) },
			func(rows []int32) int { countFromGo(lo, rows); return len(rows) }},
	}
}

func TestKernelsAgreeWithTheirTwins(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 0))
	for n := range 300 {
		for name, twin := range twins(r, n, r.IntN(500)) {
			got := draw(n, r.Int32)
			want := slices.Clone(got)
			got, want = got[:twin[0](got)], want[:twin[1](want)]
			if !slices.Equal(got, want) {
				t.Fatalf("%s on %d rows: got %v, want %v", name, n, got, want)
			}
		}
	}
}

func TestKeepWithEndsLosesNoEntry(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 0))
	for n := range 300 {
		list, texts := randomStrings(r, n)
		needle := "a" + strings.Repeat("b", r.IntN(40)) + "c"
		entries := make([]int32, n)
		countFrom(0, entries)
		kept := entries[:keepWithEnds(list, needle, entries)]
		for e, text := range texts {
			hasEnds := false
			for at := 0; at+len(needle) <= len(text); at++ {
				hasEnds = hasEnds || text[at] == 'a' && text[at+len(needle)-1] == 'c'
			}
			if hasEnds && !slices.Contains(kept, int32(e)) || !slices.IsSorted(kept) {
				t.Fatalf("%q in %q: kept %v, and not %d", needle, text, kept, e)
			}
		}
	}
}

func BenchmarkKernels(b *testing.B) {
	for name, twin := range twins(rand.New(rand.NewPCG(6, 0)), batchRows, 1<<21) {
		for i, kind := range []string{"/native", "/portable"} {
			b.Run(name+kind, func(b *testing.B) {
				rows := make([]int32, batchRows)
				for b.Loop() {
					twin[i](rows)
				}
			})
		}
	}
}
