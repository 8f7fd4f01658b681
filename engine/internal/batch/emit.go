package batch

import (
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

// Output is where a machine's rows go.
type Output struct {
	Types []types.Type
	// Flush is given at most column.BatchRows rows, in vectors that it must neither change nor keep.
	Flush func(vectors []*column.Vector, rows int)
	// Packed asks that small batches be put together, for a sink that makes something of each.
	Packed bool
}

// output is the vectors that a machine hands on.
type output struct {
	whole  []column.Vector  // the batch in hand, uncopied
	lent   []*column.Vector // a part of that
	held   []*column.Vector // copies of small batches
	filled int
}

// emit hands on a row for each of the batch.
func (m *Machine) emit(fields ...int) {
	out := &m.output
	if out.whole == nil {
		out.whole = make([]column.Vector, len(fields))
		for range fields {
			out.lent = append(out.lent, new(column.Vector))
		}
	}
	for i, number := range fields {
		out.whole[i] = m.forSink(m.values(number), m.Output.Types[i])
	}
	if m.Output.Packed && !m.Limited && m.n < column.BatchRows/2 {
		m.hold()
		return
	}
	m.flush()
	for lo := 0; lo < m.n; lo += column.BatchRows {
		hi := min(lo+column.BatchRows, m.n)
		for i, v := range out.lent {
			*v = out.whole[i].Slice(lo, hi)
		}
		m.Output.Flush(out.lent, hi-lo)
	}
}

// forSink returns a vector as sinks take it, to which keys and booleans are integers.
func (m *Machine) forSink(v *vector, t types.Type) column.Vector {
	out := column.Vector{Type: t, Nulls: v.nulls, Ints: v.ints, Wides: v.wides, Floats: v.floats, Strings: v.strings}
	switch v.kind {
	case ir.Key:
		out.Ints = m.widened(v.codes[:m.n])
	case ir.Bool:
		out.Ints = take[int64](m, m.n)
		for i, b := range v.bools[:m.n] {
			out.Ints[i] = int64(bit(b))
		}
	}
	return out
}

// hold copies the batch in hand, to go with the next ones.
func (m *Machine) hold() {
	out := &m.output
	if out.filled+m.n > column.BatchRows {
		m.flush()
	}
	for i := range out.whole {
		if i == len(out.held) {
			out.held = append(out.held, column.BorrowVector(m.Scope, m.Output.Types[i], true, column.BatchRows))
		}
		out.held[i].Pick(out.filled, &out.whole[i], m.consecutive(m.n))
	}
	out.filled += m.n
}

// flush hands on the rows that are held.
func (m *Machine) flush() {
	if rows := m.output.filled; rows > 0 {
		m.output.filled = 0
		m.Output.Flush(m.output.held, rows)
	}
}
