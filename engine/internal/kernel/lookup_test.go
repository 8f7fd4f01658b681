package kernel

import (
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

func TestMarks(t *testing.T) {
	const domain = 700
	r, marks := rand.New(rand.NewPCG(6, 0)), NewMarks(newScope(t), domain)
	ascending := func(percent int) []int32 {
		return where(Rows{N: domain}, func(int32) bool { return r.IntN(100) < percent })
	}
	for range 200 {
		list, others := ascending(r.IntN(101)), ascending(r.IntN(101))
		marks.Set(list, 1000)
		for key := int32(-70); key < domain+200; key++ {
			want := int32(slices.Index(list, key))
			if want >= 0 {
				want += 1000
			}
			if got := marks.Find(key); got != want {
				t.Fatalf("key %d of %v is at %d, want %d", key, list, got, want)
			}
		}
		want := where(Rows{N: len(others)}, func(at int32) bool { return slices.Contains(list, others[at]) })
		places := make([]int32, domain+SparePlaces)
		if got := places[:marks.Among(others, 0, places)]; !slices.Equal(got, want) || marks.Count(others) != len(want) {
			t.Fatalf("got %v and a count of %d, want %v", got, marks.Count(others), want)
		}
	}
}

func TestBigramsLoseNoEntry(t *testing.T) {
	s, r := newScope(t), rand.New(rand.NewPCG(7, 0))
	piece := func() string { return string(draw(2+r.IntN(5), func() byte { return "abc"[r.IntN(3)] })) }
	for _, n := range []int{0, 1, 63, 64, 65, 5000} {
		list, texts := randomStrings(r, n)
		bigrams, dropped := NewBigrams(s, list), 0
		for range 50 {
			test := StringTest{Needles: draw(1+r.IntN(2), piece), Prefixes: draw(r.IntN(3), func() string { return piece()[1:] })}
			candidates := NewKeySet(bigrams.Candidates(s, test))
			for e, text := range texts {
				starts := len(test.Prefixes) == 0 || slices.ContainsFunc(test.Prefixes, func(p string) bool { return strings.HasPrefix(text, p) })
				lacks := slices.ContainsFunc(test.Needles, func(needle string) bool { return !strings.Contains(text, needle) })
				if starts && !lacks && !candidates.Has(int32(e)) {
					t.Fatalf("%q is no candidate for %+v", text, test)
				}
			}
			if keys := keysIn(candidates); len(keys) > 0 && int(keys[len(keys)-1]) >= n {
				t.Fatalf("entry %d of %d is a candidate", keys[len(keys)-1], n)
			}
			dropped += n - candidates.Count
		}
		if n > 1 && dropped == 0 {
			t.Errorf("bigrams of %d entries never dropped one", n)
		}
	}
}

func TestSetsOfRows(t *testing.T) {
	s, r := newScope(t), rand.New(rand.NewPCG(8, 0))
	for _, words := range []int{1, 20, 1500} {
		all := Rows{N: words*64 + 100}
		a, b := NewKeySet(draw(words, r.Uint64)), NewKeySet(draw(words, r.Uint64))
		want := where(all, func(row int32) bool { return a.Has(row) && !b.Has(row) })
		if got := Select(s, all, []Filter{Among(a), Not(Among(b))}); !slices.Equal(got, want) {
			t.Errorf("a scan of %d rows kept %d, want %d", all.N, len(got), len(want))
		}
		if got := SelectSet(s, a, []Filter{Not(Among(b))}); !slices.Equal(got, want) {
			t.Errorf("a set of %d rows kept %d, want %d", a.Count, len(got), len(want))
		}
	}
}

// TestParallelRunsEachTaskOnce has several callers share one crew, with calls nested in tasks.
func TestParallelRunsEachTaskOnce(t *testing.T) {
	s := newScope(t)
	var callers sync.WaitGroup
	for range 4 {
		callers.Go(func() {
			for n := range 200 {
				runs, busy := make([]int, n%9), make([]atomic.Bool, s.Threads())
				s.Parallel(len(runs), func(worker, task int) {
					if busy[worker].Swap(true) {
						t.Errorf("two tasks at once on worker %d", worker)
					}
					var inner atomic.Int32
					s.Parallel(3, func(int, int) { inner.Add(1) })
					runs[task] += int(inner.Load())
					busy[worker].Store(false)
				})
				if slices.ContainsFunc(runs, func(inner int) bool { return inner != 3 }) {
					t.Errorf("got %v, want 3 for each task", runs)
				}
			}
		})
	}
	callers.Wait()
}
