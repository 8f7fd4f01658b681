package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

func newScope(t testing.TB) *mem.Scope {
	s := mem.NewBudget(1<<32, nil).NewScope(t.Context(), 3)
	t.Cleanup(s.Close)
	return s
}

func draw[T any](n int, value func() T) []T {
	values := make([]T, n)
	for i := range values {
		values[i] = value()
	}
	return values
}

func where(rows Rows, test func(row int32) bool) (passing []int32) {
	for i := range rows.N {
		if test(rows.At(i)) {
			passing = append(passing, rows.At(i))
		}
	}
	return passing
}

func randomStrings(r *rand.Rand, n int) (Strings, []string) {
	texts := draw(n, func() string { return string(draw(r.IntN(r.IntN(90)+1), func() byte { return "abc"[r.IntN(3)] })) })
	list := Strings{Starts: []int64{0}, Text: strings.Join(texts, "")}
	for i, text := range texts {
		list.Starts = append(list.Starts, list.Starts[i]+int64(len(text)))
	}
	return list, texts
}

// TestFilters holds each filter, scanning and on lists, to its plain definition.
func TestFilters(t *testing.T) {
	s, r := newScope(t), rand.New(rand.NewPCG(1, 0))
	for _, n := range []int{0, 1, 7, 33, 2049, 70_001} {
		keys := draw(n, func() int32 {
			return []int32{r.Int32N(700), r.Int32N(90), r.Int32N(700), -1, math.MaxInt32, math.MinInt32}[r.IntN(6)]
		})
		wide := draw(n, func() int64 { return []int64{r.Int64N(700), math.MinInt64, math.MaxInt64}[r.IntN(3)] })
		valid := draw(n/8+1, func() byte { return byte(r.Uint32()) })
		members := draw(200, func() int32 { return r.Int32N(600) })
		set, _ := KeysOf(s, members, Rows{N: len(members)}, 600)
		list, texts := randomStrings(r, n)
		needle := "abcabca"[:2+r.IntN(6)]
		contains := list.Matching(StringTest{Accepts: func(s string) bool { return strings.Contains(s, needle) }, Needles: []string{needle}})
		starts := list.Matching(StringTest{Accepts: func(s string) bool { return len(s) <= 9 && strings.HasPrefix(s, "ab") }, Prefixes: []string{"ab"}})
		words := []string{"a", "cab", "bb"}
		isWord := list.Matching(StringTest{Accepts: func(s string) bool { return slices.Contains(words, s) }, Prefixes: words, Whole: true})
		codes := draw(n, func() int32 { return r.Int32N(r.Int32N(int32(n)) + 1) })
		cases := map[string]struct {
			Filter
			test func(row int32) bool
		}{
			"in set":   {InSet(keys, set), func(i int32) bool { return slices.Contains(members, keys[i]) }},
			"between":  {Between(keys, -5, 300, false), func(i int32) bool { return -5 <= keys[i] && keys[i] <= 300 }},
			"above":    {Between(keys, math.MinInt64, 80, true), func(i int32) bool { return keys[i] > 80 }},
			"beyond":   {Between(keys, 1<<40, math.MaxInt64, false), func(int32) bool { return false }},
			"below":    {Between64(wide, 300, math.MaxInt64, true), func(i int32) bool { return wide[i] < 300 }},
			"compared": {Compared(keys, wide, Orders{true, true, false}), func(i int32) bool { return int64(keys[i]) <= wide[i] }},
			"null":     {WithBit(valid, false), func(i int32) bool { return isNull(valid, i) }},
			"contains": {contains, func(i int32) bool { return strings.Contains(texts[i], needle) }},
			"starts":   {starts, func(i int32) bool { return len(texts[i]) <= 9 && strings.HasPrefix(texts[i], "ab") }},
			"by entry": {ByEntry(codes, contains), func(i int32) bool { return strings.Contains(texts[codes[i]], needle) }},
			"one of":   {isWord, func(i int32) bool { return slices.Contains(words, texts[i]) }},
			"any of all": {Any(All(InSet(keys, set), WithBit(valid, true)), Between64(wide, 0, 99, false), None()), func(i int32) bool {
				return set.Has(keys[i]) && !isNull(valid, i) || 0 <= wide[i] && wide[i] <= 99
			}},
		}
		some := where(Rows{N: n}, func(int32) bool { return r.IntN(3) > 0 })
		r.Shuffle(len(some), func(i, j int) { some[i], some[j] = some[j], some[i] })
		for name, c := range cases {
			for _, rows := range []Rows{{N: n}, Listed(some)} {
				if got, want := Select(s, rows, []Filter{c.Filter}), where(rows, c.test); !slices.Equal(got, want) {
					t.Errorf("%s on %d of %d rows keeps %d, want %d", name, rows.N, n, len(got), len(want))
				}
			}
		}
	}
}

func keysIn(set *KeySet) (keys []int32) {
	set.batches(0, len(set.Words), func(batch []int32) { keys = append(keys, batch...) })
	return keys
}

func TestKeySets(t *testing.T) {
	s, r := newScope(t), rand.New(rand.NewPCG(2, 0))
	var previous *KeySet
	for _, size := range [][2]int{{0, 0}, {50, 40}, {100_000, 300}, {90, 70_000}, {100_000, 70_000}, {80_000, 9_000}} {
		domain := size[1]
		keys := draw(size[0], func() int32 { return r.Int32N(int32(domain)+9) - 4 })
		inside := slices.DeleteFunc(slices.Clone(keys), func(k int32) bool { return k < 0 || int(k) >= domain })
		want := slices.Compact(slices.Sorted(slices.Values(inside)))
		set, rows := KeysOf(s, keys, Rows{N: len(keys)}, domain)
		if !slices.Equal(keysIn(set), want) || set.Count != len(want) || rows != len(inside) {
			t.Fatalf("%v: %d keys in %d rows, want %d in %d", size, set.Count, rows, len(want), len(inside))
		}
		for range 500 {
			lo := r.Int64N(int64(domain)+200) - 100
			hi := lo + r.Int64N(r.Int64N(300)+1)
			if i, _ := slices.BinarySearch(want, int32(lo)); set.Misses(lo, hi) != (i == len(want) || int64(want[i]) > hi) {
				t.Fatalf("%v: wrong about %d to %d", size, lo, hi)
			}
		}
		if previous != nil && !slices.Equal(keysIn(Intersect(s, set, previous)), slices.DeleteFunc(want, func(k int32) bool { return !previous.Has(k) })) {
			t.Fatalf("%v: wrong intersection", size)
		}
		previous = set
	}
}

func TestIndexSelect(t *testing.T) {
	s, r := newScope(t), rand.New(rand.NewPCG(3, 0))
	index := Index{Offsets: []int32{0}}
	for key := range 20_000 {
		index.Offsets = append(index.Offsets, index.Offsets[key]+r.Int32N(5)+int32(bit(key == 7))*100_000)
	}
	for _, row := range r.Perm(int(index.Offsets[20_000])) {
		index.Rows = append(index.Rows, int32(row))
	}
	odd := func(row int32) bool { return row%2 == 1 }
	for _, n := range []int{0, 30, 1_500, 15_000} {
		keys := append(draw(n, func() int32 { return r.Int32N(21_000) }), 7)
		set, _ := KeysOf(s, keys, Rows{N: len(keys)}, 21_000)
		for _, x := range []Index{index, {Offsets: index.Offsets}} {
			var want []int32
			for _, key := range keysIn(set) {
				for at := x.spanOf(key); at.Lo < at.Hi; at.Lo++ {
					if row := (Rows{List: x.Rows}).At(int(at.Lo)); odd(row) {
						want = append(want, row)
					}
				}
			}
			if got := x.Select(s, set, []Filter{Passing(odd)}); !slices.Equal(got, want) {
				t.Errorf("%d keys reach %d rows, want %d", n, len(got), len(want))
			}
		}
	}
}
