package reduce

import (
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
)

const publishAction = "publish"

// publishStep intersects the member's keys into its variable's set. Its atom has so many conditions to apply.
func (r *Reducer) publishStep(m *member, conditions int) *step {
	a, v := m.atom, m.variable
	s := &step{action: publishAction, column: m.Column, take: func() { r.publish(m) }}
	if a.input.Whole() && a.input.Filtered() {
		// A kept set takes no row to be read, and may show that the atom has nothing to lose.
		s.cost = r.keptSetPriority(m, conditions)
		if m.key.HasKeptSet() {
			s.priority = s.cost
			return s
		}
		m.key.MissKeptSet(s.cost)
	}
	if conditions > 0 {
		return noStep
	}
	s.cost = m.key.CollectCost()
	s.priority = s.cost
	if a.unfiltered() && m.applied == never {
		s.priority *= cost.BlindFactor
	}
	if v.set != nil && !m.hasOther(func(other *member) bool { return !other.isLeaf() }) {
		s.priority += last
	}
	selectivity := cost.UsualSelectivity
	if !a.input.Whole() && a.before >= cost.SampledRows {
		selectivity = float64(a.input.Len()) / float64(a.before)
	}
	s.selectivity = func() float64 { return selectivity }
	return s
}

// keptSetPriority holds a kept set back, as if its rows had to be read, while it is unlikely to tell
// anything: when nothing is known of its variable, or when the atom is about to shrink anyway.
func (r *Reducer) keptSetPriority(m *member, conditions int) float64 {
	switch v := m.variable; {
	case v.set == nil && r.ear(m.atom) == nil || v.filtered && conditions > 1:
		return float64(m.atom.input.Len())
	case v.encoding == nil:
		return 0
	case v.set != nil: // a few keys are looked up one by one, with one miss where an index has two
		return min(cost.Intersect*float64(v.encoding.Size), cost.IndexKey/2*float64(v.set.Count))
	default:
		return cost.Intersect * float64(v.encoding.Size)
	}
}

func (r *Reducer) publish(m *member) {
	a, v := m.atom, m.variable
	if v.encoding == nil {
		r.encode(m)
	}
	own := m.key.Collect()
	m.published, m.distinct, m.unique = true, own.Keys.Count, m.unique || own.Keys.Count == own.Rows
	if !m.narrows() || !r.semiJoins {
		return
	}
	if v.set == nil || m.consistent() {
		v.set = own.Keys
	} else {
		v.set = kernel.Intersect(r.env.View.Scope, v.set, own.Keys)
	}
	v.filtered = v.filtered || !a.input.Whole()
	if own.Rows == a.input.Len() && v.set.Count == own.Keys.Count {
		m.applied = v.set.Count
	}
}
