package rewrite

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// tabulate turns long lists into data, so that neither the generated code nor the work for each row
// grows with them. A list of scalars becomes an OpIn, and a list of rows a Mark atom over Values.
func tabulate(w *rewriter, b *logical.Block) (changed bool) {
	for i := len(b.Atoms) - 1; i >= 0; i-- {
		if b.Atoms[i].Role != logical.Inner {
			changed = w.tabulateOn(b, i) || changed
		}
	}
	t := &tabulator{rewriter: w, block: b, owner: noAtom}
	t.conjuncts(&b.Where)
	for i, e := range b.Select {
		b.Select[i] = t.value(e)
	}
	for i, a := range b.Aggregates {
		if a.Arg != nil {
			b.Aggregates[i].Arg = t.value(a.Arg)
		}
	}
	return changed || t.changed
}

// tabulateOn does the lists in an On. A table must be looked up before the atom is: ahead of it in the
// block, or within its input. The binder leaves no list here that spans the atom and another.
func (w *rewriter) tabulateOn(b *logical.Block, atom int) bool {
	a, before := b.Atoms[atom], len(b.Atoms)
	t := &tabulator{rewriter: w, block: b, owner: atom}
	t.conjuncts(&a.On)
	isLong := func(e *logical.Expr) bool { return w.hasLongJunction(e) && w.isFilter(e, atom) }
	if slices.ContainsFunc(a.On, isLong) {
		rest, filtered := slices.Clone(a.On), w.wrap(a.Input)
		filtered.Where = moveTo(0).applyAll(take(&rest, isLong))
		if tabulate(w, filtered) {
			a.Input, a.On, t.changed = filtered, rest, true
		}
	}
	if added := len(b.Atoms) - before; added > 0 {
		all := w.upTo(len(b.Atoms))
		places := slices.Concat(all[:atom], all[atom+added:], all[atom:atom+added])
		b.Atoms = slices.Concat(b.Atoms[:atom], b.Atoms[before:], b.Atoms[atom:before])
		b.Written = renumberTree(b.Written, places)
		substituteAll(b, renumbering(places).replace)
	}
	return t.changed
}

// tabulator replaces the lists in some expressions of a block, to which it appends their tables.
type tabulator struct {
	*rewriter
	block   *logical.Block
	owner   int // the atom whose On the expressions are in, or noAtom
	done    map[use]*logical.Expr
	changed bool
}

// use is an expression in its place.
type use struct {
	expr    *logical.Expr
	nullAs  outcomes // mayBeFalse or mayBeTrue if the place treats NULL as that, and otherwise mayBeNull
	guarded bool     // it is evaluated only if what comes before it lets it be
}

func (t *tabulator) value(e *logical.Expr) *logical.Expr {
	if !t.hasLongJunction(e) {
		return e
	}
	return t.replace(use{e, mayBeNull, false})
}

func (t *tabulator) conjuncts(list *[]*logical.Expr) {
	if len(*list) >= fewestListRows {
		all := logical.Predicate(logical.OpAnd, *list...)
		if replaced := t.replaceLists(use{all, mayBeFalse, false}); replaced != all {
			*list = slices.Clone(argsOf(logical.OpAnd, replaced))
		}
	}
	for i, e := range *list {
		if t.hasLongJunction(e) {
			(*list)[i] = t.replace(use{e, mayBeFalse, false})
		}
	}
}

func (t *tabulator) replace(u use) *logical.Expr {
	if len(u.expr.Args) == 0 {
		return u.expr
	}
	if known := t.done[u]; known != nil {
		return known
	}
	e, place := u.expr, 0
	if isJunction(e) && len(e.Args) >= fewestListRows {
		e = t.replaceLists(u)
	}
	result := mapArgs(e, func(arg *logical.Expr) *logical.Expr {
		place++
		return t.replace(use{arg, nullInArgument(e, place-1, u.nullAs), u.guarded || place > 1 && (isJunction(e) || e.Op == logical.OpCase)})
	})
	if t.done == nil {
		t.done = map[use]*logical.Expr{}
	}
	t.done[u] = result
	return result
}

// nullInArgument returns what a NULL argument of e counts as, given what a NULL result does.
func nullInArgument(e *logical.Expr, place int, nullAs outcomes) outcomes {
	switch {
	case isJunction(e):
		return nullAs
	case e.Op == logical.OpNot:
		return nullAs.negated()
	case e.Op == logical.OpCase && place%2 == 0 && place < len(e.Args)-1:
		return mayBeFalse
	}
	return mayBeNull
}

// replaceLists puts one test in the place of each list's first arm, and drops its others.
func (t *tabulator) replaceLists(u use) *logical.Expr {
	e, args, found := u.expr, slices.Clone(u.expr.Args), false
	negated := e.Op == logical.OpAnd
	if negated {
		u.nullAs = u.nullAs.negated()
	}
	for _, l := range t.listsIn(e) {
		test := t.membership(l, u.nullAs, u.guarded || l.arms[0] > 0)
		if test == nil {
			continue
		}
		if negated {
			test = scalar.Not(test)
		}
		for _, arm := range l.arms {
			args[arm] = scalar.Bool(negated)
		}
		args[l.arms[0]], found, t.changed = test, true, true
	}
	if !found {
		return e
	}
	return scalar.Rebuild(e, args)
}

// mostStrictColumns bounds the look-ups for a result of NULL, which takes one for each set of columns.
const mostStrictColumns = 4

// membership returns the OR of a list's arms, or nil if it must stay spelled out.
func (t *tabulator) membership(l *list, nullAs outcomes, guarded bool) *logical.Expr {
	if first := l.columns[0]; len(l.columns) == 1 && first.strict {
		in := logical.Predicate(logical.OpIn, first.subject)
		in.Set = distinct(slices.Concat(l.rows...))
		return in
	}
	var strict []int
	for c, column := range l.columns {
		// A key is computed for every row.
		if t.mentions(column.subject, t.owner) || t.fallible(column.subject) && (guarded || column.strict && c > 0) {
			return nil
		}
		if column.strict && nullAs != mayBeFalse {
			strict = append(strict, c)
		}
	}
	if len(strict) > mostStrictColumns {
		return nil
	}
	table := &logical.Values{Rows: l.rows}
	for _, column := range l.columns {
		table.Columns = append(table.Columns, types.Field{Name: "value", Type: column.constant.Type})
	}
	// An arm is NULL if some of its strict subjects are, and the others match.
	var unknown []*logical.Expr
	for set := 1; set < 1<<len(strict); set++ {
		var nulls []int
		for bit, c := range strict {
			if set>>bit&1 != 0 {
				nulls = append(nulls, c)
			}
		}
		unknown = append(unknown, t.lookUp(l, table, nulls))
	}
	return scalar.Or(t.lookUp(l, table, nil), scalar.And(scalar.Or(unknown...), scalar.Null(types.Of(types.Bool))))
}

// lookUp returns whether some of a list's subjects are NULL, and the others match a row of its table.
func (t *tabulator) lookUp(l *list, table *logical.Values, nulls []int) *logical.Expr {
	var tests []*logical.Expr
	a, place := &logical.Atom{Name: "list", Input: table, Role: logical.Mark}, len(t.block.Atoms)
	for c, column := range l.columns {
		if slices.Contains(nulls, c) {
			tests = append(tests, scalar.IsNull(column.subject))
			continue
		}
		op := logical.OpEq
		if slices.ContainsFunc(l.rows, func(row []types.Value) bool { return row[c].Null }) {
			op = logical.OpSame
		}
		a.On = append(a.On, logical.Predicate(op, column.subject, logical.ColumnOf(place, c, column.constant.Type)))
	}
	if len(a.On) > 0 {
		t.block.Atoms, tests = append(t.block.Atoms, a), append(tests, matched(place))
	}
	return scalar.And(tests...)
}
