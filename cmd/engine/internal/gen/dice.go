package gen

import (
	"hash/crc32"
	"iter"
	"math"
	"math/rand/v2"
	"slices"
)

// dice is a stream of random draws.
type dice struct {
	seed   uint64
	source rand.PCG
}

func newDice(seed uint64, table string) *dice {
	d := &dice{seed: seed}
	d.source.Seed(seed, uint64(crc32.ChecksumIEEE([]byte(table))))
	return d
}

// of returns dice that always fall the same way for n, so that a drawn text can recur.
func (d *dice) of(n int) *dice {
	fixed := &dice{seed: d.seed}
	fixed.source.Seed(d.seed, uint64(n))
	return fixed
}

// unit is uniform in [0, 1).
func (d *dice) unit() float64 {
	return float64(d.source.Uint64()>>11) / (1 << 53)
}

func (d *dice) chance(p float64) bool {
	return d.unit() < p
}

// between is uniform in [lo, hi].
func (d *dice) between(lo, hi int) int {
	return lo + int(d.unit()*float64(hi-lo+1))
}

// leaning is in [lo, hi], more often high if power is below 1 and low if it is above.
func (d *dice) leaning(lo, hi int, power float64) int {
	return min(lo+int(math.Pow(d.unit(), power)*float64(hi-lo+1)), hi)
}

// skewed is a rank in [0, n) whose first value is about skew times as likely as its last.
func (d *dice) skewed(n int, skew float64) int {
	return min(int(float64(n)*math.Expm1(d.unit()*math.Log1p(skew))/skew), n-1)
}

// popular is an id in [1, n] from the most popular fraction of them.
func (d *dice) popular(n int, fraction, skew float64) int {
	return spread(d.skewed(int(math.Ceil(float64(n)*fraction)), skew), n)
}

// spread maps the ranks [0, n) onto the ids [1, n], so that popular ids are far apart.
func spread(rank, n int) int {
	const prime = math.MaxInt32
	return int(int64(rank)*prime%int64(n)) + 1
}

func choose[T any](d *dice, items ...T) T {
	return items[d.between(0, len(items)-1)]
}

// lot is a weighted choice, made by asking wins for each outcome in turn.
type lot struct{ left float64 }

func (d *dice) lot(total float64) lot {
	return lot{d.unit() * total}
}

// wins reports whether the lot fell on the next weight parts of the total.
func (l *lot) wins(weight float64) bool {
	l.left -= weight
	return l.left < 0
}

// weights gives values their parts of a total.
type weights[T any] []struct {
	weight float64
	value  T
}

// draw picks a value by weight, or for what remains of the total, one of rest.
func (w weights[T]) draw(d *dice, total float64, rest ...T) T {
	l := d.lot(total)
	for _, outcome := range w {
		if l.wins(outcome.weight) {
			return outcome.value
		}
	}
	return choose(d, rest...)
}

// entities yields the ids [1, n] with their ranks. As in the IMDB, the ids come in short
// ascending runs, and the runs in no order.
func (d *dice) entities(n int) iter.Seq2[int, int] {
	const run = 16
	return func(yield func(id, rank int) bool) {
		ranks := make([]int32, n+1)
		for rank := range n {
			ranks[spread(rank, n)] = int32(rank)
		}
		for _, block := range rand.New(&d.source).Perm(n/run + 1) {
			for id := max(block*run, 1); id < (block+1)*run && id <= n; id++ {
				if !yield(id, int(ranks[id])) {
					return
				}
			}
		}
	}
}

// pair is two numbers below 2^32, ordered by the first and then the second.
type pair uint64

func pairOf(first, second int) pair { return pair(first)<<32 | pair(second) }

func (p pair) first() int  { return int(p >> 32) }
func (p pair) second() int { return int(uint32(p)) }

// sorted returns n draws in ascending order.
func sorted[T int | pair](n int, draw func() T) []T {
	values := make([]T, n)
	for i := range values {
		values[i] = draw()
	}
	slices.Sort(values)
	return values
}

// histogram draws n small numbers, and returns how often each came.
func histogram(n int, draw func() int) (counts []int) {
	for range n {
		v := draw()
		for len(counts) <= v {
			counts = append(counts, 0)
		}
		counts[v]++
	}
	return counts
}
