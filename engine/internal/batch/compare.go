package batch

import (
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/ir"
)

var mirrored = [...]ir.Op{ir.Eq: ir.Eq, ir.Ne: ir.Ne, ir.Lt: ir.Gt, ir.Le: ir.Ge, ir.Gt: ir.Lt, ir.Ge: ir.Le}

// compare compares two vectors of one kind.
func (m *Machine) compare(op ir.Op, left, right int) int {
	if m.vectors[left].depth == constantDepth {
		op, left, right = mirrored[op], right, left
	}
	compute := func() *vector { return m.compared(op, m.values(left), m.values(right)) }
	if m.vectors[right].depth == constantDepth {
		if memo := m.memoFor(right, op, m.get(left), ir.Bool); memo != nil {
			return m.add(m.recall(memo, m.get(left), compute))
		}
	}
	return m.add(compute())
}

// compared has loops for = and < only. The others exchange the arguments, negate the result, or both.
func (m *Machine) compared(op ir.Op, a, b *vector) *vector {
	v := m.newVector(ir.Bool)
	if op == ir.Gt || op == ir.Le {
		a, b = b, a
	}
	if op == ir.Eq || op == ir.Ne {
		equal(v.bools, a, b)
	} else {
		less(v.bools, a, b)
	}
	if op == ir.Ne || op == ir.Le || op == ir.Ge {
		kernel.Negate(v.bools, v.bools)
	}
	v.nulls = m.either(a.nulls, b.nulls)
	return v
}

func equal(out []bool, a, b *vector) {
	switch a.kind {
	case ir.Bool:
		equalValues(out, a.bools, b.bools)
	case ir.Int:
		equalValues(out, a.ints, b.ints)
	case ir.Wide:
		equalValues(out, a.wides, b.wides)
	case ir.Float:
		for i := range out {
			x, y := a.floats[i], b.floats[i]
			out[i] = x == y || x != x && y != y
		}
	case ir.String:
		equalValues(out, a.strings, b.strings)
	default:
		equalValues(out, a.codes, b.codes)
	}
}

func equalValues[T element](out []bool, a, b []T) {
	a, b = a[:len(out)], b[:len(out)]
	for i := range out {
		out[i] = a[i] == b[i]
	}
}

func less(out []bool, a, b *vector) {
	switch a.kind {
	case ir.Bool:
		for i := range out {
			out[i] = bit(a.bools[i]) < bit(b.bools[i])
		}
	case ir.Int:
		lessValues(out, a.ints, b.ints)
	case ir.Wide:
		for i := range out {
			out[i] = column.LessWide(a.wides[i], b.wides[i])
		}
	case ir.Float:
		lessFloats(out, a.floats, b.floats)
	case ir.String:
		lessValues(out, a.strings, b.strings)
	default:
		lessValues(out, a.codes, b.codes)
	}
}

func lessValues[T int32 | int64 | string](out []bool, a, b []T) {
	a, b = a[:len(out)], b[:len(out)]
	for i := range out {
		out[i] = a[i] < b[i]
	}
}

// lessFloats is column.LessFloat without a branch: a is less unless it is NaN or at least b.
func lessFloats(out []bool, a, b []float64) {
	a, b = a[:len(out)], b[:len(out)]
	for i := range out {
		out[i] = bit(a[i] >= b[i])|bit(a[i] != a[i]) == 0
	}
}

// same tests for being equal, or both NULL.
func (m *Machine) same(left, right int) int {
	a, b := m.values(left), m.values(right)
	v := m.compared(ir.Eq, a, b)
	if v.nulls != nil {
		for i, null := range v.nulls[:m.n] {
			if null {
				v.bools[i] = a.isNull(i) == b.isNull(i)
			}
		}
	}
	v.nulls = nil
	return m.add(v)
}
