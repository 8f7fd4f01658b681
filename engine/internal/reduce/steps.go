package reduce

import (
	"math"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/filter"
)

// step is something that one atom can do next.
type step struct {
	action   string
	column   int
	cost     float64
	priority float64 // the cost at which it competes, which is higher for one that had better wait
	// selectivity estimates how much of the atom's table it leaves, or is nil if it only makes other steps
	// cheaper. It is not called until it matters, as it may take a sample.
	selectivity func() float64
	streams     bool    // it reads a file
	take        func()  // nil if the caller must compute it
	keeps       *member // once it is taken, the member whose set was all that it applied
}

var noStep = &step{priority: math.Inf(1)}

const (
	// last is added to the priority of a step that is of no use to any other, so that it is taken only once.
	last = 1e12
	// leastTelling and mostTelling bound the factor by which a step's selectivity divides its rank.
	leastTelling, mostTelling = 0.1, 2
)

// rank orders the steps of different atoms. What a step leaves will have to be published, and tells
// others the more the less it is: in bits, the logarithm of its selectivity.
func (s *step) rank(a *atom) float64 {
	if s.selectivity == nil || s.priority >= last {
		return s.priority
	}
	total, selectivity := s.priority, s.selectivity()
	if selectivity == 0 {
		return total
	}
	switch {
	case s.streams:
		total += cost.Survivor * selectivity * float64(a.input.Len())
	case a.input.Whole() && s.action != publishAction:
		total += cost.Collect * selectivity * float64(a.input.Len())
	}
	return total / min(max(math.Log2(selectivity)/math.Log2(cost.UsualSelectivity), leastTelling), mostTelling)
}

// rankSteps ranks the atom's next step, and lets a rival that ranks better take its place.
func (a *atom) rankSteps() {
	first := a.next
	a.rank, a.ranked = first.rank(a), true
	for _, s := range a.rivals {
		if s == first || s.priority/mostTelling >= a.rank {
			continue
		}
		if rank := s.rank(a); rank < a.rank {
			a.next, a.rank = s, rank
		}
	}
}

// nextStep returns the atom's most urgent step. An atom shrinks as far as it can before it publishes.
func (r *Reducer) nextStep(a *atom) *step {
	semiJoins := r.pendingSemiJoins(a)
	accesses := a.input.Accesses(semiJoins)
	next := noStep
	a.rivals = nil
	for _, access := range accesses {
		switch priority := a.priorityOf(access); {
		case access.Streams:
			a.rivals = append(a.rivals, r.accessStep(a, access, priority))
		case priority < next.priority:
			next = r.accessStep(a, access, priority)
		}
	}
	for _, s := range a.rivals {
		if s.priority < next.priority {
			next = s
		}
	}
	conditions := len(accesses)
	if s := a.boundStep(); s != nil {
		conditions++
		if s.priority < next.priority {
			next = s
		}
	}
	for _, m := range a.members {
		if !m.live() || m.published || !m.narrows() && m.variable.encoding == nil {
			continue
		}
		if s := r.publishStep(m, conditions); s.priority < next.priority {
			next = s
		}
	}
	return next
}

// pendingSemiJoins returns the sets that the atom has still to apply.
func (r *Reducer) pendingSemiJoins(a *atom) []filter.SemiJoin {
	var semiJoins []filter.SemiJoin
	for _, m := range a.members {
		if r.shouldApply(m) {
			semiJoins = append(semiJoins, filter.SemiJoin{Key: m.key, Set: m.variable.set})
		}
	}
	return semiJoins
}

func (r *Reducer) shouldApply(m *member) bool {
	a, set := m.atom, m.variable.set
	switch {
	case !r.semiJoins || set == nil || !m.live() || m.consistent() || m.declined == set.Count || !m.Probed && !m.restricted():
		return false
	case m.variable.NullJoins && !slices.ContainsFunc(m.variable.members, (*member).inner):
		return false // an outer join's padding may bring a NULL that the set lacks
	case r.ear(a) != nil && a.input.Filtered() && (m.published || !a.input.Whole() || m.key.HasKeptSet()):
		return false // shrinking it would help nobody
	case r.full || m.applied == never:
		return true
	}
	return float64(set.Count) < cost.ShrunkSet*float64(m.applied)
}

func (a *atom) memberOf(key *filter.Key) *member {
	return a.members[slices.IndexFunc(a.members, func(m *member) bool { return m.key == key })]
}

// priorityOf returns the cost at which an access competes. A semi-join that would drop few rows waits.
func (a *atom) priorityOf(access filter.Access) float64 {
	if access.Key == nil {
		return access.Cost
	}
	const unchanged = 1.05 // above any ratio of a set to what it was, so that the priority stays finite
	switch m := a.memberOf(access.Key); {
	case m.isLeaf():
		return 2*last + access.Cost
	case m.applied > 0:
		return access.Cost / (unchanged - float64(m.variable.set.Count)/float64(m.applied))
	}
	return access.Cost
}

func (r *Reducer) accessStep(a *atom, access filter.Access, priority float64) *step {
	s := &step{action: access.Method, column: access.Column, cost: access.Cost, priority: priority, selectivity: access.Selectivity, streams: access.Streams}
	if access.Apply == nil {
		return s
	}
	s.take = func() {
		outcome := access.Apply(r.mostSelectivity(a))
		for _, key := range outcome.SemiJoins {
			m := a.memberOf(key)
			if outcome.Declined {
				m.declined = m.variable.set.Count
			} else {
				m.applied = m.variable.set.Count
			}
		}
		if len(outcome.SemiJoins) == 1 && outcome.Predicates == 0 {
			s.keeps = a.memberOf(outcome.SemiJoins[0])
		}
	}
	return s
}

// mostSelectivity returns how much of an atom a semi-join may leave, and still be worth applying. There
// is a limit only while the atom could stay whole.
func (r *Reducer) mostSelectivity(a *atom) float64 {
	switch {
	case r.full || !a.unfiltered() || a.input.Len() < cost.DeclinedRows:
		return 1
	case a.indexed():
		return cost.KeptSemiJoinSelectivity
	}
	return cost.SemiJoinSelectivity
}
