package window

import (
	"cmp"
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/intern"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/order"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// layout is rows in the order of a window.
type layout struct {
	rows  []int32 // by place
	steps []step  // by place
}

// step is how a row differs from the one before it.
type step uint8

const (
	peer step = iota
	newGroup
	newPartition
)

// span is the places from lo up to hi.
type span struct{ lo, hi int }

func (s span) size() int { return s.hi - s.lo }

func arrange(s *mem.Scope, input *column.Table, partition []int, by []logical.SortKey) layout {
	table := &column.Table{Rows: input.Rows}
	var keys []logical.SortKey
	for i, index := range partition {
		c := input.Columns[index]
		if c.Type.Kind() == types.KindString {
			c, _ = codesOf(s, c) // partitions may come in any order
		}
		table.Columns, keys = append(table.Columns, c), append(keys, logical.SortKey{Column: i})
	}
	for _, key := range by {
		table.Columns = append(table.Columns, input.Columns[key.Column])
		key.Column = len(keys)
		keys = append(keys, key)
	}
	l := layout{order.Rows(s, table, keys, logical.NoLimit), mem.Alloc[step](s, input.Rows)}
	s.Ranges(input.Rows, cost.TaskRows, func(_, lo, hi int) {
		for i, c := range table.Columns {
			if i < len(partition) {
				l.mark(c, span{max(lo, 1), hi}, newPartition)
			} else {
				l.mark(c, span{max(lo, 1), hi}, newGroup)
			}
		}
	})
	if input.Rows > 0 {
		l.steps[0] = newPartition
	}
	return l
}

// mark sets the step of each place that has none yet, if a column changes there.
func (l layout) mark(c *column.Column, places span, change step) {
	compare := comparer(c, c, logical.SortKey{})
	for place := places.lo; place < places.hi; place++ {
		if l.steps[place] == peer && compare(int(l.rows[place-1]), int(l.rows[place])) != 0 {
			l.steps[place] = change
		}
	}
}

// starts returns the places with at least some step, and then the end.
func (l layout) starts(s *mem.Scope, least step) []int32 {
	starts := mem.Scratch[int32](s, len(l.rows)+1)[:0]
	for place, step := range l.steps {
		poll(s, place)
		if step >= least {
			starts = append(starts, int32(place))
		}
	}
	return append(starts, int32(len(l.rows)))
}

// eachTask cuts l between partitions, and runs the parts in parallel, each with a scope of its own.
func (l layout) eachTask(s *mem.Scope, run func(*mem.Scope, layout)) {
	cuts := []int{0}
	for place := 0; place < len(l.rows); cuts = append(cuts, place) {
		place = min(place+cost.TaskRows, len(l.rows))
		for ; place < len(l.rows) && l.steps[place] != newPartition; place++ {
			poll(s, place)
		}
	}
	s.Parallel(len(cuts)-1, func(_, i int) {
		scope := s.Serial()
		defer scope.Close()
		run(scope, layout{l.rows[cuts[i]:cuts[i+1]], l.steps[cuts[i]:cuts[i+1]]})
	})
}

// codesOf returns a column of numbers below count, which are equal where the values of c are.
func codesOf(s *mem.Scope, c *column.Column) (codes *column.Column, count int) {
	codes = &column.Column{Type: types.Of(types.Int32), Len: c.Len, Valid: c.Valid, Narrow: true, I32: c.Codes}
	if c.Codes != nil && (c.Distinct || c.Dictionary) && c.Entries() <= c.Len {
		return codes, c.Entries()
	}
	codes.I32 = mem.Alloc[int32](s, c.Len)
	table := intern.New(s, c.Type.Kind(), 0)
	defer table.Free()
	table.AddRows(s, c, kernel.Rows{N: c.Len}, codes.I32)
	return codes, table.Len()
}

// comparer returns the order, under a key, of a row of a and a row of b, which are of one kind.
func comparer(a, b *column.Column, key logical.SortKey) func(i, j int) int {
	values := valueComparer(a, b)
	if a.Valid == nil && b.Valid == nil && !key.Descending {
		return values
	}
	sign, null := 1, 1
	if key.Descending {
		sign = -1
	}
	if key.NullsFirst {
		null = -1
	}
	return func(i, j int) int {
		switch left, right := a.IsNull(i), b.IsNull(j); {
		case left && right:
			return 0
		case left:
			return null
		case right:
			return -null
		}
		return sign * values(i, j)
	}
}

func valueComparer(a, b *column.Column) func(i, j int) int {
	switch a.Type.Kind() {
	case types.KindString:
		if a == b && a.Dictionary {
			return func(i, j int) int { return cmp.Compare(a.Codes[i], a.Codes[j]) }
		}
		return func(i, j int) int { return strings.Compare(a.String(i), b.String(j)) }
	case types.KindFloat:
		return func(i, j int) int { return threeWay(column.LessFloat, a.F64[i], b.F64[j]) }
	case types.KindWide:
		return func(i, j int) int { return threeWay(column.LessWide, a.Wide[i], b.Wide[j]) }
	}
	return func(i, j int) int { return cmp.Compare(a.Int(i), b.Int(j)) }
}

func threeWay[T float64 | types.Wide](less func(a, b T) bool, a, b T) int {
	switch {
	case less(a, b):
		return -1
	case less(b, a):
		return 1
	}
	return 0
}
