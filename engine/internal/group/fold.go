package group

import (
	"math/bits"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

// fold adds a batch to measure m. NULLs are dealt with here, so that the loops below see none.
func (t *table) fold(m int, v *column.Vector, n int) {
	op, state, groups := t.spec.Measures[m].Op, &t.columns[len(t.spec.Keys)+m], t.numbers
	if v.HasNull(n) {
		v, groups = t.withoutNulls(m, v, n)
	}
	if state.nulls > 0 {
		state.revive(v, groups, op >= ir.Min)
	}
	switch kind := v.Type.Kind(); {
	case t.uniform && len(groups) > 1 && op <= ir.Sum && kind == types.KindFloat:
		state.Floats[groups[0]] += sumFloats(v.Floats[:len(groups)])
	case t.uniform && len(groups) > 1 && op <= ir.Sum && kind == types.KindInt && addTotal(op, state, groups[:1], v.Ints[:len(groups)]):
	case op == ir.Counting:
		addCounts(state.Ints, groups, v.Ints)
	case op == ir.Sum && kind == types.KindFloat:
		addFloats(state.Floats, groups, v.Floats)
	case op == ir.Sum && kind == types.KindWide:
		addWides(state.Wides, groups, v.Wides)
	case op == ir.Sum:
		addInts(state.Wides, groups, v.Ints)
	case kind == types.KindFloat:
		keepFloats(state.Floats, groups, v.Floats, op == ir.Min)
	case kind == types.KindWide:
		keepWides(state.Wides, groups, v.Wides, op == ir.Min)
	case kind == types.KindString:
		kernel.PrefetchText(v.Strings[:len(groups)])
		keepOrdered(state.Strings, groups, v.Strings, op == ir.Min)
	default:
		keepOrdered(state.Ints, groups, v.Ints, op == ir.Min)
	}
}

// withoutNulls returns the values of a batch that are not NULL, and their groups.
func (t *table) withoutNulls(m int, v *column.Vector, n int) (*column.Vector, []int32) {
	t.rows, t.picked = sized(t.rows, n), sized(t.picked, n)
	rows := kernel.Unmarked(v.Nulls[:n], t.rows)
	for i, row := range rows {
		t.picked[i] = t.numbers[row]
	}
	// Merging gives a sum of Ints its partial results as Wides.
	if t.dense[m] == nil || t.dense[m].Type != v.Type {
		t.dense[m] = column.NewVector(v.Type, false)
	}
	t.dense[m].Pick(0, v, rows)
	return t.dense[m], t.picked[:len(rows)]
}

// revive marks groups as not NULL. With seed, one that was NULL starts from its value in v.
func (s *store) revive(v *column.Vector, groups []int32, seed bool) {
	for i, g := range groups {
		if s.Nulls[g] {
			if seed {
				s.Pick(int(g), v, []int32{int32(i)})
			}
			s.Nulls[g], s.nulls = false, s.nulls-1
		}
	}
}

// addTotal adds up some integers for one group. It does nothing, and says so, if that might overflow.
func addTotal(op ir.MeasureOp, state *store, group []int32, values []int64) bool {
	const safe = 1 << 51 // times the rows of a batch
	var total, sizes int64
	for _, v := range values {
		total, sizes = total+v, sizes|(v+safe)
	}
	switch {
	case uint64(sizes) >= 2*safe:
		return false
	case op == ir.Counting:
		addCounts(state.Ints, group, []int64{total})
	default:
		addInts(state.Wides, group, []int64{total})
	}
	return true
}

func sumFloats(values []float64) float64 {
	var even, odd float64
	for ; len(values) > 1; values = values[2:] {
		even, odd = even+values[0], odd+values[1]
	}
	if len(values) > 0 {
		even += values[0]
	}
	return even + odd
}

func addCounts(counts []int64, groups []int32, values []int64) {
	values = values[:len(groups)]
	var overflow int64
	for i, g := range groups {
		old, v := counts[g], values[i]
		sum := old + v
		counts[g] = sum
		overflow |= (old ^ sum) & (v ^ sum)
	}
	if overflow < 0 {
		fault.Failf("overflow: a count is out of range for BIGINT")
	}
}

// addInts cannot overflow in fewer than 2^64 rows.
func addInts(sums []types.Wide, groups []int32, values []int64) {
	values = values[:len(groups)]
	for i, g := range groups {
		sum, v := &sums[g], values[i]
		lo, carry := bits.Add64(uint64(sum[0]), uint64(v), 0)
		hi, _ := bits.Add64(uint64(sum[1]), uint64(v>>63), carry)
		sum[0], sum[1] = int64(lo), int64(hi)
	}
}

func addWides(sums []types.Wide, groups []int32, values []types.Wide) {
	values = values[:len(groups)]
	var overflow int64
	for i, g := range groups {
		sum, v := &sums[g], &values[i]
		lo, carry := bits.Add64(uint64(sum[0]), uint64(v[0]), 0)
		hi, _ := bits.Add64(uint64(sum[1]), uint64(v[1]), carry)
		overflow |= (sum[1] ^ int64(hi)) & (v[1] ^ int64(hi))
		sum[0], sum[1] = int64(lo), int64(hi)
	}
	if overflow < 0 {
		fault.Failf("overflow: a sum is out of range for 128 bits")
	}
}

func addFloats(sums []float64, groups []int32, values []float64) {
	values = values[:len(groups)]
	for i, g := range groups {
		sums[g] += values[i]
	}
}

func keepOrdered[T int64 | string](best []T, groups []int32, values []T, least bool) {
	values = values[:len(groups)]
	if least {
		for i, g := range groups {
			best[g] = min(best[g], values[i])
		}
		return
	}
	for i, g := range groups {
		best[g] = max(best[g], values[i])
	}
}

func keepFloats(best []float64, groups []int32, values []float64, least bool) {
	for i, g := range groups {
		if column.LessFloat(values[i], best[g]) == least {
			best[g] = values[i]
		}
	}
}

func keepWides(best []types.Wide, groups []int32, values []types.Wide, least bool) {
	for i, g := range groups {
		if column.LessWide(values[i], best[g]) == least {
			best[g] = values[i]
		}
	}
}
