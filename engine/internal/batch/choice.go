package batch

import (
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/ir"
)

// pick is a CASE of one arm, both of whose results have been computed for every row.
func (m *Machine) pick(condition, then, otherwise int) int {
	taken, a, b := m.is(m.get(condition), true), m.values(then), m.values(otherwise)
	if m.isNullConstant(otherwise) { // the values can stay where they are
		v := m.header(a.kind)
		v.bools, v.ints, v.wides, v.floats, v.strings, v.codes = a.bools, a.ints, a.wides, a.floats, a.strings, a.codes
		v.nulls = take[bool](m, m.n)
		kernel.Negate(v.nulls, taken)
		v.nulls = m.either(v.nulls, a.nulls)
		return m.add(v)
	}
	v := m.newVector(a.kind)
	switch v.kind {
	case ir.Bool:
		pick(v.bools, taken, a.bools, b.bools)
	case ir.Int:
		pick(v.ints, taken, a.ints, b.ints)
	case ir.Wide:
		pick(v.wides, taken, a.wides, b.wides)
	case ir.Float:
		pick(v.floats, taken, a.floats, b.floats)
	case ir.String:
		pick(v.strings, taken, a.strings, b.strings)
	default:
		pick(v.codes, taken, a.codes, b.codes)
	}
	if a.nulls != nil || b.nulls != nil {
		none := takeZeros[bool](m, m.n)
		v.nulls = take[bool](m, m.n)
		pick(v.nulls, taken, m.either(a.nulls, none), m.either(b.nulls, none))
	}
	return m.add(v)
}

func (m *Machine) isNullConstant(number int) bool {
	return m.vectors[number].depth == constantDepth && m.Operands[number].Expr.Op == ir.Null
}

// pick indexes by the condition, since a branch on it could not be predicted.
func pick[T element](out []T, taken []bool, a, b []T) {
	taken, a, b = taken[:len(out)], a[:len(out)], b[:len(out)]
	for i := range out {
		both := [2]T{b[i], a[i]}
		out[i] = both[bit(taken[i])&1]
	}
}

// choose starts a CASE whose result is of the kind of a constant. Until it ends, at most one frame lies
// on the result's: first the rows that are open, then those that take an arm, then the open ones again.
func (m *Machine) choose(like int) int {
	v := m.writable(m.vectors[like].kind)
	v.open, v.taken = take[int32](m, m.n), take[int32](m, m.n)
	kernel.CountFrom(0, v.open)
	return m.add(v)
}

// when narrows the batch to the open rows in which a condition is true, if there are any.
func (m *Machine) when(result, condition int) bool {
	v := m.vectors[result]
	open, taken, n := v.open, v.taken, 0
	// No place is written before it has been read, nor that of a row that has failed.
	for i, is := range m.is(m.get(condition), true) {
		taken[n], open[i-n] = open[i], open[i]
		n += int(bit(is))
	}
	if n == 0 {
		return false
	}
	v.open = open[:m.n-n]
	m.popTo(v.depth)
	m.push(n, places{list: taken[:n]})
	return true
}

// then gives the rows that have taken an arm their value, and turns to those that are still open.
func (m *Machine) then(result, value int) {
	m.otherwise(result, value)
	v := m.vectors[result]
	for len(v.open) > 0 && int(v.open[len(v.open)-1]) >= m.n { // beyond a failure
		v.open = v.open[:len(v.open)-1]
	}
	m.push(len(v.open), places{list: v.open})
}

// otherwise gives the batch's rows their value, and ends their frame.
func (m *Machine) otherwise(result, value int) {
	v := m.vectors[result]
	v.scatter(m.path(v.depth).list, m.values(value))
	m.popTo(v.depth)
}

// lazy returns a vector of the kind of a constant, whose values are computed as rows come to need them.
func (m *Machine) lazy(like int) int {
	v := m.writable(m.vectors[like].kind)
	v.missing = take[bool](m, m.n)
	fill(v.missing, true)
	return m.add(v)
}

// pending narrows the batch to the rows that lack a lazy value, if there are any. One that has been
// gathered lacks none, as all the rows of that frame had just been given theirs.
func (m *Machine) pending(value int) bool {
	v := m.vectors[value]
	if v.missing == nil {
		return false
	}
	rows := m.marked(gather(m, v.missing, m.path(v.depth)))
	if len(rows) > 0 {
		m.push(len(rows), places{list: rows})
	}
	return len(rows) > 0
}

// supply gives those rows their value, and ends their frame.
func (m *Machine) supply(value, computed int) {
	v := m.vectors[value]
	rows := m.path(v.depth).list
	v.scatter(rows, m.values(computed))
	for _, row := range rows {
		v.missing[row] = false
	}
	m.popTo(m.depth() - 1)
}
