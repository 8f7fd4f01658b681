package reduce

import (
	"math"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/catalog"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// step is something that one atom can do next.
type step struct {
	action string
	column int
	cost   float64  // in nanoseconds, roughly
	share  estimate // of the atom's table that it leaves; nil if it only makes other steps cheaper
	take   func()
}

// estimate is not worked out until it matters, as that may take a sample of scattered rows.
type estimate func() float64

func known(share float64) estimate { return func() float64 { return share } }

var noStep = step{cost: math.Inf(1)}

// rank orders the steps of different atoms. What a step leaves will have to be published, and tells
// others the more the less it is.
func (s step) rank(a *atom) float64 {
	if s.share == nil || s.cost >= last {
		return s.cost
	}
	cost, share := s.cost, s.share()
	if share == 0 {
		return cost
	} else if a.whole() && s.action != "publish" {
		cost += publishCost * share * float64(a.rows.N)
	}
	return cost / min(max(math.Log2(share)/math.Log2(usualShare), 0.1), mostTelling)
}

// mostTelling is the most by which a step's rank can be below its cost.
const mostTelling = 2

func (s step) or(other step) step {
	if other.cost < s.cost {
		return other
	}
	return s
}

// Costs for each row, unless they say otherwise.
const (
	probeCost      = 0.7
	publishCost    = 1.5
	scatteredCost  = 2.0  // more, for a row that is not next to the last
	indexKeyCost   = 20.0 // for each key
	indexRowCost   = 1.0
	candidateCost  = 10.0
	encodeCost     = 8.0
	loadCost       = 4.0
	loadStringCost = 20.0
	// blindFactor holds back the publishing of a whole column: a set to apply may yet turn up.
	blindFactor = 8.0
)

// nextStep returns the atom's cheapest step. An atom shrinks as far as it can before it publishes.
func (j *Join) nextStep(a *atom) step {
	tests := j.pendingTests(a)
	next := noStep
	for i, t := range tests {
		if t.filter != nil && t.filter.computed {
			next = next.or(j.computeStep(a, t))
		} else {
			next = next.or(j.scanStep(a, tests, i)).or(j.indexStep(a, tests, i))
		}
	}
	for _, p := range a.filters {
		next = next.or(j.lookUpStep(a, p))
	}
	for _, m := range a.members {
		if m.live() && !m.published && (m.narrows() || m.variable.coded) {
			next = next.or(j.publishStep(m, len(tests) > 0))
		}
	}
	return next
}

// pendingTests returns what the atom has still to apply.
func (j *Join) pendingTests(a *atom) []test {
	var tests []test
	for _, m := range a.members {
		if j.shouldApply(m) {
			tests = append(tests, test{member: m, columns: []int{m.Column}, cost: probeCost})
		}
	}
	for _, p := range a.filters {
		tests = append(tests, test{filter: p, columns: p.columns, cost: p.cost})
	}
	return tests
}

func (j *Join) shouldApply(m *member) bool {
	a, set := m.atom, m.variable.set
	switch {
	case !j.semiJoins || set == nil || !m.live() || m.consistent() || m.declined == set.Count || !m.Probed && !m.restricted():
		return false
	case m.variable.NullJoins && !slices.ContainsFunc(m.variable.members, (*member).inner):
		return false // an outer join's padding may bring a NULL that the set lacks
	case j.ear(a) != nil && len(a.filters) == 0 && (m.published || !a.whole() || j.keptSet(m)):
		return false // shrinking it would help nobody
	case j.thorough || m.applied == never:
		return true
	}
	// Otherwise a cycle could go round and round, losing a few rows each time.
	const worthwhile = 0.8
	return float64(set.Count) < worthwhile*float64(m.applied)
}

// readCost returns the cost of reading the atom's rows in a column, apart from what is done with them.
func (j *Join) readCost(a *atom, column int) float64 {
	cost := 0.0
	if a.rows.N < a.table.Rows/8 && !a.sorted {
		cost = scatteredCost * float64(a.rows.N)
	}
	if c := a.table.Columns[column]; !j.ready(a, column) {
		const partRows = 100_000 // about how many come with each row that is wanted
		rows := float64(min(a.table.Rows, a.rows.N*partRows))
		if c.Type.Kind() == types.KindString {
			return cost + loadStringCost*rows
		}
		return cost + loadCost*rows
	}
	return cost
}

func (j *Join) ready(a *atom, column int) bool {
	return a.columns[column].Column != nil || j.session.Loaded(a.table.Columns[column])
}

// scanStep goes through all the atom's rows for one test, and for the others that are cheap.
func (j *Join) scanStep(a *atom, tests []test, first int) step {
	t := tests[first]
	cost := t.cost * float64(a.rows.N)
	for _, column := range t.columns {
		cost += j.readCost(a, column)
	}
	if t.member != nil && j.mustEncode(t.member) {
		cost += encodeCost * float64(a.rows.N)
	}
	return step{"scan", t.columns[0], j.deferred(t, cost), j.lazyShare(a, t), func() {
		rows := a.rows
		if misses := t.misses(); a.whole() && misses != nil {
			rows = j.session.Candidates(a.table.Columns[t.columns[0]], misses)
		}
		j.shrink(a, rows)
		j.scan(a, j.companions(a, tests, first))
	}}
}

// last is added to the cost of a step that is of no use to any other, so that it is taken only once.
const last = 1e12

// deferred returns the cost at which a test should compete. One that would drop few rows waits.
func (j *Join) deferred(t test, cost float64) float64 {
	switch m := t.member; {
	case m == nil:
		return cost
	case m.isLeaf():
		return 2*last + cost
	case m.applied > 0:
		return cost / (1.05 - float64(m.variable.set.Count)/float64(m.applied))
	}
	return cost
}

// isLeaf reports whether the member's atom has said all that it has to say to others.
func (m *member) isLeaf() bool {
	return m.published && len(m.atom.filters) == 0 && all(m.atom.members, func(other *member) bool { return other == m || !other.live() })
}

// publishStep intersects the member's keys into its variable's set.
func (j *Join) publishStep(m *member, shrinking bool) step {
	a, v := m.atom, m.variable
	publish := func() { j.publish(m) }
	if a.whole() && len(a.filters) == 0 && j.keptSet(m) {
		// This reads no row, and may show that the atom has nothing to lose.
		cost := float64(v.size) / 64
		if v.set != nil {
			cost = min(cost, float64(v.set.Count)*indexKeyCost/2)
		}
		if v.set == nil && j.ear(a) == nil || v.filtered && len(j.pendingTests(a)) > 1 {
			cost = float64(a.rows.N)
		}
		return step{"publish", m.Column, cost, nil, publish}
	}
	if shrinking {
		return noStep
	}
	cost := publishCost*float64(a.rows.N) + j.readCost(a, m.Column)
	if a.whole() && len(a.Filters) == 0 && m.applied == never {
		cost *= blindFactor
	}
	if v.set != nil && !m.hasOther(func(other *member) bool { return !other.isLeaf() }) {
		cost += last
	}
	share := usualShare
	if !a.whole() && a.table.Rows >= worthSampling {
		share = float64(a.rows.N) / float64(a.before)
	}
	return step{"publish", m.Column, cost, known(share), publish}
}

func (j *Join) publish(m *member) {
	a, v := m.atom, m.variable
	j.code(m)
	var own catalog.Set
	if a.whole() && j.keepable(m) {
		own = j.session.Set(m.coding())
	} else {
		own.Keys, own.Rows = kernel.KeysOf(j.session.Scope, j.keysOf(m), a.rows, v.size)
	}
	m.published, m.distinct, m.unique = true, own.Keys.Count, m.unique || own.Keys.Count == own.Rows
	if !m.narrows() || !j.semiJoins {
		return
	}
	if v.set == nil || m.consistent() {
		v.set = own.Keys
	} else {
		v.set = kernel.Intersect(j.session.Scope, v.set, own.Keys)
	}
	v.filtered = v.filtered || !a.whole()
	if own.Rows == a.rows.N && v.set.Count == own.Keys.Count {
		m.applied = v.set.Count
	}
}

// shrink gives the atom fewer rows.
func (j *Join) shrink(a *atom, rows kernel.Rows) {
	if rows.N == a.rows.N {
		return
	}
	mem.Free(j.session.Scope, a.rows.List)
	a.rows = rows
	for _, m := range a.members {
		m.published = false
	}
}

// applied records that rows is what passes the tests.
func (j *Join) applied(a *atom, tests []test, rows []int32) {
	alone := tests[0].member
	if len(tests) > 1 || alone == nil || !alone.published || !alone.narrows() {
		alone = nil
	}
	if len(rows) == a.rows.N && a.rows.List == nil && a.sorted {
		a.rows.List = rows
	} else if len(rows) == a.rows.N {
		mem.Free(j.session.Scope, rows)
	}
	j.shrink(a, kernel.Listed(rows))
	if alone != nil { // it lost whole keys, so it has just those of the set
		alone.published, alone.distinct = true, alone.variable.set.Count
	}
	for _, t := range tests {
		if t.member != nil {
			t.member.applied = t.member.variable.set.Count
		} else {
			i := slices.Index(a.filters, t.filter)
			a.filters = slices.Delete(a.filters, i, i+1)
		}
	}
}
