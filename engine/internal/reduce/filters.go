package reduce

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// predicate is a filter that an atom has yet to apply, with what has been found out about it.
type predicate struct {
	*logical.Expr
	columns  []int
	computed bool    // it takes generated code, and not kernels
	simple   bool    // it tests the values of one column, and no NULL passes
	cost     float64 // for each row
	share    float64 // of the table's rows that pass; 0 until it has been sampled

	lookedUp   bool
	keys       *kernel.KeySet // the integers, or the dictionary's codes, that pass
	candidates *kernel.KeySet // the entries that may pass, of strings with no dictionary
}

// predicatesOf returns an atom's filters. The simple ones on one column become one, as both ends of a
// range must be known to look it up.
func predicatesOf(filters []*logical.Expr) []*predicate {
	var predicates []*predicate
	var computed []*logical.Expr
	for _, e := range filters {
		if !IsFilter(e) {
			computed = append(computed, e)
			continue
		}
		p := newPredicate(e)
		i := slices.IndexFunc(predicates, func(other *predicate) bool { return p.simple && other.simple && other.columns[0] == p.columns[0] })
		if i < 0 {
			predicates = append(predicates, p)
			continue
		}
		terms := []*logical.Expr{predicates[i].Expr}
		if terms[0].Op == logical.OpAnd {
			terms = slices.Clip(terms[0].Args)
		}
		predicates[i].Expr, predicates[i].cost = logical.Predicate(logical.OpAnd, append(terms, e)...), predicates[i].cost+p.cost/2
	}
	if computed != nil {
		predicates = append(predicates, computedPredicate(computed))
	}
	return predicates
}

func newPredicate(filter *logical.Expr) *predicate {
	p := &predicate{Expr: filter, simple: true}
	filter.Walk(func(e *logical.Expr) {
		switch {
		case e.Op == logical.OpColumn:
			if p.cost += probeCost; e.Type.Kind() == types.KindString {
				p.cost++
			}
			if !slices.Contains(p.columns, e.Column) {
				p.columns = append(p.columns, e.Column)
			}
		case e.Op == logical.OpCall && e.Func.Prefix == "":
			const searchCost = 6
			p.cost += searchCost
		case e.Op == logical.OpIsNull:
			p.simple = false
		}
	})
	p.simple = p.simple && len(p.columns) == 1
	return p
}

// usualShare stands for a share that is not worth finding out.
const usualShare = 1.0 / 8

// leastShare stands for a share that is too small for a sample to show.
const leastShare = 0.5 / sampleRows

// share estimates how much of a whole atom passes a test.
func (j *Join) share(a *atom, t test) float64 {
	p := t.filter
	switch {
	case !a.whole() || a.rows.N < worthSampling:
		return usualShare
	case p == nil:
		return float64(t.member.variable.set.Count) / float64(max(t.member.variable.size, 1))
	case p.share == 0 && all(p.columns, func(column int) bool { return j.ready(a, column) }):
		p.share = max(survival(j.filter(a, t, sampleRows), a.rows), leastShare)
	case p.share == 0:
		return usualShare
	}
	return p.share
}

func (j *Join) lazyShare(a *atom, t test) estimate {
	return func() float64 { return j.share(a, t) }
}
