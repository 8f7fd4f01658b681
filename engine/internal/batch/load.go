package batch

import (
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/ir"
)

// load reads a column at some rows. Those of an outer join may be NULL; see padded.
func (m *Machine) load(col, row int) int {
	o, rows := &m.Operands[col], m.get(row)
	c, kind, at := o.Data, o.Column.Type.Kind, places{rows.codes[:m.n], rows.run}
	v := m.header(kind)
	switch {
	case rows.nulls != nil && m.n > 0 && at.list[0] < 0:
		v = m.newVector(kind)
		v.clear()
		at.list = nil
	case kind == ir.Key:
		v.codes = gather(m, c.I32, at)
	case kind == ir.String && c.Codes == nil:
		v.codes, v.run, v.dictionary = at.list, at.run, m.dictionaryOf(col)
	case kind == ir.String:
		v.codes, v.dictionary = gather(m, c.Codes, at), m.dictionaryOf(col)
	case kind == ir.Wide:
		v.wides = gather(m, c.Wide, at)
	case kind == ir.Float:
		v.floats = gather(m, c.F64, at)
	case kind == ir.Bool:
		v.bools = take[bool](m, m.n)
		for i, row := range at.list {
			v.bools[i] = c.I32[row] != 0
		}
	case c.Narrow:
		v.ints = m.gatherWidened(c.I32, at)
	default:
		v.ints = gather(m, c.I64, at)
	}
	if kind != ir.Key {
		v.nulls = m.either(rows.nulls, m.nullsAt(c, at))
	} else if rows.nulls != nil {
		v.codes = m.padKeys(v.codes, rows.nulls, o.Column.NullJoins)
	}
	return m.add(v)
}

// nullsAt returns which of some rows of a column are NULL, or nil if none is.
func (m *Machine) nullsAt(c *column.Column, at places) []bool {
	rows := at.list
	if len(c.Valid) == 0 || len(rows) == 0 {
		return nil
	}
	if at.run {
		nulls := take[bool](m, len(rows))
		if !kernel.ClearBits(nulls, c.Valid, int(rows[0])) {
			return nil
		}
		return nulls
	}
	nulls, valid, some := take[byte](m, len(rows)), c.Valid, byte(0)
	for i, row := range rows {
		null := ^valid[row>>3] >> (row & 7) & 1
		nulls[i], some = null, some|null
	}
	if some == 0 {
		return nil
	}
	return mem.View[bool](nulls)
}

// padKeys gives an outer join's rows of NULLs their key: one that joins nothing, or else NULL's code.
func (m *Machine) padKeys(keys []int32, nulls []bool, nullJoins bool) []int32 {
	padded, padding := take[int32](m, m.n), int32(bit(nullJoins))-1
	for i, key := range keys[:m.n] {
		if nulls[i] {
			key = padding
		}
		padded[i] = key
	}
	return padded
}

func (m *Machine) gatherWidened(values []int32, at places) []int64 {
	if at.run {
		return m.widened(gather(m, values, at))
	}
	out := take[int64](m, len(at.list))[:len(at.list)]
	for i, place := range at.list {
		out[i] = int64(values[place])
	}
	return out
}

func (m *Machine) widened(values []int32) []int64 {
	out := take[int64](m, len(values))[:len(values)]
	for i, value := range values {
		out[i] = int64(value)
	}
	return out
}

// decode returns the integers that are their own keys.
func (m *Machine) decode(key int) int {
	v := m.header(ir.Int)
	v.ints = m.widened(m.codes(key).list)
	return m.add(v)
}

// joinable tests that keys are codes of a domain of some size.
func (m *Machine) joinable(key, domain int) int {
	v, size := m.newVector(ir.Bool), uint64(m.Operands[domain].Value.(int64))
	for i, key := range m.codes(key).list {
		v.bools[i] = uint64(key) < size
	}
	return m.add(v)
}
