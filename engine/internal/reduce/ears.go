package reduce

// ear returns the one member by which an atom joins the others, if all that the atom does is to
// restrict that variable: nothing reads it, and it cannot repeat a row in a way that matters.
func (r *Reducer) ear(a *atom) *member {
	if !r.semiJoins || !a.Required() || a.Used {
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
	if only == nil || !only.narrows() || !only.hasOther((*member).inner) || !a.Semi && !only.unique && !r.graph.Insensitive() {
		return nil
	}
	return only
}

// dropEars drops each ear whose keys are in a set that an atom which stays has applied.
func (r *Reducer) dropEars() {
	for again := true; again; {
		again = false
		for _, a := range r.atoms {
			if a.dropped || !a.input.Filtered() {
				continue
			}
			if m := r.ear(a); m != nil && m.published && m.hasOther(func(other *member) bool { return other.inner() && other.consistent() }) {
				a.dropped, again = true, true
				a.changed()
			}
		}
	}
}

// dissolve ends a full reduction, after which no join is needed. It leaves the atoms that are read, each
// on its own.
func (r *Reducer) dissolve() {
	reduced := func(m *member) bool { return !m.live() || m.inner() && m.published && m.consistent() }
	if !r.full || !all(r.members, reduced) {
		return
	}
	for _, a := range r.atoms {
		a.dropped, a.members = !a.Used, nil
	}
	for _, v := range r.variables {
		v.members = nil
	}
}
