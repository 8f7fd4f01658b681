package rewrite

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

// keepExtremes serves a Mark atom that has an inequality besides its keys, as ANY and ALL have.
// Some value is above x exactly if the greatest is, so each key needs only that one.
func keepExtremes(w *rewriter, b *logical.Block) (changed bool) {
	for i, a := range b.Atoms {
		if a.Role != logical.Mark || w.isUnique(a.Input, nil, uniquenessDepth) {
			continue
		}
		l := w.lookupOf(b, i)
		if len(l.tests) == 0 {
			continue
		}
		test, links := w.linkOf(l.tests[0], i)
		others := l.tests[1:]
		if !links || len(others) > 0 && !w.canGroupForOthers(l, test, i) {
			continue
		}
		if len(others) == 1 && isOrdering(l.tests[0]) && isOrdering(others[0]) {
			continue // an ordered level searches by both
		}
		// Among the rows of one key, a search for a different value nearly always ends at once, and
		// grouping by more columns would leave about as many.
		if len(l.keys) > 0 && isStored(a.Input) && (test.op == logical.OpNe || len(others) > 0) {
			continue
		}
		if grouped := w.groupByKeys(b, i, l, test); grouped != nil {
			a.Input, a.On, changed = grouped, l.outside, true
			for column, key := range l.keys {
				a.On = append(a.On, logical.Predicate(key.op, logical.ColumnOf(i, column, key.own.Type), key.other))
			}
			a.On = append(a.On, groupByColumns(grouped, i, others)...)
			a.On = append(a.On, compareExtremes(grouped, i, test))
		}
	}
	return changed
}

// canGroupForOthers reports whether the columns that the tests after the first read can be made keys,
// and still leave values to choose an extreme from. No test may guard another.
func (w *rewriter) canGroupForOthers(l lookup, test link, atom int) bool {
	can := !slices.ContainsFunc(slices.Concat(l.tests, l.filters), w.fallible)
	logical.WalkAll(l.tests[1:], func(e *logical.Expr) {
		if e.Op == logical.OpColumn && e.Atom == atom {
			can = can && !isFloat(e) && !w.matcher.Equal(e, test.own)
		}
	})
	return can
}

// groupByColumns adds to a grouped block's keys the columns of its input that some tests read through
// an atom. It returns the tests as they read those keys.
func groupByColumns(grouped *logical.Block, atom int, tests []*logical.Expr) []*logical.Expr {
	places := map[int]int{}
	s := substitution{replace: func(ref *logical.Expr) *logical.Expr {
		if ref.Atom != atom {
			return ref
		}
		if _, has := places[ref.Column]; !has {
			places[ref.Column] = addOutput(grouped, "key", moved(ref, 0))
		}
		return logical.ColumnOf(atom, places[ref.Column], ref.Type)
	}}
	return s.applyAll(tests)
}

// groupByKeys returns the distinct keys of the rows of a Mark atom that pass its filters. It returns
// nil if a filter or the test could fail on a row whose key is never looked up.
func (w *rewriter) groupByKeys(b *logical.Block, atom int, l lookup, test link) *logical.Block {
	a, inside := b.Atoms[atom], moveTo(0)
	grouped := &logical.Block{Grouped: true, Atoms: []*logical.Atom{{Name: a.Name, Input: a.Input}}}
	keys := slices.Clone(l.keys)
	for i := range keys {
		keys[i].own = inside.apply(keys[i].own)
		addOutput(grouped, "key", keys[i].own)
	}
	needsGuard := len(keys) > 0 && (w.fallible(test.own) || slices.ContainsFunc(l.filters, w.fallible))
	sources := keySources(b, keys)
	if needsGuard && (len(sources) != 1 || len(sources[0]) < len(keys)) {
		return nil
	}
	for _, keys := range sources {
		source := keys[0].other.Atom
		if needsGuard || isStored(b.Atoms[source].Input) && len(w.narrowingFilters(b, source)) > 0 {
			w.joinSource(grouped, b, keys, logical.Mark)
		}
	}
	grouped.Where = append(grouped.Where, inside.applyAll(l.filters)...)
	return grouped
}

// compareExtremes gives a grouped block the aggregates that decide a test, and returns the test of
// those, as columns of an atom.
func compareExtremes(grouped *logical.Block, atom int, test link) *logical.Expr {
	value := moveTo(0).apply(test.own)
	compare := func(name string, aggregate logical.Aggregate) *logical.Expr {
		grouped.Aggregates = append(grouped.Aggregates, aggregate)
		grouped.Columns = append(grouped.Columns, types.Field{Name: name, Type: value.Type})
		return logical.Predicate(test.op, logical.ColumnOf(atom, len(grouped.Columns)-1, value.Type), test.other)
	}
	var either []*logical.Expr
	if test.op != logical.OpGt && test.op != logical.OpGe {
		either = append(either, compare("min", logical.Aggregate{Op: ir.Min, Arg: value}))
	}
	if test.op != logical.OpLt && test.op != logical.OpLe {
		either = append(either, compare("max", logical.Aggregate{Op: ir.Max, Arg: value}))
	}
	return scalar.Or(either...)
}
