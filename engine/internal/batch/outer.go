package batch

import (
	"errors"

	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

// outer is an outer join or a scalar subquery at work. It lists the matches of some rows, their
// owners, and then loops over the list, with a row of NULLs for each owner that is not in it.
//
// When the list is long enough, the next owner's first match fails with full. That cuts off the
// owners from there on, as any failure does, and they get a turn of their own. So the list holds a
// few batches and the matches of one owner, at most.
type outer struct {
	running bool
	depth   int // of the frame whose rows ask; that of the owners lies on it
	full    error

	owners, rows []int32
	repeats      bool // some owner has several matches
	next         int  // the first match that has not been handed on
}

// outer is the condition of a loop that turns once for each list.
func (m *Machine) outer(row int) bool {
	site := &m.sites[row]
	if site.outer == nil {
		site.outer = &outer{full: errors.New("the list of matches is full")}
	}
	o, first := site.outer, 0
	if o.running {
		m.popTo(o.depth + 1)
		o.running = errors.Is(m.top.failure, o.full)
		if o.running {
			first, m.top.failure = int(m.top.parents.list[m.n]), nil
		}
		m.popTo(o.depth)
	} else {
		o.running, o.depth = m.n > 0, m.depth()
	}
	if o.running {
		o.owners, o.rows, o.repeats, o.next = o.owners[:0], o.rows[:0], false, 0
		m.pushRange(first)
		m.top.search = nil
	}
	return o.running
}

// match lists the batch's rows as matches. If single, an owner's second one fails.
func (m *Machine) match(site, row int, single bool) {
	o := m.sites[site].outer
	owners, last := m.path(o.depth+1).list, int32(-1)
	if len(o.owners) > 0 {
		last = o.owners[len(o.owners)-1]
	}
	long := len(o.owners) >= cost.ListedBatches*m.Rows
	for i, owner := range owners {
		if owner == last && single {
			m.cut(i, ErrSecondRow)
			break
		} else if long && owner != last {
			m.cut(i, o.full)
			break
		}
		o.repeats, last = bit(o.repeats)|bit(owner == last) != 0, owner
	}
	o.owners = append(mem.Grow(m.Scope, o.owners, m.n), owners[:m.n]...)
	o.rows = append(mem.Grow(m.Scope, o.rows, m.n), m.codes(row).list...)
}

// matches loops over the list, and binds each owner's matches or its row of NULLs.
func (m *Machine) matches(row int) bool {
	o := m.sites[row].outer
	if !m.sites[row].loop.running {
		m.popTo(o.depth + 1)
	}
	l, _ := m.turn(row)
	if l == nil {
		return false
	}
	owners := m.n
	size := m.begin()
	var parents places
	var rows []int32
	if o.repeats {
		parents.list, rows = take[int32](m, size), take[int32](m, size)
		n := o.merge(l, owners, parents.list, rows)
		parents.list, rows = parents.list[:n], rows[:n]
	} else if l.parent < owners {
		parents, rows, l.parent = places{m.consecutive(owners), true}, take[int32](m, owners), owners
		fill(rows, -1)
		for i, owner := range o.owners {
			if int(owner) < owners { // else it is beyond a failure
				rows[owner] = o.rows[i]
			}
		}
	}
	m.vectors[row] = m.padded(rows)
	return m.filled(l, parents)
}

// merge fills a batch from the list and the owners that it lacks, and returns its length.
func (o *outer) merge(l *loop, owners int, parents, rows []int32) (n int) {
	owner, next := int32(l.parent), o.next
	for ; n < len(parents) && int(owner) < owners; n++ {
		parents[n], rows[n] = owner, -1
		if next < len(o.owners) && o.owners[next] == owner {
			rows[n] = o.rows[next]
			next++
		}
		owner += int32(bit(next == len(o.owners) || o.owners[next] != owner))
	}
	l.parent, o.next = int(owner), next
	return n
}

// padded returns a vector of rows that is NULL where they are -1. There it holds one of the other rows,
// so that columns can be read without a branch. Only if there is no other does it keep the -1.
func (m *Machine) padded(rows []int32) *vector {
	v, least, greatest := m.codeVector(places{list: rows}), int32(0), int32(-1)
	for _, row := range rows {
		least, greatest = min(least, row), max(greatest, row)
	}
	if least < 0 {
		v.nulls = take[bool](m, len(rows))
		for i, row := range rows {
			v.nulls[i], rows[i] = row < 0, row^(row^greatest)&(row>>31)
		}
	}
	return v
}
