package reduce

import (
	"github.com/trefoil-engine/trefoil/engine/internal/catalog"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/ir"
)

// smallTable is the size below which a table is always scanned.
const smallTable = 4096

// indexStep fetches the rows of a whole atom that can pass a test, and touches no others.
func (j *Join) indexStep(a *atom, tests []test, first int) step {
	switch t := tests[first]; {
	case !a.whole() || a.rows.N < smallTable:
	case t.member != nil:
		if m := t.member; j.mayKeep(m) && j.wantsIndex(m.coding()) && j.keepable(m) {
			set := m.variable.set // until the index can tell, take the keys to be evenly spread
			return j.fetchStep(a, tests, first, m.coding(), set, float64(set.Count)/float64(max(m.variable.size, 1)))
		}
	case t.filter.keys != nil:
		const mostShare = 0.3 // beyond which a scan does as well, and takes no memory
		coding := catalog.Coding{Column: a.table.Columns[t.columns[0]]}
		if t.filter.share == 0 && j.session.HasIndex(coding) { // it tells at less cost than a sample
			reach := j.session.Index(coding).Index(false).Reach(t.filter.keys)
			t.filter.share = max(float64(reach)/float64(a.rows.N), leastShare)
		}
		if j.share(a, t) <= mostShare && j.wantsIndex(coding) {
			return j.fetchStep(a, tests, first, coding, t.filter.keys, j.share(a, t))
		}
	case t.filter.candidates != nil: // the entries of a whole column that has no codes are its rows
		set := t.filter.candidates
		return step{"search", t.columns[0], candidateCost * float64(set.Count), j.lazyShare(a, t), func() {
			chosen := j.companions(a, tests, first)
			j.applied(a, chosen, kernel.SelectSet(j.session.Scope, set, j.filters(a, append(chosen[1:len(chosen):len(chosen)], t), set.Count)))
		}}
	}
	return noStep
}

func (j *Join) wantsIndex(c catalog.Coding) bool {
	wanted, _ := j.session.WantsIndex(c)
	return wanted
}

// fetchStep applies a test by fetching the rows that have the keys of a set. If their index is not
// built, the step builds it and leaves the atom to think again.
func (j *Join) fetchStep(a *atom, tests []test, first int, coding catalog.Coding, set *kernel.KeySet, guessedShare float64) step {
	t, rows := tests[first], float64(a.rows.N)
	cost := func(share float64) float64 {
		return j.deferred(t, indexKeyCost*float64(set.Count)+indexRowCost*share*rows)
	}
	if _, built := j.session.WantsIndex(coding); !built {
		return step{"build index", t.columns[0], cost(guessedShare), known(guessedShare), func() { j.session.Index(coding) }}
	}
	index := j.session.Index(coding)
	reach := index.Index(false).Reach(set)
	share := float64(reach) / rows
	return step{"use index", t.columns[0], cost(share), known(share), func() {
		if j.declines(a, tests, share) {
			return
		}
		const worthSorting = 2048
		others := j.companions(a, tests, first)[1:]
		sorted := reach >= worthSorting && index.Scattered() && j.sortBy(a, coding, t.member)
		rows := index.Index(sorted).Select(j.session.Scope, set, j.filters(a, others, reach))
		j.applied(a, append(others, t), rows)
	}}
}

// sortBy has a whole atom read its columns from kept copies in the order of an index, if they are
// worth keeping, so that all it does from then on runs through memory in order. The index is that of
// a member, or of a filter if by is nil.
func (j *Join) sortBy(a *atom, coding catalog.Coding, by *member) bool {
	sorted := &catalog.Table{Columns: make([]*catalog.Column, len(a.table.Columns))}
	wanted := true
	for _, column := range a.Columns {
		if !a.table.Columns[column].Stored() {
			return false
		}
		c := j.session.Sorted(a.table.Columns[column], []catalog.Coding{coding}, ir.Dense)
		sorted.Columns[column], sorted.Rows, wanted = c, c.Rows, j.session.WantsSorted(c) && wanted
	}
	if !wanted {
		return false
	}
	a.table, a.rows, a.sorted = sorted, kernel.Rows{N: sorted.Rows}, true
	clear(a.columns)
	for _, m := range a.members {
		m.keys, m.keepable = nil, verdict{}
		m.published = m.published && m == by // rows with no key are gone
	}
	return true
}
