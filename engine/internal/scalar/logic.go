package scalar

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Condition returns e as a BOOLEAN.
func Condition(e *logical.Expr) (*logical.Expr, error) { return Cast(e, boolean) }

// And returns the conjunction of conditions, which for none is TRUE.
func And(args ...*logical.Expr) *logical.Expr { return connect(logical.OpAnd, args) }

// Or returns the disjunction of conditions, which for none is FALSE.
func Or(args ...*logical.Expr) *logical.Expr { return connect(logical.OpOr, args) }

func connect(op logical.Op, args []*logical.Expr) *logical.Expr {
	decisive, unknown := op == logical.OpOr, Null(boolean)
	var kept []*logical.Expr
	for _, arg := range args {
		switch {
		case arg.Op == op:
			kept = append(kept, arg.Args...)
		case isNullConstant(arg):
			kept = append(kept, unknown)
		case !isConstant(arg):
			kept = append(kept, arg)
		case arg.Value.Int == oneIf(decisive):
			return Bool(decisive)
		}
	}
	kept = withoutRepeats(kept)
	switch {
	case len(kept) == 0:
		return Bool(!decisive)
	case len(kept) == 1 || all(kept, isNullConstant):
		return kept[0]
	}
	return logical.Predicate(op, kept...)
}

// withoutRepeats keeps the first use of each node. Flattening x AND x would otherwise double a list at each level.
func withoutRepeats(args []*logical.Expr) []*logical.Expr {
	seen := make(map[*logical.Expr]bool, len(args))
	return slices.DeleteFunc(args, func(arg *logical.Expr) bool {
		repeated := seen[arg]
		seen[arg] = true
		return repeated
	})
}

// opposites is sound for floats too, since NaN has its place in the order.
var opposites = map[logical.Op]logical.Op{logical.OpEq: logical.OpNe, logical.OpNe: logical.OpEq,
	logical.OpLt: logical.OpGe, logical.OpGe: logical.OpLt, logical.OpGt: logical.OpLe, logical.OpLe: logical.OpGt}

// Not returns the negation of a condition.
func Not(e *logical.Expr) *logical.Expr {
	if e.Op == logical.OpNot {
		return e.Args[0]
	}
	if opposite, ok := opposites[e.Op]; ok {
		return logical.Predicate(opposite, e.Args...)
	}
	return operation(logical.OpNot, boolean, e)
}

// IsNull returns e IS NULL.
func IsNull(e *logical.Expr) *logical.Expr {
	if isConstant(e) || isNullConstant(e) {
		return Bool(isNullConstant(e))
	}
	return logical.Predicate(logical.OpIsNull, e)
}

// Case returns a CASE from a condition and a result for each WHEN, and then the ELSE.
func Case(args ...*logical.Expr) (*logical.Expr, error) {
	return guard(func() *logical.Expr { return caseOf(args) })
}

func caseOf(args []*logical.Expr) *logical.Expr {
	isResult := func(i int) bool { return i%2 == 1 || i == len(args)-1 }
	var results []*logical.Expr
	for i, arg := range args {
		if isResult(i) {
			results = append(results, arg)
		}
	}
	t := common(results...)
	typed := make([]*logical.Expr, len(args))
	for i, arg := range args {
		if isResult(i) {
			typed[i] = cast(arg, t)
		} else {
			typed[i] = cast(arg, boolean)
		}
	}
	return choose(t, typed)
}

// choose is a CASE of typed arguments, less the branches that constants rule out.
func choose(t types.Type, args []*logical.Expr) *logical.Expr {
	var kept []*logical.Expr
	otherwise := args[len(args)-1]
	for ; len(args) > 1; args = args[2:] {
		if !isConstant(args[0]) {
			kept = append(kept, args[0], args[1])
		} else if isValue(args[0]) && args[0].Value.Int != 0 {
			otherwise = args[1]
			break
		}
	}
	if len(kept) == 0 {
		return otherwise
	}
	return &logical.Expr{Op: logical.OpCase, Type: t, Args: append(kept, otherwise)}
}

func castAll(args []*logical.Expr, t types.Type) []*logical.Expr {
	typed := make([]*logical.Expr, len(args))
	for i, arg := range args {
		typed[i] = cast(arg, t)
	}
	return typed
}

func coalesce(args ...*logical.Expr) *logical.Expr {
	t := common(args...)
	args = castAll(args, t)
	var branches []*logical.Expr
	for _, arg := range args[:len(args)-1] {
		branches = append(branches, Not(IsNull(arg)), arg)
	}
	return choose(t, append(branches, args[len(args)-1]))
}

func nullIf(args ...*logical.Expr) *logical.Expr {
	x := args[0]
	return choose(x.Type, []*logical.Expr{compare(logical.OpEq, x, args[1]), Null(x.Type), cast(x, x.Type)})
}

// extreme returns GREATEST or LEAST: the first argument that no later one beats. NULLs beat none.
func extreme(holds logical.Op) func(...*logical.Expr) *logical.Expr {
	return func(args ...*logical.Expr) *logical.Expr {
		t := common(args...)
		best := cast(args[0], t)
		for _, next := range castAll(args[1:], t) {
			best = choose(t, []*logical.Expr{Or(compare(holds, best, next), IsNull(next)), best, next})
		}
		return best
	}
}
