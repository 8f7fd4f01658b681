package scalar

import (
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Some calls can fail only at the far ends of their types. Their [logical.Func.Image] lets the back end
// see from the range of a column that they will not, and so filter and aggregate ahead of a join.

// withImage gives a call its Image, from functions that bound its result from below and above. They
// must not fall as the argument rises, and must report whether the call succeeds.
func withImage(e *logical.Expr, below, above func(int64) (types.Wide, bool)) *logical.Expr {
	if e.Op == logical.OpCall && e.Func.Fallible && e.Type.Kind() == types.KindInt && e.Args[0].Type.Kind() == types.KindInt {
		e.Func.Image = func(r logical.Range) (logical.Range, bool) {
			lo, okLo := below(r.Lo)
			hi, okHi := above(r.Hi)
			return logical.Range{Lo: lo[0], Hi: hi[0]}, okLo && okHi && rangeOf(e.Type).covers(bounds{lo, hi})
		}
	}
	return e
}

// boundingShifts gives an Image to a timestamp plus or minus a constant interval.
func boundingShifts(bind binder) binder {
	return func(name string, args []*logical.Expr) *logical.Expr {
		e := bind(name, args)
		if e == nil || e.Op != logical.OpCall || !isInstant(e.Type) || !isValue(e.Args[1]) || e.Args[1].Type != interval {
			return e
		}
		const longestMonth = 31
		s := unpack(e.Args[1].Value.Wide)
		days := max(s.months, -s.months)*longestMonth + max(s.days, -s.days)
		farthest := AddWide(span{days: days}.length(), magnitude(widen(s.micros)))
		moved := func(by types.Wide) func(int64) (types.Wide, bool) {
			return func(v int64) (types.Wide, bool) {
				result := AddWide(widen(v), by)
				return result, isFiniteIn(timestamp, result)
			}
		}
		return withImage(e, moved(negate(farthest)), moved(farthest))
	}
}

// A call that cannot fail may have an Image too. A grouping by it can then pack it with other keys.

// imaging gives a call whose first argument is of kind Int an Image.
func imaging(e *logical.Expr, image func(logical.Range) (logical.Range, bool)) *logical.Expr {
	if e != nil && e.Op == logical.OpCall && e.Type.Kind() == types.KindInt && e.Args[0].Type.Kind() == types.KindInt {
		e.Func.Image = image
	}
	return e
}

// within is the Image of a function that never fails, and whose results have bounds.
func within(lo, hi int64) func(logical.Range) (logical.Range, bool) {
	return func(logical.Range) (logical.Range, bool) { return logical.Range{Lo: lo, Hi: hi}, true }
}

// rising is the Image of a function that never falls as its argument rises, and fails on none from least on.
func rising(f func(int64) int64, least int64) func(logical.Range) (logical.Range, bool) {
	return func(r logical.Range) (logical.Range, bool) {
		if r.Lo < least {
			return r, false
		}
		return logical.Range{Lo: f(r.Lo), Hi: f(r.Hi)}, true
	}
}
