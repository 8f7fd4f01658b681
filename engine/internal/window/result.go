package window

import (
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// result is the values of one call, by row. Tasks write to it at once, so NULLs are not yet bits.
type result struct {
	column.Column
	picks []int32 // in place of values, for a call that gives its argument at some row
	nulls []bool
}

func newResult(s, work *mem.Scope, call logical.WindowCall, rows int) *result {
	r := &result{Column: column.Column{Type: call.Type, Len: rows}, nulls: mem.Alloc[bool](work, rows)}
	switch call.Func {
	case logical.Lag, logical.Lead, logical.NthValue, logical.LastValue, logical.Min, logical.Max:
		if call.Type.Kind() == types.KindString {
			work = s // they may become the codes
		}
		r.picks = mem.Alloc[int32](work, rows)
		return r
	}
	switch call.Type.Kind() {
	case types.KindFloat:
		r.F64 = mem.Alloc[float64](s, rows)
	case types.KindWide:
		r.Wide = mem.Alloc[types.Wide](s, rows)
	default:
		r.I64 = mem.Alloc[int64](s, rows)
	}
	return r
}

// nowhere is the place of a value that is not there.
const nowhere = -1

// pick gives a place the argument's value at another.
func (t *task) pick(out *result, arg *column.Column, place, from int) {
	if from == nowhere || arg.IsNull(from) {
		out.nulls[t.rows[place]] = true
	} else {
		out.picks[t.rows[place]] = t.rows[from]
	}
}

func (r *result) finish(s *mem.Scope, input *column.Table, call logical.WindowCall) *column.Column {
	c := &r.Column
	switch {
	case r.Len == 0:
		return column.FromValues(s, call.Type, nil)
	case r.picks != nil:
		values := *input.Columns[call.Arg]
		values.Valid = nil
		c = column.Reorder(s, &values, r.picks)
	case call.Func == logical.Count || call.Func < logical.Ntile:
		return c // never NULL
	}
	c.Valid = mem.Alloc[byte](s, (c.Len+7)/8)
	s.Ranges(c.Len, cost.TaskRows, func(_, lo, hi int) {
		for row := lo; row < hi; row++ {
			if !r.nulls[row] {
				c.Valid[row>>3] |= 1 << (row & 7)
			} else if c.Dictionary {
				c.Codes[row] = 0
			}
		}
	})
	return c
}
