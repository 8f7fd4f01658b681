package rewrite

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
)

// joinNulls makes one key of a = b OR (a IS NULL AND b IS NULL). That is false where the OR is NULL, which
// comes to the same in a condition, and in any AND or OR within one.
func joinNulls(w *rewriter, b *logical.Block) (changed bool) {
	for _, list := range conditions(b) {
		for i, e := range *list {
			if f := w.facts(e); e.Op == logical.OpOr && len(f.atoms) > 1 && f.size <= maxImplyingSize {
				(*list)[i] = w.withNullsJoined(e)
				changed = changed || (*list)[i] != e
			}
		}
	}
	return changed
}

func (w *rewriter) withNullsJoined(e *logical.Expr) *logical.Expr {
	if e.Op != logical.OpAnd && e.Op != logical.OpOr {
		return e
	}
	e = mapArgs(e, w.withNullsJoined)
	if e.Op != logical.OpOr {
		return e
	}
	for i, both := range e.Args {
		if both.Op != logical.OpAnd || len(both.Args) != 2 || both.Args[0].Op != logical.OpIsNull || both.Args[1].Op != logical.OpIsNull {
			continue
		}
		x, y := both.Args[0].Args[0], both.Args[1].Args[0]
		j := slices.IndexFunc(e.Args, func(arm *logical.Expr) bool {
			return arm.Op == logical.OpEq && w.joins(arm) &&
				(w.isNullWith(arm.Args[0], x) && w.isNullWith(arm.Args[1], y) || w.isNullWith(arm.Args[0], y) && w.isNullWith(arm.Args[1], x))
		})
		if j >= 0 {
			arms := slices.Clone(e.Args)
			arms[j] = logical.Predicate(logical.OpSame, arms[j].Args...)
			return w.withNullsJoined(scalar.Or(slices.Delete(arms, i, i+1)...))
		}
	}
	return e
}

// isNullWith reports whether e is NULL exactly where value is, as a cast of it is.
func (w *rewriter) isNullWith(e, value *logical.Expr) bool {
	switch {
	case w.matcher.Equal(e, value):
		return true
	case e.Op == logical.OpRetype, e.Op == logical.OpCall && len(e.Args) == 1 && !e.Func.Partial,
		e.Op == logical.OpMul && e.Args[1].Op == logical.OpConst && !e.Args[1].Value.Null:
		return w.isNullWith(e.Args[0], value)
	}
	return false
}
