package batch

import (
	"math/bits"

	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/ir"
)

// arithmetic adds, subtracts or multiplies floats, or integers without regard to overflow.
func (m *Machine) arithmetic(op ir.Op, a, b *vector) *vector {
	v := m.newVector(a.kind)
	if a.kind == ir.Float {
		apply(op, v.floats, a.floats, b.floats)
	} else {
		apply(op, v.ints, a.ints, b.ints)
	}
	v.nulls = m.either(a.nulls, b.nulls)
	return v
}

func apply[T int64 | float64](op ir.Op, out, a, b []T) {
	a, b = a[:len(out)], b[:len(out)]
	switch op {
	case ir.Add:
		for i := range out {
			out[i] = a[i] + b[i]
		}
	case ir.Sub:
		for i := range out {
			out[i] = a[i] - b[i]
		}
	default:
		for i := range out {
			out[i] = a[i] * b[i]
		}
	}
}

// checked is arithmetic on integers that fails on overflow. Rows are tested one by one only if the
// largest arguments of the batch have enough bits for it.
func (m *Machine) checked(op ir.Op, left, right int) int {
	a, b := m.get(left), m.get(right)
	v := m.arithmetic(op, a, b)
	x, y := m.magnitude(a), m.magnitude(b)
	if op == ir.Mul && x+y <= 62 || op != ir.Mul && max(x, y) <= 61 {
		return m.add(v)
	}
	for i, result := range v.ints {
		if overflows(op, a.ints[i], b.ints[i], result) && !v.isNull(i) {
			m.cut(i, ErrOverflow)
			break
		}
	}
	return m.add(v)
}

// magnitude returns a number of bits, such that no value of v is further from zero than 2 to that power.
func (m *Machine) magnitude(v *vector) int {
	values := v.ints[:m.n]
	if v.depth == constantDepth {
		values = v.ints[:1]
	}
	var all int64
	for _, value := range values {
		all |= value ^ value>>63
	}
	return bits.Len64(uint64(all))
}

func overflows(op ir.Op, a, b, result int64) bool {
	switch op {
	case ir.Add:
		return (a^result)&(b^result) < 0
	case ir.Sub:
		return (a^b)&(a^result) < 0
	}
	return product(a, b)[1] != result>>63
}

func product(a, b int64) wide {
	high, low := bits.Mul64(uint64(a), uint64(b))
	return wide{int64(low), int64(high) - a>>63&b - b>>63&a}
}

// within fails unless integers are from least to greatest, and returns them.
func (m *Machine) within(number int, least, greatest int64) int {
	v, width := m.get(number), uint64(greatest-least)
	for i, value := range v.ints[:m.n] {
		if uint64(value-least) > width && !v.isNull(i) {
			m.cut(i, ErrOverflow)
			break
		}
	}
	return number
}

var scaleWide = adapt(scalar.Scale)

// scale multiplies an addend by a count.
func (m *Machine) scale(addend, count int) int {
	a, times := m.get(addend), m.get(count).ints[:m.n]
	var v *vector
	switch a.kind {
	case ir.Wide:
		return m.add(m.mapped(scaleWide, ir.Wide, false, []int{addend, count}))
	case ir.Float:
		v = m.newVector(ir.Float)
		for i, n := range times {
			v.floats[i] = a.floats[i] * float64(n)
		}
	default:
		v = m.newVector(ir.Wide)
		for i, n := range times {
			v.wides[i] = product(a.ints[i], n)
		}
	}
	v.nulls = a.nulls
	return m.add(v)
}
