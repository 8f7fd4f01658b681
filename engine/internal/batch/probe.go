package batch

import (
	"math"

	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/trie"
	"github.com/trefoil-engine/trefoil/ir"
)

// has narrows the batch to the keys that a Dense root has. No branch depends on what is loaded, so
// the cache misses overlap.
func (m *Machine) has(level, key int) bool {
	o, keys := &m.Operands[level], m.codes(key).list
	if o.Trie.Leaf == ir.Set {
		return m.narrow(kernel.WithKeyIn(o.Built.Bits, keys, take[int32](m, m.n)))
	}
	found := take[bool](m, m.n)[:len(keys)]
	if o.Trie.Leaf == ir.Single {
		rows := o.Built.Rows
		for i, key := range keys {
			row := int32(0)
			if uint(key) < uint(len(rows)) {
				row = rows[key]
			}
			found[i] = row != 0
		}
	} else {
		offsets := o.Built.Levels[0].Offsets
		for i, key := range keys {
			children := int32(0)
			if uint(key) < uint(len(offsets)-1) {
				children = offsets[key+1] - offsets[key]
			}
			found[i] = children != 0
		}
	}
	return m.narrow(m.marked(found))
}

// probe narrows the batch to the keys that their nodes have, and binds their children.
func (m *Machine) probe(child, level, node, key int) bool {
	site := &m.sites[child]
	if site.cursor == nil {
		site.cursor = m.cursor(level)
	}
	slots, found := take[int32](m, m.n), take[bool](m, m.n)
	site.cursor.FindAll(m.codes(node).list, m.codes(key).list, slots)
	for i, slot := range slots {
		found[i] = slot >= 0
	}
	m.vectors[child] = m.codeVector(places{list: slots})
	return m.narrow(m.marked(found))
}

func (m *Machine) cursor(level int) *trie.Cursor {
	o := &m.Operands[level]
	return o.Built.Cursor(m.Scope, o.Depth, m.MayMark)
}

// onlyRow returns the one row under each key of a Dense root.
func (m *Machine) onlyRow(level, key int) int {
	o, keys := &m.Operands[level], m.codes(key)
	if o.Trie.Leaf != ir.Single {
		return m.add(m.codeVector(places{list: gather(m, o.Built.Levels[0].Offsets, keys)}))
	}
	rows, plusOne := take[int32](m, m.n)[:len(keys.list)], o.Built.Rows
	for i, key := range keys.list {
		rows[i] = plusOne[key] - 1
	}
	return m.add(m.codeVector(places{list: rows}))
}

// leafSize returns the number of rows in leaves under a last level.
func (m *Machine) leafSize(level, leaf int) int {
	if ordered := m.Operands[level].Built.Ordered; ordered != nil {
		return m.partSize(ordered, leaf)
	}
	o, slots, v := &m.Operands[level], m.codes(leaf), m.header(ir.Int)
	if o.Built.Hashed != nil {
		v.ints = m.gatherWidened(o.Built.Hashed.Counts, slots)
		return m.add(v)
	}
	sizes, offsets := take[int64](m, m.n)[:len(slots.list)], o.Built.Levels[o.Depth].Offsets
	for i, slot := range slots.list {
		sizes[i] = int64(offsets[slot+1] - offsets[slot])
	}
	v.ints = sizes
	return m.add(v)
}

// intersection returns the one under an operand, and the nodes that it is to take for each row.
// The arguments come in groups, each of which ends with a level and its nodes.
func (m *Machine) intersection(operand int, arguments []int, group int) (*trie.Intersection, [][]int32) {
	site := &m.sites[operand]
	if site.intersection == nil {
		var cursors []*trie.Cursor
		for end := group; end <= len(arguments); end += group {
			cursors = append(cursors, m.cursor(arguments[end-2]))
		}
		site.intersection = trie.NewIntersection(m.Scope, cursors, m.Inverses)
		site.nodes, site.found = make([][]int32, len(cursors)), make([][]int32, len(cursors))
	}
	for i := range site.nodes {
		site.nodes[i] = m.codes(arguments[(i+1)*group-1]).list
	}
	return site.intersection, site.nodes
}

// intersect loops over the keys that some nodes share. It takes the key to bind and then, for each
// node, the child to bind, the level and the node.
func (m *Machine) intersect(arguments ...int) bool {
	key, arguments := arguments[0], arguments[1:]
	l, first := m.turn(key)
	if l == nil {
		return false
	}
	x, nodes := m.intersection(key, arguments, 3)
	if first {
		x.Prefetch(nodes, take[int32](m, m.n))
	}
	satisfied, size := m.satisfied(), m.begin()
	parents, keys, children := take[int32](m, size)[:0], take[int32](m, size)[:0], m.sites[key].found
	for i := range children {
		children[i] = take[int32](m, size)[:0]
	}
	for len(keys) < size && l.advance(len(nodes[0]), &satisfied) {
		if l.listed == 0 {
			for i := range nodes {
				x.Parents[i] = nodes[i][l.parent]
			}
			l.listed = x.Run()
		}
		if lo, hi := l.claim(&parents); lo < hi {
			keys = append(keys, x.Keys[lo:hi]...)
			for i := range children {
				children[i] = append(children[i], x.Slots[i][lo:hi]...)
			}
		}
	}
	m.vectors[key] = m.codeVector(places{list: keys})
	for i := range children {
		m.vectors[arguments[3*i]] = m.codeVector(places{list: children[i]})
	}
	return m.filled(l, places{list: parents})
}

// overlap binds the number of rows in the join of some nodes. It takes the count to bind, the least and
// the greatest key, which are NULL for no limit, and then each node's level and the node.
func (m *Machine) overlap(arguments ...int) {
	x, nodes := m.intersection(arguments[0], arguments[3:], 2)
	v := m.newVector(ir.Int)
	done := x.Overlaps(nodes, m.limit(arguments[1], 0), m.limit(arguments[2], math.MaxInt32), v.ints)
	if done < m.n {
		m.cut(done, ErrOverflow)
	}
	m.vectors[arguments[0]] = v
}

func (m *Machine) limit(number int, none int64) []int64 {
	if v := m.get(number); v.nulls == nil {
		return v.ints[:m.n]
	}
	limits := take[int64](m, m.n)
	fill(limits, none)
	return limits
}
