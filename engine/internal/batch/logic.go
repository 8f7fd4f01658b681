package batch

import (
	"encoding/binary"

	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/ir"
)

func bit(b bool) byte {
	if b {
		return 1
	}
	return 0
}

// allTrue is eight booleans as a word.
const allTrue = 0x0101010101010101

// disjoin sets out to (a xor flipA) or (b xor flipB), xor flipOut, where a flip is 0 or allTrue.
// By De Morgan's laws that is every connective, and it takes eight booleans at a time.
func disjoin(out, a, b []bool, flipA, flipB, flipOut uint64) {
	to, x, y := mem.View[byte](out), mem.View[byte](a[:len(out)]), mem.View[byte](b[:len(out)])
	i := 0
	for ; i+8 <= len(to); i += 8 {
		word := (binary.LittleEndian.Uint64(x[i:i+8]) ^ flipA) | (binary.LittleEndian.Uint64(y[i:i+8]) ^ flipB)
		binary.LittleEndian.PutUint64(to[i:i+8], word^flipOut)
	}
	for ; i < len(to); i++ {
		to[i] = ((x[i] ^ byte(flipA)) | (y[i] ^ byte(flipB))) ^ byte(flipOut)
	}
}

// either returns the union of two sets of NULL flags, of which any may be nil.
func (m *Machine) either(a, b []bool) []bool {
	switch {
	case a == nil:
		return b
	case b == nil:
		return a
	}
	out := take[bool](m, m.n)
	disjoin(out, a, b, 0, 0, 0)
	return out
}

// is returns the rows in which a boolean has a value, and is not NULL.
func (m *Machine) is(v *vector, value bool) []bool {
	if value && v.nulls == nil {
		return v.bools[:m.n]
	}
	out := take[bool](m, m.n)
	if v.nulls == nil {
		kernel.Negate(out, v.bools)
	} else {
		disjoin(out, v.bools, v.nulls, uint64(bit(value))*allTrue, 0, allTrue)
	}
	return out
}

// where narrows the batch to the rows in which a condition is true.
func (m *Machine) where(condition int) bool { return m.narrow(m.marked(m.is(m.get(condition), true))) }

func (m *Machine) not(argument int) int {
	a, v := m.get(argument), m.newVector(ir.Bool)
	kernel.Negate(v.bools, a.bools)
	v.nulls = a.nulls
	return m.add(v)
}

func (m *Machine) isNull(argument int) int {
	v := m.header(ir.Bool)
	v.bools = m.get(argument).nulls
	if v.bools == nil {
		v.bools = takeZeros[bool](m, m.n)
	}
	return m.add(v)
}

// truth returns a copy of the first argument of an AND or an OR, for combine to change.
func (m *Machine) truth(argument int) int {
	a, v := m.get(argument), m.writable(ir.Bool)
	copy(v.bools, a.bools)
	if a.nulls != nil {
		copy(v.nullable(), a.nulls)
	}
	return m.add(v)
}

// undecided narrows the batch to the rows in which a result does not have its decisive value: false
// for AND, and true for OR. The next combine widens it again.
func (m *Machine) undecided(result int, decisive bool) bool {
	open := take[bool](m, m.n)
	kernel.Negate(open, m.is(m.vectors[result], decisive))
	return m.narrow(m.marked(open))
}

// combine adds an argument to an AND or an OR.
func (m *Machine) combine(result, argument int, decisive bool) {
	v, b := m.vectors[result], m.get(argument)
	if v.depth == m.depth() {
		m.connect(v, b, decisive)
		return
	}
	rows := m.path(v.depth).list
	if v.nulls == nil && b.nulls == nil { // an open row then takes the argument's value
		scatter(v.bools, rows, b.bools)
	} else {
		part := m.writable(ir.Bool)
		gatherInto(part.bools, v.bools, rows)
		gatherInto(part.nullable(), v.nullable(), rows)
		m.connect(part, b, decisive)
		v.scatter(rows, part)
	}
	m.popTo(v.depth)
}

// connect is three-valued logic: a decisive value wins, and otherwise a NULL does.
func (m *Machine) connect(v, b *vector, decisive bool) {
	out, flip := v.bools[:m.n], uint64(bit(!decisive))*allTrue
	if v.nulls == nil && b.nulls == nil {
		disjoin(out, out, b.bools, flip, flip, flip)
		return
	}
	decided := m.either(m.is(v, decisive), m.is(b, decisive))
	unknown := m.either(v.nulls, b.nulls)
	disjoin(v.nullable()[:m.n], unknown, decided, allTrue, 0, allTrue)
	disjoin(out, decided, decided, 0, 0, flip)
}
