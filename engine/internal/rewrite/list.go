package rewrite

import (
	"cmp"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// fewestListRows is the length from which a list is better looked up than spelled out in code.
const fewestListRows = 16

// A list is those arms of an OR that compare the same expressions with constants. A row IN a list
// of rows is bound as one. By De Morgan's laws, an AND of the opposite tests is a negated list.
type list struct {
	columns []term // of the first arm
	rows    [][]types.Value
	arms    []int
}

// term says that a subject equals a constant.
type term struct {
	subject  *logical.Expr
	constant *logical.Expr
	strict   bool // it is NULL if the subject is, whereas OpSame and OpIsNull never are
}

// listsIn returns the long lists among the arguments of an AND or OR.
func (w *rewriter) listsIn(junction *logical.Expr) (lists []*list) {
	byShape := map[uint64]*list{}
	for i, arm := range junction.Args {
		terms := termsOf(arm, junction.Op == logical.OpAnd)
		if terms == nil {
			continue
		}
		shape, row := w.shapeOf(terms), make([]types.Value, len(terms))
		if byShape[shape] == nil {
			byShape[shape] = &list{columns: terms}
			lists = append(lists, byShape[shape])
		}
		for c, t := range terms {
			row[c] = t.constant.Value
		}
		if l := byShape[shape]; slices.EqualFunc(l.columns, terms, w.sameColumn) {
			l.rows, l.arms = append(l.rows, row), append(l.arms, i)
		}
	}
	return slices.DeleteFunc(lists, func(l *list) bool { return len(l.rows) < fewestListRows })
}

func (w *rewriter) sameColumn(a, b term) bool {
	return a.strict == b.strict && a.constant.Type == b.constant.Type && w.matcher.Equal(a.subject, b.subject)
}

func (w *rewriter) shapeOf(terms []term) (hash uint64) {
	for _, t := range terms {
		hash = mix(mix(hash, w.facts(t.subject).hash), uint64(t.constant.Type.ID))
		if t.strict {
			hash++
		}
	}
	return hash
}

// termsOf returns an arm, or its negation, as terms that must all hold, or nil if it is anything else.
func termsOf(arm *logical.Expr, negated bool) (terms []term) {
	tests := argsOf(logical.OpAnd, arm)
	if negated {
		tests = nil
		for _, e := range argsOf(logical.OpOr, arm) {
			tests = append(tests, argsOf(logical.OpAnd, scalar.Not(e))...)
		}
	}
	for _, e := range tests {
		t, is := termOf(e)
		if !is {
			return nil
		}
		terms = append(terms, t)
	}
	// Arms may name their columns in any order.
	if !slices.ContainsFunc(terms, func(t term) bool { return t.subject.Op != logical.OpColumn }) {
		place := func(t term) uint64 { return uint64(t.subject.Atom)<<32 + uint64(t.subject.Column) }
		slices.SortStableFunc(terms, func(a, b term) int { return cmp.Compare(place(a), place(b)) })
	}
	return terms
}

func termOf(e *logical.Expr) (term, bool) {
	if e.Op == logical.OpIsNull {
		return term{e.Args[0], scalar.Null(e.Args[0].Type), false}, true
	}
	if !isEquality(e) {
		return term{}, false
	}
	t := term{e.Args[0], e.Args[1], e.Op == logical.OpEq}
	if t.subject.Op == logical.OpConst {
		t.subject, t.constant = t.constant, t.subject
	}
	return t, t.constant.Op == logical.OpConst && !t.constant.Value.Null
}

// hasLongJunction reports whether e could hold a list.
func (w *rewriter) hasLongJunction(e *logical.Expr) (has bool) {
	e.Walk(func(part *logical.Expr) { has = has || isJunction(part) && len(part.Args) >= fewestListRows })
	return has
}

func isJunction(e *logical.Expr) bool { return e.Op == logical.OpAnd || e.Op == logical.OpOr }
