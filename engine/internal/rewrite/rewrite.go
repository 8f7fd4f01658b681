// Package rewrite puts a bound query into the normal form that the back end runs well. The back end
// runs each Block as one join. It materialises every atom that is not stored, which means a Scan or
// a Union of unfiltered columns of Scans. It joins by keys, which are OpEq and OpSame conjuncts
// between two bare columns. So the rules make blocks few and wide, filter whatever must still be
// materialised, and turn equalities into keys.
//
// Written as SELECT * FROM (SELECT * FROM r JOIN s ON r.x = s.x) rs JOIN t ON rs.x = t.x AND t.x = 7,
// the clover query is bound as one block inside another. The rule "split" cuts the outer condition
// in two, "merge" makes one block of three atoms, and "carry" adds r.x = 7 and s.x = 7.
//
// A dependent is an atom that is not Inner. A relation is shared if it has several users, and then
// no rule fits it to one of them. An expression is fallible if [logical.Analysis] finds that it has
// effects. A subquery's filters and joins guard what is computed from its rows, as an earlier
// argument of AND or OR guards a later one, and no rule takes a fallible expression past its guard.
// Conjuncts keep their order for the same reason.
package rewrite

import "github.com/trefoil-engine/trefoil/engine/internal/logical"

// stage says when a rule runs.
type stage uint8

const (
	// expand rules run on the whole query, first.
	expand stage = iota
	// reshape rules are repeated on each relation until none of them applies.
	reshape
	// gather rules run on the whole query, and hand a shared relation what all its users have in common.
	gather
	// spread rules run once on each relation, from the outside in, so what one hands to an input
	// travels on. Repeating them would derive again what they have moved.
	spread
	// branch rules run as spread rules do, but after them, since the copies that they make share their inputs.
	branch
	// narrow rules run on the whole query.
	narrow
	// finish rules run after all reshaping, which would undo them.
	finish
	// group rules run on the whole query, last, since a grouped block can be neither merged nor pruned.
	group
)

// rule rewrites a relation of the working copy. It returns nil if it does not apply, and otherwise
// the relation, changed in place, or one to use instead. Either way the relation keeps its meaning,
// since another user may still reach it.
type rule struct {
	name  string
	stage stage
	apply func(*rewriter, logical.Relation) logical.Relation
}

var rules = []rule{
	{"unshare", expand, unshare},
	{"list", reshape, inPlace(tabulate)},
	{"split", reshape, inPlace(split)},
	{"nullsafe", reshape, inPlace(joinNulls)},
	{"unsort", reshape, unsort},
	{"limit", reshape, on(combineSorts)},
	{"flatten", reshape, inPlace(flatten)},
	{"pull", reshape, inPlace(pullFilters)},
	{"single", reshape, inPlace(singleToLeft)},
	{"inner", reshape, inPlace(leftToInner)},
	{"anti", reshape, inPlace(leftToAnti)},
	{"unused", reshape, inPlace(dropUnusedAtoms)},
	{"merge", reshape, inPlace(merge)},
	{"rename", reshape, on(absorbProjection)},
	{"idle", reshape, on(dropIdleWindow)},
	{"wanted", gather, keepWanted},
	{"imply", spread, inPlace(implyFilters)},
	{"carry", spread, inPlace(carryConstants)},
	{"first", spread, inPlace(keepFirstRow)},
	{"askers", spread, inPlace(joinAskers)},
	{"extremes", spread, inPlace(keepExtremes)},
	{"restrict", spread, inPlace(restrictGroups)},
	{"partitions", spread, inPlace(filterWindows)},
	{"push", spread, inPlace(pushFilters)},
	{"partial", branch, on(groupBranches)},
	{"alternatives", branch, inPlace(splitLookups)},
	{"disjoin", branch, on(splitJoin)},
	{"prune", narrow, prune},
	{"keys", finish, inPlace(computeKeys)},
	{"notnull", finish, inPlace(dropNullTests)},
	{"distinct", group, dropRepeats},
}

// Normalize returns a relation with the same rows and Fields as r, which it does not change.
func Normalize(r logical.Relation) logical.Relation { return newRewriter().normalize(r) }

func (w *rewriter) normalize(r logical.Relation) logical.Relation {
	r, _ = w.run(clone(r, map[logical.Relation]logical.Relation{}), expand)
	r = w.pass(r, reshape)
	r = w.prune(r)
	r, _ = w.run(r, gather)
	r = w.pass(r, spread)
	r = w.pass(r, branch)
	r = w.pass(r, reshape)
	r = w.prune(r)
	r, _ = w.run(w.pass(r, finish), group)
	return r
}

// rewriter is the state of one call of Normalize.
type rewriter struct {
	shared   map[logical.Relation]bool // never misses a relation that is shared
	pulled   map[*logical.Union]*logical.Block
	known    map[*logical.Expr]*facts
	tidied   map[*logical.Expr]*logical.Expr
	analysis logical.Analysis
	matcher  logical.Matcher
	places   []int    // 0, 1, 2, ...
	branches int      // that ORs have been split into
	fired    []string // the rules that have applied
}

func newRewriter() *rewriter {
	return &rewriter{
		shared: map[logical.Relation]bool{}, pulled: map[*logical.Union]*logical.Block{},
		known: map[*logical.Expr]*facts{}, tidied: map[*logical.Expr]*logical.Expr{},
	}
}

// prune narrows the query, and reshapes it again if that has dropped anything.
func (w *rewriter) prune(r logical.Relation) logical.Relation {
	if r, changed := w.run(r, narrow); changed {
		return w.pass(r, reshape)
	}
	return r
}

// pass takes every relation under root through a stage.
func (w *rewriter) pass(root logical.Relation, s stage) logical.Relation {
	w.findShared(root)
	done := map[logical.Relation]logical.Relation{}
	var visit func(logical.Relation) logical.Relation
	visitInputs := func(r logical.Relation) {
		for input := range inputs(r) {
			*input = visit(*input)
		}
	}
	visit = func(original logical.Relation) logical.Relation {
		r, seen := done[original]
		if seen {
			return r
		}
		r = original
		for changed := s != finish; changed; {
			if s == reshape {
				visitInputs(r)
			}
			r, changed = w.run(r, reshape)
		}
		if s != reshape {
			r, _ = w.run(r, s)
			visitInputs(r)
		}
		done[original], done[r] = r, r
		return r
	}
	return visit(root)
}

// run tries each rule of a stage once.
func (w *rewriter) run(r logical.Relation, s stage) (_ logical.Relation, changed bool) {
	for _, rule := range rules {
		if rule.stage != s {
			continue
		}
		if result := rule.apply(w, r); result != nil {
			w.standsFor(result, r)
			r, changed, w.fired = result, true, append(w.fired, rule.name)
		}
	}
	return r, changed
}

// on makes a rule of a function for one type of relation.
func on[R logical.Relation](apply func(*rewriter, R) logical.Relation) func(*rewriter, logical.Relation) logical.Relation {
	return func(w *rewriter, r logical.Relation) logical.Relation {
		if r, is := r.(R); is {
			return apply(w, r)
		}
		return nil
	}
}

// inPlace is on for a function that reports whether it has changed the relation.
func inPlace[R logical.Relation](apply func(*rewriter, R) bool) func(*rewriter, logical.Relation) logical.Relation {
	return on(func(w *rewriter, r R) logical.Relation {
		if apply(w, r) {
			return r
		}
		return nil
	})
}
