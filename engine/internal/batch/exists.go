package batch

// search is an EXISTS at work. Its loops skip the rows whose owner, the row that asks, has its match.
type search struct {
	found   *vector // by owner
	inOrder bool
}

// exists runs a nest once, as fold does, for a total that says whether it has any row.
//
// If the nest cannot fail, matches may be tried in any order. If it can, they are tried in the order
// of the fused form, where a failure counts only if it comes before its owner's first match. One
// that does not count has still cut off the owners after it, so the nest is run again for those.
func (m *Machine) exists(total int, inOrder bool) bool {
	v, first := m.vectors[total], 0
	if m.depth() > v.depth {
		m.popTo(v.depth + 1)
		if m.top.failure != nil && !inOrder { // a fault of the host's; no owner can be trusted
			m.cut(0, m.top.failure)
		}
		again := m.top.failure != nil && inOrder && v.ints[m.top.parents.list[m.n]] != 0
		if again {
			first, m.top.failure = int(m.top.parents.list[m.n])+1, nil
		}
		m.popTo(v.depth)
		if !again {
			return false
		}
	}
	if first == m.n {
		return false
	}
	m.pushRange(first)
	v.search = search{v, inOrder}
	m.top.search = &v.search
	return true
}

// found notes that the batch's rows are matches.
func (m *Machine) found(total int) {
	v := m.vectors[total]
	for _, owner := range m.path(v.depth).list {
		v.ints[owner] = 1
	}
}

// satisfaction tells whether the owner of a row has its match. It is empty outside an EXISTS.
type satisfaction struct {
	owners []int32
	found  []int64
}

func (m *Machine) satisfied() satisfaction {
	s := m.top.search
	if s == nil {
		return satisfaction{}
	}
	return satisfaction{m.path(s.found.depth).list, s.found.ints}
}

func (s *satisfaction) of(row int) bool { return s.found != nil && s.found[s.owners[row]] != 0 }

// dropSatisfied leaves open those parents of a loop that have children left, and whose owner has no match.
func (m *Machine) dropSatisfied(l *loop, s *search) {
	if l.open == nil {
		l.open = take[int32](m, m.n)
		copy(l.open, m.consecutive(m.n))
	}
	owners, found, n := m.path(s.found.depth).list, s.found.ints, 0
	for _, parent := range l.open {
		l.open[n] = parent
		n += int(bit(found[owners[parent]] == 0) & bit(l.starts[parent] < l.ends[parent]))
	}
	l.open = l.open[:n]
}

// expandOpen makes a batch from the open parents. Unless the order matters, each gets an equal part
// of it, so that one whose first child matches costs little more than that child.
func (m *Machine) expandOpen(l *loop, size int, inOrder bool) (parents, children []int32) {
	if len(l.open) == 0 {
		return nil, nil
	}
	each, n := size, 0
	if !inOrder {
		each = max(size/len(l.open), 1)
	}
	parents, children = take[int32](m, size), take[int32](m, size)
	for _, parent := range l.open {
		start := l.starts[parent]
		end := start + int32(min(int(l.ends[parent]-start), each, size-n))
		for child := start; child < end; child++ {
			parents[n], children[n] = parent, child
			n++
		}
		l.starts[parent] = end
		if n == size {
			break
		}
	}
	return parents[:n], children[:n]
}
