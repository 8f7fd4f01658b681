package rewrite

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// outcomes is the results that an expression may have. One that is not a boolean has both mayBeFalse
// and mayBeTrue for any value but NULL.
type outcomes uint8

const (
	mayBeNull outcomes = 1 << iota
	mayBeFalse
	mayBeTrue
	notNull  = mayBeFalse | mayBeTrue
	anything = mayBeNull | notNull
)

// nulling evaluates expressions knowing only that some columns are NULL.
type nulling struct {
	atom, column int // every column of the atom if column is allColumns
	done         map[*logical.Expr]outcomes
}

const allColumns = -1

// rejects reports whether one of the conjuncts cannot be true when these columns are NULL.
func (w *rewriter) rejects(conjuncts []*logical.Expr, atom, column int) bool {
	n := nulling{atom: atom, column: column}
	return slices.ContainsFunc(conjuncts, func(e *logical.Expr) bool { return w.mentions(e, atom) && n.of(e)&mayBeTrue == 0 })
}

// survivesPadding reports whether e is NULL, and cannot fail, when all the columns of an atom are NULL.
func (w *rewriter) survivesPadding(e *logical.Expr, atom int) bool {
	n := nulling{atom: atom, column: allColumns}
	survives := n.of(e) == mayBeNull
	if survives && w.fallible(e) {
		e.Walk(func(part *logical.Expr) {
			survives = survives && (!w.analysis.CanFail(part) || n.of(part) == mayBeNull)
		})
	}
	return survives
}

func (n *nulling) of(e *logical.Expr) outcomes {
	switch {
	case e.Op == logical.OpColumn && e.Atom == n.atom && (n.column == allColumns || n.column == e.Column):
		return mayBeNull
	case e.Op == logical.OpColumn:
		return anything
	case e.Op == logical.OpConst && e.Value.Null:
		return mayBeNull
	case e.Op == logical.OpConst && e.Type.ID == types.Bool:
		return mayBeFalse << e.Value.Int
	case len(e.Args) == 0:
		return notNull
	}
	result, known := n.done[e]
	if !known {
		result = n.ofOperation(e)
		if n.done == nil {
			n.done = map[*logical.Expr]outcomes{}
		}
		n.done[e] = result
	}
	return result
}

func (n *nulling) ofOperation(e *logical.Expr) outcomes {
	switch e.Op {
	case logical.OpAnd:
		return n.ofJunction(e.Args, mayBeFalse)
	case logical.OpOr:
		return n.ofJunction(e.Args, mayBeTrue)
	case logical.OpCase:
		return n.ofCase(e.Args)
	case logical.OpNot:
		return n.of(e.Args[0]).negated()
	case logical.OpIsNull:
		arg := n.of(e.Args[0])
		return arg.then(mayBeNull, mayBeTrue) | arg.then(notNull, mayBeFalse)
	case logical.OpSame:
		if n.of(e.Args[0])&n.of(e.Args[1]) == 0 {
			return mayBeFalse
		}
		return notNull
	}
	if slices.ContainsFunc(e.Args, func(arg *logical.Expr) bool { return n.of(arg) == mayBeNull }) {
		return mayBeNull
	}
	return anything
}

// then returns result if o has any of the given outcomes.
func (o outcomes) then(given, result outcomes) outcomes {
	if o&given != 0 {
		return result
	}
	return 0
}

func (o outcomes) negated() outcomes {
	return o&mayBeNull | o.then(mayBeTrue, mayBeFalse) | o.then(mayBeFalse, mayBeTrue)
}

// ofJunction is for AND and OR, whose result is the decisive value if any argument has it.
func (n *nulling) ofJunction(args []*logical.Expr, decisive outcomes) outcomes {
	some, all := outcomes(0), anything
	for _, arg := range args {
		o := n.of(arg)
		if o == decisive {
			return decisive
		}
		some, all = some|o, all&o
	}
	return some&(decisive|mayBeNull) | all&notNull&^decisive
}

func (n *nulling) ofCase(args []*logical.Expr) (result outcomes) {
	for ; len(args) > 1; args = args[2:] {
		condition := n.of(args[0])
		if condition&mayBeTrue != 0 {
			result |= n.of(args[1])
		}
		if condition == mayBeTrue {
			return result
		}
	}
	return result | n.of(args[0])
}
