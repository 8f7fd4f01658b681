package rewrite

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/intern"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// split cuts Where and each On into distinct conjuncts in their simplest form.
func split(w *rewriter, b *logical.Block) (changed bool) {
	for _, list := range conditions(b) {
		if conjuncts := w.conjuncts(*list...); !slices.Equal(conjuncts, *list) {
			*list, changed = conjuncts, true
		}
	}
	return changed
}

func (w *rewriter) conjuncts(exprs ...*logical.Expr) []*logical.Expr {
	conjuncts := w.setOf(w.operands(logical.OpAnd, exprs)).list
	// The others stay, so that the block is still a join and not a product.
	if slices.ContainsFunc(conjuncts, func(e *logical.Expr) bool { return e.Op == logical.OpConst }) {
		return slices.DeleteFunc(conjuncts, w.fallible)
	}
	return conjuncts
}

// operands tidies and flattens the arguments of an AND or OR, and drops those that make no difference.
func (w *rewriter) operands(op logical.Op, args []*logical.Expr) []*logical.Expr {
	flat := make([]*logical.Expr, 0, len(args))
	for _, arg := range args {
		arg = w.tidy(arg)
		if !isBoolean(arg, op == logical.OpAnd) {
			flat = append(flat, argsOf(op, arg)...)
		}
	}
	return flat
}

// argsOf returns the arguments of e if it is the given junction, and otherwise e alone.
func argsOf(op logical.Op, e *logical.Expr) []*logical.Expr {
	if e.Op == op {
		return e.Args
	}
	return []*logical.Expr{e}
}

func isBoolean(e *logical.Expr, value bool) bool {
	return e.Op == logical.OpConst && !e.Value.Null && (e.Value.Int != 0) == value
}

// tidy returns a predicate with the same value as e, even where that is NULL. It returns a tidy
// predicate as it is.
func (w *rewriter) tidy(e *logical.Expr) *logical.Expr {
	if isComparison(e) {
		return mapArgs(e, withoutRetype)
	}
	if e.Op != logical.OpAnd && e.Op != logical.OpOr && e.Op != logical.OpNot {
		return e
	}
	result := w.tidied[e]
	if result == nil {
		if e.Op == logical.OpNot {
			result = w.tidyNot(e)
		} else {
			result = w.tidyJunction(e)
		}
		w.tidied[e], w.tidied[result] = result, result
	}
	return result
}

// withoutRetype strips what a comparison, which looks at machine values, does not see.
func withoutRetype(e *logical.Expr) *logical.Expr {
	for e.Op == logical.OpRetype && e.Type.Scale == e.Args[0].Type.Scale {
		e = e.Args[0]
	}
	return e
}

func (w *rewriter) tidyNot(e *logical.Expr) *logical.Expr {
	arg := w.tidy(e.Args[0])
	if arg.Op != logical.OpOr {
		return scalar.Not(arg)
	}
	negated := make([]*logical.Expr, len(arg.Args))
	for i, arm := range arg.Args {
		negated[i] = scalar.Not(arm)
	}
	return w.tidy(scalar.And(negated...))
}

func (w *rewriter) tidyJunction(e *logical.Expr) *logical.Expr {
	args := w.operands(e.Op, e.Args)
	if e.Op == logical.OpOr {
		args = gatherSets(args)
	}
	e = scalar.Rebuild(e, w.setOf(args).list)
	if e.Op == logical.OpOr && !w.fallible(e) {
		return w.factor(e)
	}
	return e
}

// factor takes what all arms of an OR have in common out of it.
func (w *rewriter) factor(or *logical.Expr) *logical.Expr {
	common := w.commonConjuncts(or.Args)
	if len(common) == 0 {
		return or
	}
	taken, arms := w.setOf(common), make([]*logical.Expr, len(or.Args))
	for i, arm := range or.Args {
		rest := slices.Clone(argsOf(logical.OpAnd, arm))
		arms[i] = scalar.And(slices.DeleteFunc(rest, func(e *logical.Expr) bool { return w.hasEitherWay(taken, e) })...)
	}
	return w.tidy(scalar.And(append(common, scalar.Or(arms...))...))
}

func (w *rewriter) commonConjuncts(arms []*logical.Expr) []*logical.Expr {
	common := slices.Clone(argsOf(logical.OpAnd, arms[0]))
	for i := 1; i < len(arms) && len(common) > 0; i++ {
		arm := w.setOf(argsOf(logical.OpAnd, arms[i]))
		common = slices.DeleteFunc(common, func(e *logical.Expr) bool { return !w.hasEitherWay(arm, e) })
	}
	return common
}

// hasEitherWay is has, but also finds an equality whose sides are swapped.
func (w *rewriter) hasEitherWay(s *exprSet, e *logical.Expr) bool {
	return w.has(s, e) || isEquality(e) && w.has(s, logical.Predicate(e.Op, e.Args[1], e.Args[0]))
}

// gatherSets makes one OpIn of the arms of an OR that compare the same column with constants.
func gatherSets(arms []*logical.Expr) []*logical.Expr {
	type gathering struct {
		place int
		set   []types.Value
	}
	var kept []*logical.Expr
	found, grown := map[slot]*gathering{}, map[*gathering]*logical.Expr{}
	for _, arm := range arms {
		column, set := memberTest(arm)
		if column == nil {
			kept = append(kept, arm)
		} else if g := found[slotOf(column)]; g != nil {
			g.set, grown[g] = append(g.set, set...), column
		} else {
			found[slotOf(column)], kept = &gathering{len(kept), slices.Clip(set)}, append(kept, arm)
		}
	}
	for g, column := range grown {
		kept[g.place] = logical.Predicate(logical.OpIn, column)
		kept[g.place].Set = distinct(g.set)
	}
	return kept
}

func memberTest(e *logical.Expr) (column *logical.Expr, set []types.Value) {
	if column, constant, is := equatedConstant(e); is {
		return column, []types.Value{constant.Value}
	}
	if e.Op == logical.OpIn && e.Args[0].Op == logical.OpColumn {
		return e.Args[0], e.Set
	}
	return nil, nil
}

func distinct(values []types.Value) (kept []types.Value) {
	seen := make(map[identity]bool, len(values))
	for _, v := range values {
		id := identityOf(v)
		id.float = uint64(intern.FloatWord(v.Float))
		if !seen[id] {
			seen[id], kept = true, append(kept, v)
		}
	}
	return kept
}
