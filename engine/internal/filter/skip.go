package filter

import (
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// skip returns what lets a file's reader skip the rows that fail a condition, or nil.
func (c *condition) skip() *storage.Skip {
	if c.Key != nil {
		return c.SemiJoin.skip()
	}
	if !c.predicate.simple {
		return nil
	}
	skip := skipOf(c.predicate.expr, c.predicate.operand().Type.Kind())
	skip.Accepts = func(s *mem.Scope, values *column.Column) bool {
		return anyPasses(c.predicate.over(s, values), values.Len)
	}
	return skip
}

// skip takes a small set for the IN list of its values. Of a large one only the bitmap is at hand.
func (s SemiJoin) skip() *storage.Skip {
	k, codes := s.Key, s.Key.encoding.Codes
	if codes != nil && codes.NullJoins() {
		return nil
	}
	skip := new(storage.Skip)
	if list := s.asList(); list != nil {
		skip = skipOf(list, k.Source().Type.Kind())
	} else if codes == nil {
		skip.Misses = func(least, greatest *column.Column, i int) bool { return s.Set.Misses(least.Int(i), greatest.Int(i)) }
	}
	skip.Accepts = func(scope *mem.Scope, values *column.Column) bool {
		return anyPasses(kernel.InSet(k.encode(scope, values, kernel.Rows{N: values.Len}), s.Set), values.Len)
	}
	return skip
}

// asList returns the test for what the keys of a small set stand for, or nil if that is not known.
func (s SemiJoin) asList() *logical.Expr {
	var values []types.Value
	codes := s.Key.encoding.Codes
	if s.Set.Count == 0 || s.Set.Count > cost.SkippedKeys || codes != nil && codes.Values == nil {
		return nil
	}
	for _, key := range s.Set.Keys() {
		if codes == nil {
			values = append(values, types.Value{Int: int64(key)})
		} else {
			values = append(values, codes.Values.Value(int(key)))
		}
	}
	list := logical.Predicate(logical.OpIn, logical.ColumnOf(0, s.Key.column, s.Key.Source().Type))
	list.Set = values
	return list
}

// skipOf returns the bounds and the values that a test of one column has.
func skipOf(e *logical.Expr, kind types.Kind) *storage.Skip {
	skip := new(storage.Skip)
	switch kind {
	case types.KindInt, types.KindBool:
		valueOf := func(v types.Value) int64 { return v.Int }
		skip.Misses, skip.Ints = boundsTest(e, valueOf), listed(e, valueOf)
	case types.KindFloat:
		skip.Misses = boundsTest(e, func(v types.Value) float64 { return v.Float })
	case types.KindString:
		valueOf := func(v types.Value) string { return v.String }
		skip.Misses, skip.Strings = boundsTest(e, valueOf), listed(e, valueOf)
	}
	return skip
}

func boundsTest[T int64 | float64 | string](e *logical.Expr, valueOf func(types.Value) T) func(least, greatest *column.Column, i int) bool {
	misses := missesOf(e, valueOf)
	if misses == nil {
		return nil
	}
	return func(least, greatest *column.Column, i int) bool {
		return misses(valueOf(least.Value(i)), valueOf(greatest.Value(i)))
	}
}

// listed returns a few values among which are all that pass a test, or nil.
func listed[T int64 | string](e *logical.Expr, valueOf func(types.Value) T) (values []T) {
	switch e.Op {
	case logical.OpEq:
		if _, right, _, _ := comparison(e); right.Op == logical.OpConst {
			values = []T{valueOf(right.Value)}
		}
	case logical.OpIn:
		for _, v := range e.Set[:min(len(e.Set), cost.BloomKeys+1)] {
			values = append(values, valueOf(v))
		}
	case logical.OpAnd:
		for i := 0; i < len(e.Args) && values == nil; i++ {
			values = listed(e.Args[i], valueOf)
		}
	case logical.OpOr:
		for _, arg := range e.Args {
			own := listed(arg, valueOf)
			if own == nil {
				return nil
			}
			values = append(values, own...)
		}
	}
	if len(values) > cost.BloomKeys {
		return nil
	}
	return values
}

// anyPasses reports whether one of the first n rows passes a filter. It stops soon after the first.
func anyPasses(f kernel.Filter, n int) bool {
	var rows [256]int32
	for lo := 0; lo < n; lo += len(rows) {
		batch := rows[:min(len(rows), n-lo)]
		for i := range batch {
			batch[i] = int32(lo + i)
		}
		if f.Keep(batch) > 0 {
			return true
		}
	}
	return false
}
