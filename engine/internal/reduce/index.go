package reduce

import (
	"github.com/trefoil-engine/trefoil/engine/internal/catalog"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/ir"
)

// indexStep fetches the rows of a whole atom that have a key of a set.
func (j *Join) indexStep(a *atom, tests []test, first int) step {
	const smallTable = 4096
	m := tests[first].member
	if m == nil || !a.whole() || a.rows.N < smallTable || !j.mayKeep(m) {
		return noStep
	}
	coding, set := m.coding(), m.variable.set
	wanted, built := j.session.WantsIndex(coding)
	if !wanted || !j.keepable(m) {
		return noStep
	}
	cost := func(reach int) float64 {
		return j.deferred(tests[first], indexKeyCost*float64(set.Count)+indexRowCost*float64(reach))
	}
	if !built { // build it if an even spread of keys would make it pay, and then think again
		return step{"build index", m.Column, cost(set.Count * a.rows.N / max(m.variable.size, 1)), func() { j.session.Index(coding) }}
	}
	index := j.session.Index(coding)
	reach := index.Index(false).Reach(set)
	return step{"use index", m.Column, cost(reach), func() {
		if j.declines(a, tests, float64(reach)/float64(a.rows.N)) {
			return
		}
		const worthSorting = 2048
		others := j.companions(a, tests, first)[1:]
		sorted := reach >= worthSorting && index.Scattered() && j.sortBy(m)
		rows := index.Index(sorted).Select(j.session.Scope, set, j.filters(a, others, reach))
		j.applied(a, append(others, tests[first]), rows)
	}}
}

// sortBy has a whole atom read its columns from kept copies in the order of an index, if they are
// worth keeping, so that all it does from then on runs through memory in order.
func (j *Join) sortBy(by *member) bool {
	a := by.atom
	sorted := &catalog.Table{Columns: make([]*catalog.Column, len(a.table.Columns))}
	wanted := true
	for _, column := range a.Columns {
		if !a.table.Columns[column].Stored() {
			return false
		}
		c := j.session.Sorted(a.table.Columns[column], []catalog.Coding{by.coding()}, ir.Dense)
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
