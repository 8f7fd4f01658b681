package trie

import (
	"math/bits"
	"sync"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

// Totals gives the sum, least or greatest of a column's values from one row to another, and whether any is not NULL,
// in logarithmic time. The function for the kind of the total is set. Workers may share it.
type Totals struct {
	Int   func(start, end int32) (int64, bool)
	Wide  func(start, end int32) (types.Wide, bool)
	Float func(start, end int32) (float64, bool)
}

type totalsKey struct {
	column *column.Column
	op     ir.Op
}

// Totals returns those of a column that is in the level's order. The operation is ir.SumOf, MinOf or MaxOf.
func (o *Ordered) Totals(c *column.Column, op ir.Op) Totals {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.totals == nil {
		o.totals = map[totalsKey]Totals{}
	}
	totals, known := o.totals[totalsKey{c, op}]
	if known {
		return totals
	}
	switch {
	case c.Type.Kind() == types.KindFloat:
		totals.Float = floatTotals(o, c, op)
	case c.Narrow:
		totals = intTotals(o, c, c.I32, op)
	default:
		totals = intTotals(o, c, c.I64, op)
	}
	o.totals[totalsKey{c, op}] = totals
	return totals
}

func intTotals[V int32 | int64](o *Ordered, c *column.Column, values []V, op ir.Op) Totals {
	if op == ir.SumOf {
		return Totals{Wide: newSegments(o, c, addWide, func(start, end int32) types.Wide {
			var upper, wrapped int64 // the sums of the halves of 2^31 values cannot overflow
			for _, v := range values[start:end] {
				upper, wrapped = upper+int64(v)>>32, wrapped+int64(v)
			}
			return addWide(types.Wide{upper << 32, upper >> 32}, types.Wide{wrapped - upper<<32, 0})
		})}
	}
	flip := -int64(bit(op == ir.MinOf)) // the least is the complement of the greatest complement
	return Totals{Int: newSegments(o, c, func(a, b int64) int64 { return max(a^flip, b^flip) ^ flip }, func(start, end int32) int64 {
		best := int64(values[start]) ^ flip
		for _, v := range values[start:end] {
			best = max(best, int64(v)^flip)
		}
		return best ^ flip
	})}
}

func addWide(a, b types.Wide) types.Wide {
	low, carry := bits.Add64(uint64(a[0]), uint64(b[0]), 0)
	return types.Wide{int64(low), a[1] + b[1] + int64(carry)}
}

func floatTotals(o *Ordered, c *column.Column, op ir.Op) func(start, end int32) (float64, bool) {
	if op == ir.SumOf {
		return newSegments(o, c, func(a, b float64) float64 { return a + b }, func(start, end int32) (sum float64) {
			for _, v := range c.F64[start:end] {
				sum += v
			}
			return sum
		})
	}
	better := func(a, b float64) float64 {
		if op == ir.MinOf && column.LessFloat(b, a) || op == ir.MaxOf && column.LessFloat(a, b) {
			return b
		}
		return a
	}
	return newSegments(o, c, better, func(start, end int32) float64 {
		best := c.F64[start]
		for _, v := range c.F64[start:end] {
			best = better(best, v)
		}
		return best
	})
}

// segments is a segment tree over blocks of a column's rows. Unlike differences of running sums, its totals lose no
// digits of a float, and serve for the least and greatest too. It is built when the first long range is asked for.
type segments[T mem.Plain] struct {
	level  *Ordered
	column *column.Column
	add    func(a, b T) T
	run    func(start, end int32) T // of one or more rows, none of them NULL

	once    sync.Once
	totals  []T // the blocks are the second half, and node i adds 2i and 2i+1
	present []bool
}

// total is a value of a semiring, which is its zero if not present.
type total[T any] struct {
	value   T
	present bool
}

func newSegments[T mem.Plain](o *Ordered, c *column.Column, add func(a, b T) T, run func(start, end int32) T) func(start, end int32) (T, bool) {
	return (&segments[T]{level: o, column: c, add: add, run: run}).of
}

func (s *segments[T]) plus(a, b total[T]) total[T] {
	switch {
	case !a.present:
		return b
	case !b.present:
		return a
	}
	return total[T]{s.add(a.value, b.value), true}
}

func (s *segments[T]) node(i int32) total[T] { return total[T]{s.totals[i], s.present[i]} }

// scan totals some rows one by one.
func (s *segments[T]) scan(start, end int32) (t total[T]) {
	for ; start < end; start++ {
		stop := end
		if len(s.column.Valid) > 0 {
			for stop = start; stop < end && !s.column.IsNull(int(stop)); {
				stop++
			}
		}
		if start < stop {
			t = s.plus(t, total[T]{s.run(start, stop), true})
		}
		start = stop
	}
	return t
}

func (s *segments[T]) build() {
	scope, size := s.level.scope, int32(cost.SegmentRows)
	blocks := int32(len(s.level.first)) / size
	built := segments[T]{add: s.add, totals: mem.Scratch[T](scope, 2*int(blocks)), present: mem.Scratch[bool](scope, 2*int(blocks))}
	for i := 2*blocks - 1; i > 0; i-- {
		if i%taskRows == 0 {
			scope.Check()
		}
		var t total[T]
		if i >= blocks {
			t = s.scan((i-blocks)*size, (i-blocks+1)*size)
		} else {
			t = s.plus(built.node(2*i), built.node(2*i+1))
		}
		built.totals[i], built.present[i] = t.value, t.present
	}
	s.totals, s.present = built.totals, built.present
}

func (s *segments[T]) of(start, end int32) (T, bool) {
	size := int32(cost.SegmentRows)
	if int(end-start) < cost.ScannedSegments*cost.SegmentRows {
		t := s.scan(start, end)
		return t.value, t.present
	}
	s.once.Do(s.build)
	if s.totals == nil { // another worker failed while building it
		s.level.scope.Check()
		fault.Failf("a trie could not be built")
	}
	blocks, lo, hi := int32(len(s.totals)/2), (start-1+size)/size, end/size
	left, right := s.scan(start, lo*size), s.scan(hi*size, end)
	for lo, hi = lo+blocks, hi+blocks; lo < hi; lo, hi = (lo+1)/2, hi/2 {
		if lo%2 == 1 {
			left = s.plus(left, s.node(lo))
		}
		if hi%2 == 1 {
			right = s.plus(s.node(hi-1), right)
		}
	}
	t := s.plus(left, right)
	return t.value, t.present
}
