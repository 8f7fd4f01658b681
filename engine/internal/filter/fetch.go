package filter

import (
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/index"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
)

// indexAccess fetches the rows of a whole input that can pass a condition, and reads no others.
func (in *Input) indexAccess(c *condition, conditions []*condition) Access {
	switch {
	case !in.Whole() || in.rows.N < cost.IndexedRows || in.View.NoIndexes:
	case c.Key != nil:
		if coding, ok := c.Key.coding(); ok {
			lists := index.RowLists(coding)
			if c.Key.has(lists) {
				return in.fetchAccess(c, conditions, lists, c.Set)
			}
			in.miss(lists, in.fetchCost(c.Set.Count, c.density()))
		}
	case c.accepted != nil:
		lists := index.RowLists(index.Coding{Column: in.Source(c.columns[0])})
		if !in.View.Has(lists) {
			in.missFilterIndex(c, lists, c.accepted.Count)
			break
		}
		access := in.fetchAccess(c, conditions, lists, c.accepted)
		c.selectivity = max(access.Selectivity(), leastSelectivity()) // it tells at less cost than a sample
		if c.selectivity <= cost.IndexSelectivity {
			return access
		}
	case c.candidates != nil: // the entries of a whole column that has no codes are its rows
		apply := func(float64) Outcome {
			fetch := func(filters []kernel.Filter) []int32 { return kernel.SelectSet(in.scope(), c.candidates, filters) }
			return in.fetch(append(in.companions(c, conditions), c), c.candidates.Count, fetch)
		}
		return Access{Method: "search", Column: c.columns[0], Cost: cost.Candidate * float64(c.candidates.Count),
			Selectivity: func() float64 { return in.selectivity(c) }, Apply: apply}
	}
	return noAccess
}

func (in *Input) fetchCost(keys int, selectivity float64) float64 {
	return cost.IndexKey*float64(keys) + cost.IndexRow*selectivity*float64(in.rows.N)
}

// missFilterIndex notes the index that would fetch the rows of a predicate, which so many keys pass.
func (in *Input) missFilterIndex(c *condition, lists index.Trie, keys int) {
	if selectivity := in.selectivity(c); selectivity <= cost.IndexSelectivity {
		in.miss(lists, in.fetchCost(keys, selectivity))
	}
}

// fetchAccess applies a condition by fetching the rows that have the keys of a set.
func (in *Input) fetchAccess(c *condition, conditions []*condition, recipe index.Trie, set *kernel.KeySet) Access {
	lists := recipe.Lists(in.View)
	reach := lists.Reach(set)
	selectivity := float64(reach) / float64(in.rows.N)
	apply := func(mostSelectivity float64) Outcome {
		if selectivity > mostSelectivity && mostSelectivity < 1 {
			return in.outcome(conditions, true)
		}
		others := in.companions(c, conditions)
		if reach >= cost.ClusteredRows && lists.Scattered() {
			in.cluster(recipe)
		}
		o := in.fetch(others, reach, func(filters []kernel.Filter) []int32 { return lists.Select(in.scope(), set, in.sorted, filters) })
		own := in.outcome([]*condition{c}, false)
		return Outcome{SemiJoins: append(own.SemiJoins, o.SemiJoins...), Predicates: own.Predicates + o.Predicates}
	}
	return Access{Method: "use index", Column: c.columns[0], Cost: in.fetchCost(set.Count, selectivity), Key: c.Key, Selectivity: known(selectivity), Apply: apply}
}

// fetch leaves the input about so many rows that an index gives, and applies conditions to them. If it
// can, it does so as they come, so that the rows which fail are never listed.
func (in *Input) fetch(conditions []*condition, reach int, rows func([]kernel.Filter) []int32) Outcome {
	if all(conditions, in.direct) && !in.View.Verifies() {
		in.keep(rows(in.kernels(conditions, reach)))
		return in.outcome(conditions, false)
	}
	in.keep(rows(nil))
	if len(conditions) == 0 {
		return Outcome{}
	}
	return in.scan(conditions, 1)
}
