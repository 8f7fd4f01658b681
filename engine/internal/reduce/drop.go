package reduce

import (
	"slices"
)

// ear returns the one member by which an atom joins the others, if all that the atom does is to
// restrict that variable: nothing reads it, and it cannot repeat a row in a way that matters.
func (j *Join) ear(a *atom) *member {
	if !j.semiJoins || !a.Required() || a.Used {
		return nil
	}
	var only *member
	for _, m := range a.members {
		if m.live() {
			if only != nil {
				return nil
			}
			only = m
		}
	}
	if only == nil || !only.narrows() || !only.hasOther((*member).inner) || !a.Semi && !only.unique && !j.graph.Insensitive() {
		return nil
	}
	return only
}

// dropEars drops each ear whose keys are in a set that an atom which stays has applied.
func (j *Join) dropEars() {
	for again := true; again; {
		again = false
		for _, a := range j.atoms {
			if a.dropped || len(a.filters) > 0 {
				continue
			}
			if m := j.ear(a); m != nil && m.published && m.hasOther(func(other *member) bool { return other.inner() && other.consistent() }) {
				a.dropped, again = true, true
				a.changed()
			}
		}
	}
}

func all[T any](items []T, test func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !test(item) })
}

// finish is called when no step is left. If the reduction is full it dissolves the join, and leaves
// the atoms that are read, each on its own.
func (j *Join) finish() {
	full := func(m *member) bool { return !m.live() || m.inner() && m.published && m.consistent() }
	if j.thorough && all(j.members, full) {
		for _, a := range j.atoms {
			a.dropped, a.members = !a.Used, nil
		}
		for _, v := range j.variables {
			v.members = nil
		}
	}
}
