package reduce

import (
	"cmp"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
)

// test is a condition on an atom's rows: a variable's set, or a filter.
type test struct {
	member  *member
	filter  *predicate
	columns []int
	cost    float64 // for each row
}

// misses returns a function that tells whether no value in a range of the test's one column can
// pass, or nil if that cannot be told.
func (t test) misses() func(lo, hi int64) bool {
	if t.member == nil {
		return missesOf(t.filter.Expr)
	}
	if v := t.member.variable; v.domain == nil {
		return v.set.Misses
	}
	return nil
}

// companions returns one of the tests, followed by those that are cheap enough to go along with it.
// The rest wait, since the atom may shrink further before their turn comes.
func (j *Join) companions(a *atom, tests []test, first int) []test {
	const cheap = 3
	chosen := []test{tests[first]}
	for i, t := range tests {
		ready := all(t.columns, func(column int) bool { return j.ready(a, column) })
		if i != first && t.cost <= cheap && ready && (t.member == nil || !j.mustEncode(t.member)) {
			chosen = append(chosen, t)
		}
	}
	return chosen
}

// scan applies tests to all the atom's rows.
func (j *Join) scan(a *atom, tests []test) {
	filters := j.filters(a, tests, a.rows.N)
	if j.optional(a) && j.declines(a, tests, survival(kernel.All(filters...), a.rows)) {
		return
	}
	j.applied(a, tests, kernel.Select(j.session.Scope, a.rows, filters))
}

// optional reports whether the atom could stay whole.
func (j *Join) optional(a *atom) bool { return !j.thorough && a.whole() && len(a.Filters) == 0 }

// declines decides against a semi-join that would keep too large a share of a whole atom to repay
// its cost, which is higher if the atom's tries are kept and would have to be built anew.
func (j *Join) declines(a *atom, tests []test, share float64) bool {
	const fewRows = 64
	limit := 0.5
	if j.kept(a) {
		limit = 0.2
	}
	if !j.optional(a) || share <= limit || a.rows.N < fewRows {
		return false
	}
	for _, t := range tests {
		t.member.declined = t.member.variable.set.Count
	}
	return true
}

const (
	sampleRows    = 128
	worthSampling = 8192 // rows
)

// survival estimates the share of some rows that pass a filter.
func survival(f kernel.Filter, rows kernel.Rows) float64 {
	sample := make([]int32, min(rows.N, sampleRows))
	for i := range sample { // one from each stripe, at uneven places in case the data has a period
		lo, hi := i*rows.N/len(sample), (i+1)*rows.N/len(sample)
		sample[i] = rows.At(lo + i*2654435761%(hi-lo))
	}
	return float64(f.Keep(sample)) / float64(max(len(sample), 1))
}

// filters returns the kernels for tests that will see about this many of the atom's rows, those that
// drop most for their cost first.
func (j *Join) filters(a *atom, tests []test, rows int) []kernel.Filter {
	type ranked struct {
		kernel.Filter
		rank float64
	}
	var list []ranked
	for _, t := range tests {
		f := ranked{j.filter(a, t, rows), t.cost}
		if len(tests) > 1 && rows >= worthSampling {
			f.rank /= 1.01 - survival(f.Filter, a.rows)
		}
		list = append(list, f)
	}
	slices.SortStableFunc(list, func(a, b ranked) int { return cmp.Compare(a.rank, b.rank) })
	filters := make([]kernel.Filter, len(list))
	for i, f := range list {
		filters[i] = f.Filter
	}
	return filters
}

func (j *Join) filter(a *atom, t test, rows int) kernel.Filter {
	var f kernel.Filter
	if t.member != nil {
		f = kernel.InSet(j.keysOf(t.member), t.member.variable.set)
	} else {
		f = compiler{join: j, atom: a, rows: rows}.predicate(t.filter)
	}
	c := a.table.Columns[t.columns[0]]
	if misses := t.misses(); misses != nil && rows == c.Rows && j.session.WantsStatistics(c) {
		statistics := j.session.Statistics(c)
		f.Skips = func(lo, hi int) bool { return statistics.Misses(lo, hi, misses) }
	}
	return f
}
