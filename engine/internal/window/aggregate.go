package window

import (
	"math/bits"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

func (t *task) aggregate(call *logical.WindowCall, out *result) {
	t.setFrame(call.Frame)
	switch arg := t.column(call.Arg); {
	case call.Func == logical.Min, call.Func == logical.Max:
		t.extreme(arg, call.Func == logical.Max, out)
	case call.Distinct != logical.NoColumn:
		t.distinct(call, arg, out)
	case call.Func == logical.Deviations:
		fold(t, momentsMonoid, momentsAt(arg), func(place int, m moments) { out.F64[t.rows[place]] = m.deviations })
	case call.Func == logical.Count:
		t.count(arg, func(row int32, count int) { out.I64[row] = int64(count) })
	default:
		t.count(arg, func(row int32, count int) { out.nulls[row] = count == 0 })
		if arg.Type.Kind() == types.KindFloat {
			t.sumFloats(arg, out)
		} else {
			t.sumExactly(arg, out)
		}
	}
}

// count reports how many values of each row's frame are not NULL.
func (t *task) count(arg *column.Column, report func(row int32, count int)) {
	values := t.notNull(arg)
	t.each(func(place int, _ span) {
		spans, n := t.spans(place)
		count := 0
		for _, s := range spans[:n] {
			count += values.of(s).size()
		}
		report(t.rows[place], count)
	})
}

// total is a sum of 192 bits, low word first. No column can overflow it, so only a frame's own sum can fail.
type total [3]uint64

func totalAt(c *column.Column, row int) total {
	switch {
	case c.IsNull(row):
		return total{}
	case c.Type.Kind() == types.KindWide:
		v := c.Wide[row]
		return total{uint64(v[0]), uint64(v[1]), uint64(v[1] >> 63)}
	}
	v := c.Int(row)
	return total{uint64(v), uint64(v >> 63), uint64(v >> 63)}
}

func (a total) plus(b total) total {
	low, carry := bits.Add64(a[0], b[0], 0)
	middle, carry := bits.Add64(a[1], b[1], carry)
	return total{low, middle, a[2] + b[2] + carry}
}

func (a total) minus(b total) total {
	low, borrow := bits.Sub64(a[0], b[0], 0)
	middle, borrow := bits.Sub64(a[1], b[1], borrow)
	return total{low, middle, a[2] - b[2] - borrow}
}

func (a total) wide() types.Wide {
	if int64(a[2]) != int64(a[1])>>63 {
		fault.Failf("overflow: a sum is out of range for 128 bits")
	}
	return types.Wide{int64(a[0]), int64(a[1])}
}

func (t *task) sumExactly(arg *column.Column, out *result) {
	const words = len(total{})
	prefixes := mem.Alloc[uint64](t.scope, words*(arg.Len+1))
	before := func(place int) *total { return (*total)(prefixes[words*place:]) }
	t.each(func(place int, _ span) { *before(place + 1) = before(place).plus(totalAt(arg, place)) })
	t.each(func(place int, _ span) {
		spans, n := t.spans(place)
		var sum total
		for _, s := range spans[:n] {
			sum = sum.plus(*before(s.hi)).minus(*before(s.lo))
		}
		out.Wide[t.rows[place]] = sum.wide()
	})
}

func (t *task) sumFloats(arg *column.Column, out *result) {
	leaf := func(place int) float64 {
		if arg.IsNull(place) {
			return 0
		}
		return arg.F64[place]
	}
	fold(t, floatSum, leaf, func(place int, sum float64) { out.F64[t.rows[place]] = sum })
}

var floatSum = monoid[float64]{0, func(a, b float64) float64 { return a + b }, mem.Alloc[float64]}

// extreme folds places, so that one tree serves every type.
func (t *task) extreme(arg *column.Column, greatest bool, out *result) {
	compare := comparer(arg, arg, logical.SortKey{Descending: greatest}) // NULLs last
	better := func(a, b int32) int32 {
		if a == nowhere || b != nowhere && compare(int(b), int(a)) < 0 {
			return b
		}
		return a
	}
	fold(t, monoid[int32]{nowhere, better, mem.Alloc[int32]}, func(place int) int32 { return int32(place) },
		func(place int, best int32) { t.pick(out, arg, place, int(best)) })
}
