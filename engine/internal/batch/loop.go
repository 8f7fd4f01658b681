package batch

import (
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/ir"
)

// loop is the place of a loop that gives each row of a frame some children, a batch at a time.
type loop struct {
	running bool
	depth   int // of that frame
	parent  int // the first of its rows that may have children left

	starts, ends []int32 // by parent, the range that is left, if the children are numbers in a range
	open         []int32 // within an EXISTS, the parents that have some left

	listed, used int // of a parent whose children are listed: how many there are, and how many are done
	list         []int32
	copies       int64 // of a row that is repeated: how many are done
}

// turn ends the last batch of the loop under an operand. It reports whether the loop is only starting,
// and returns nil if it is over because that batch has failed.
func (m *Machine) turn(operand int) (l *loop, first bool) {
	fault.Check(m.Context)
	l = &m.sites[operand].loop
	switch {
	case !l.running:
		*l = loop{running: true, depth: m.depth()}
		return l, true
	case m.popTo(l.depth):
		l.running = false
		return nil, false
	}
	return l, false
}

// begin pushes the frame of a loop's next batch, which has room for size rows until filled says how many it has.
func (m *Machine) begin() (size int) {
	size = m.size
	m.size = min(2*size, m.Rows)
	m.push(0, places{})
	return size
}

// filled completes that frame, or ends the loop if there are no rows for it.
func (m *Machine) filled(l *loop, parents places) bool {
	m.n = len(parents.list)
	m.top.n, m.top.parents = m.n, parents
	m.turns += int64(m.n)
	l.running = m.n > 0
	if !l.running {
		m.popTo(l.depth)
	}
	return l.running
}

// everyRow gives each row the same range of children.
func (m *Machine) everyRow(l *loop, lo, hi int) {
	l.starts, l.ends = take[int32](m, m.n), take[int32](m, m.n)
	fill(l.starts, int32(lo))
	fill(l.ends, int32(hi))
}

// under gives each row the children of its node.
func (m *Machine) under(l *loop, offsets []int32, nodes []int32) {
	starts, ends := take[int32](m, m.n)[:len(nodes)], take[int32](m, m.n)[:len(nodes)]
	for i, node := range nodes {
		starts[i], ends[i] = offsets[node], offsets[node+1]
	}
	l.starts, l.ends = starts, ends
}

// takeShare cuts the ranges of the loop under an operand to the morsel's part, and reports whether it is Divided so.
func (m *Machine) takeShare(l *loop, operand int) bool {
	if m.Operands[operand].Step == nil || m.Share[1] <= 1 {
		return false
	}
	for i, start := range l.starts {
		n := int64(l.ends[i] - start)
		l.starts[i], l.ends[i] = start+int32(n*m.Share[0]/m.Share[1]), start+int32(n*(m.Share[0]+1)/m.Share[1])
	}
	return true
}

// expand makes the next batch of a loop over ranges, and returns its children if it has any.
func (m *Machine) expand(l *loop) (children places, ok bool) {
	search := m.top.search
	if search != nil {
		m.dropSatisfied(l, search)
	}
	size := m.begin()
	var parents places
	switch {
	case search != nil:
		parents.list, children.list = m.expandOpen(l, size, search.inOrder)
	case len(l.starts) == 1:
		n := min(size, int(l.ends[0]-l.starts[0]))
		parents.list, children = m.zeroed(n), places{take[int32](m, n), true}
		kernel.CountFrom(l.starts[0], children.list)
		l.starts[0] += int32(n)
	case l.parent < len(l.starts):
		size = roomForRanges(l.starts[l.parent:], l.ends[l.parent:], size)
		parents.list, children.list = take[int32](m, size+kernel.SparePlaces), take[int32](m, size+kernel.SparePlaces)
		var n int
		n, l.parent = kernel.Expand(l.starts, l.ends, l.parent, parents.list, children.list)
		parents.list, children.list = parents.list[:n], children.list[:n]
	}
	return children, m.filled(l, parents)
}

// roomForRanges returns size, or less if a few ranges need no more, so that a small query takes little memory.
func roomForRanges(starts, ends []int32, size int) int {
	const few = 64
	if len(starts) > few {
		return size
	}
	total := 1
	for i, start := range starts {
		total += int(ends[i] - start)
	}
	return min(total, size)
}

// scan loops over the rows of a relation.
func (m *Machine) scan(row, relation int) bool {
	return m.scanMorsel(row, relation, 0, m.Operands[relation].Rows.N)
}

func (m *Machine) scanMorsel(row, relation, lo, hi int) bool {
	l, first := m.turn(row)
	if l == nil {
		return false
	} else if first {
		m.everyRow(l, lo, hi)
		m.takeShare(l, row)
	}
	rows, ok := m.expand(l)
	if !ok {
		return false
	}
	if o := &m.Operands[relation]; o.Relation.Selected {
		rows = places{list: gather(m, o.Rows.List, rows)}
	}
	m.vectors[row] = m.codeVector(rows)
	return true
}

// keys loops over the keys of nodes, and their children.
func (m *Machine) keys(key, child, level, node int) bool {
	o := &m.Operands[level]
	if o.Depth == 0 {
		return m.keysMorsel(key, child, level, node, 0, len(o.Built.Levels[0].Keys))
	}
	l, first := m.turn(key)
	switch {
	case l == nil:
		return false
	case first && o.Built.Hashed != nil:
		m.everyRow(l, 0, 0)
		for i, parent := range m.codes(node).list {
			span := o.Built.Hashed.Span(o.Depth, parent)
			l.starts[i], l.ends[i] = span[0], span[1]
		}
	case first:
		m.under(l, o.Built.Levels[o.Depth-1].Offsets, m.codes(node).list)
		m.takeShare(l, key)
	}
	return m.nextKeys(l, key, child, o)
}

func (m *Machine) keysMorsel(key, child, level, _, lo, hi int) bool {
	l, first := m.turn(key)
	if first {
		m.everyRow(l, lo, hi)
	}
	return l != nil && m.nextKeys(l, key, child, &m.Operands[level])
}

func (m *Machine) nextKeys(l *loop, key, child int, level *Operand) bool {
	slots, ok := m.expand(l)
	if ok {
		m.vectors[key] = m.codeVector(places{list: gather(m, level.Built.Levels[level.Depth].Keys, slots)})
		m.vectors[child] = m.codeVector(slots)
	}
	return ok
}

// rows loops over the rows of the leaves under a last level.
func (m *Machine) rows(row, level, leaf int) bool {
	o := &m.Operands[level]
	l, first := m.turn(row)
	switch {
	case l == nil:
		return false
	case o.Trie.Leaf != ir.Range:
		return m.listedRows(l, row, o, m.codes(leaf).list)
	case first:
		m.under(l, o.Built.Levels[o.Depth].Offsets, m.codes(leaf).list)
		m.takeShare(l, row)
	}
	rows, ok := m.expand(l)
	if ok {
		m.vectors[row] = m.codeVector(rows)
	}
	return ok
}

// listedRows is rows for the leaves of a hash trie.
func (m *Machine) listedRows(l *loop, row int, level *Operand, leaves []int32) bool {
	site := &m.sites[row]
	if site.leafRows == nil {
		site.leafRows = level.Built.Hashed.LeafRows()
	}
	satisfied, size := m.satisfied(), m.begin()
	parents, rows := take[int32](m, size)[:0], take[int32](m, size)[:0]
	for len(rows) < size && l.advance(len(leaves), &satisfied) {
		if l.listed == 0 {
			l.list = site.leafRows(leaves[l.parent])
			l.listed = len(l.list)
		}
		lo, hi := l.claim(&parents)
		rows = append(rows, l.list[lo:hi]...)
	}
	m.vectors[row] = m.codeVector(places{list: rows})
	return m.filled(l, places{list: parents})
}

// advance moves past the parents of a loop over lists that are satisfied, and reports whether any is left.
func (l *loop) advance(parents int, satisfied *satisfaction) bool {
	for l.parent < parents && satisfied.of(l.parent) {
		l.parent, l.listed, l.used = l.parent+1, 0, 0
	}
	return l.parent < parents
}

// claim returns as much of the list in hand as there is room for in parents, which it extends to match.
func (l *loop) claim(parents *[]int32) (lo, hi int) {
	lo, hi = l.used, min(l.listed, l.used+cap(*parents)-len(*parents))
	for range hi - lo {
		*parents = append(*parents, int32(l.parent))
	}
	l.used = hi
	if hi == l.listed {
		l.parent, l.listed, l.used = l.parent+1, 0, 0
	}
	return lo, hi
}

// repeat loops over as many copies of each row as a count says.
func (m *Machine) repeat(operand, count int) bool {
	l, _ := m.turn(operand)
	if l == nil {
		return false
	}
	counts := m.get(count).ints[:m.n]
	size := m.begin()
	parents := take[int32](m, size)[:0]
	for len(parents) < size && l.parent < len(counts) {
		if l.copies < counts[l.parent] {
			l.copies, parents = l.copies+1, append(parents, int32(l.parent))
		} else {
			l.copies, l.parent = 0, l.parent+1
		}
	}
	return m.filled(l, places{list: parents})
}
