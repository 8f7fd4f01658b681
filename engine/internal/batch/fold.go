package batch

import (
	"math/bits"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/ir"
)

// total returns a total for each row, which starts as a constant: zero or NULL. The row is its owner.
func (m *Machine) total(start int) int {
	v := m.newVector(m.vectors[start].kind)
	v.clear()
	if m.Operands[start].Expr.Op == ir.Null {
		v.nulls = take[bool](m, m.n)
		fill(v.nulls, true)
	}
	return m.add(v)
}

// fold is the condition of a loop that turns once, around the nest that adds to some totals.
func (m *Machine) fold(total int) bool {
	if depth := m.vectors[total].depth; m.depth() > depth {
		m.popTo(depth)
		return false
	}
	if m.n == 0 {
		return false
	}
	m.pushRange(0)
	m.top.search = nil
	return true
}

// owners returns each row's owner, or nil if there is only one. That is so for the totals of a whole
// morsel, whose loops then keep their sum in a register.
func (m *Machine) owners(total *vector) []int32 {
	if m.frames[total.depth].n == 1 {
		return nil
	}
	return m.path(total.depth).list
}

// count adds counts, which are never negative.
func (m *Machine) count(total, addend int) {
	v, counts := m.vectors[total], m.get(addend)
	owners, totals, values := m.owners(v), v.ints, counts.ints[:m.n]
	if owners == nil {
		if sum := sumOf(values, counts.depth == constantDepth); sum[1] == 0 && sum[0] >= 0 && totals[0]+sum[0] >= 0 {
			totals[0] += sum[0]
			return
		}
		owners = m.zeroed(m.n)
	}
	for i, owner := range owners[:len(values)] {
		totals[owner] += values[i]
		if totals[owner] < 0 {
			m.cut(i, ErrOverflow)
			return
		}
	}
}

// sumOf adds integers. The sums of their upper and lower halves cannot overflow, so they need no carry.
func sumOf(values []int64, allEqual bool) wide {
	if allEqual && len(values) > 0 {
		return product(values[0], int64(len(values)))
	}
	var upper, wrapped int64
	for _, value := range values {
		upper, wrapped = upper+value>>32, wrapped+value
	}
	return plus(wide{upper << 32, upper >> 32}, wide{wrapped - upper<<32, 0})
}

func plus(a, b wide) wide {
	low, carry := bits.Add64(uint64(a[0]), uint64(b[0]), 0)
	return wide{int64(low), a[1] + b[1] + int64(carry)}
}

// addends narrows the batch to the rows in which an addend is not NULL, until the caller pops it.
func (m *Machine) addends(addend int) bool {
	nulls := m.get(addend).nulls
	if nulls == nil {
		return m.n > 0
	}
	present := take[bool](m, m.n)
	kernel.Negate(present, nulls)
	return m.narrow(m.marked(present))
}

// sum adds numbers. Floats are added in the order of their rows, as the fused form adds them.
func (m *Machine) sum(total, addend int) {
	depth := m.depth()
	if !m.addends(addend) {
		return
	}
	v, a := m.vectors[total], m.get(addend)
	owners := m.owners(v)
	switch {
	case a.kind == ir.Wide:
		m.sumWides(v.wides, m.path(v.depth).list, a.wides)
	case a.kind == ir.Float && owners == nil:
		sum := v.floats[0]
		for _, value := range a.floats[:m.n] {
			sum += value
		}
		v.floats[0] = sum
	case a.kind == ir.Float:
		for i, owner := range owners {
			v.floats[owner] += a.floats[i]
		}
	case owners == nil:
		v.wides[0] = plus(v.wides[0], sumOf(a.ints[:m.n], false))
	default: // 2^63 addends would be needed to overflow
		sums, values := v.wides, a.ints[:len(owners)]
		for i, owner := range owners {
			sums[owner] = plus(sums[owner], wide{values[i], values[i] >> 63})
		}
	}
	if owners == nil {
		v.nulls[0] = false
	}
	for _, owner := range owners {
		v.nulls[owner] = false
	}
	m.popTo(depth)
}

func (m *Machine) sumWides(sums []wide, owners []int32, values []wide) {
	for i, owner := range owners {
		old, value := sums[owner], values[i]
		sum := plus(old, value)
		if (old[1]^sum[1])&(value[1]^sum[1]) < 0 {
			m.cut(i, fault.Catch(func() { scalar.AddWide(old, value) }))
			return
		}
		sums[owner] = sum
	}
}

// extreme keeps the least value or the greatest, and the first of those that are equal.
func (m *Machine) extreme(total, addend int, least bool) {
	depth := m.depth()
	if !m.addends(addend) {
		return
	}
	v := m.vectors[total]
	if a := m.get(addend); m.owners(v) == nil && a.dictionary != nil && a.dictionary.sorted {
		keepOrdered(v.strings, v.nulls, m.zeroed(1), []string{a.dictionary.entry(extremeOf(a.codes[:m.n], least))}, least)
	} else if m.owners(v) == nil && a.kind == ir.Int {
		keepOrdered(v.ints, v.nulls, m.zeroed(1), []int64{extremeOf(a.ints[:m.n], least)}, least)
	} else {
		v.keepExtremes(m.path(v.depth).list, m.spelled(a), least)
	}
	m.popTo(depth)
}

func extremeOf[T int32 | int64](values []T, least bool) T {
	lowest, highest := values[0], values[0]
	for _, value := range values {
		lowest, highest = min(lowest, value), max(highest, value)
	}
	if least {
		return lowest
	}
	return highest
}

func (v *vector) keepExtremes(owners []int32, a *vector, least bool) {
	switch v.kind {
	case ir.Bool:
		keepBy(v.bools, v.nulls, owners, a.bools, least, func(a, b bool) bool { return !a && b })
	case ir.Int:
		keepOrdered(v.ints, v.nulls, owners, a.ints, least)
	case ir.Wide:
		keepBy(v.wides, v.nulls, owners, a.wides, least, column.LessWide)
	case ir.Float:
		keepBy(v.floats, v.nulls, owners, a.floats, least, column.LessFloat)
	default:
		keepOrdered(v.strings, v.nulls, owners, a.strings, least)
	}
}

func keepOrdered[T int64 | string](best []T, nulls []bool, owners []int32, values []T, least bool) {
	for i, owner := range owners {
		if value := values[i]; nulls[owner] || least && value < best[owner] || !least && value > best[owner] {
			best[owner], nulls[owner] = value, false
		}
	}
}

func keepBy[T element](best []T, nulls []bool, owners []int32, values []T, least bool, less func(a, b T) bool) {
	for i, owner := range owners {
		if value := values[i]; nulls[owner] || least && less(value, best[owner]) || !least && less(best[owner], value) {
			best[owner], nulls[owner] = value, false
		}
	}
}
