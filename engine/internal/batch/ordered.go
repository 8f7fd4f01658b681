package batch

import (
	"github.com/trefoil-engine/trefoil/engine/internal/trie"
	"github.com/trefoil-engine/trefoil/ir"
)

// A leaf of an Ordered level is what trie.Search.Between returns, packed into a wide so that one vector holds it.

func packPart(start, end int32, floor int64) wide { return wide{int64(end)<<32 | int64(start), floor} }

func unpackPart(part wide) (start, end int32, floor int64) {
	return int32(part[0]), int32(part[0] >> 32), part[1]
}

// between narrows the batch to the rows whose nodes have rows within some limits, and binds those. It takes the
// leaf to bind, the level and the node, and then a value for each limit of the leaf's step.
func (m *Machine) between(arguments ...int) bool {
	leaf := arguments[0]
	site, limits := &m.sites[leaf], m.Operands[leaf].Step.Limits
	if site.search == nil {
		site.search = m.Operands[arguments[1]].Built.Ordered.Search(limits)
	}
	var lower, upper, second []int64
	var nulls []bool
	for i, l := range limits {
		v := m.values(arguments[3+i])
		words := m.words(v, site.search.Words[bit(l.Second)])
		nulls = m.either(nulls, v.nulls)
		switch {
		case l.Second:
			second = words
		case l.Lower():
			lower = words
		default:
			upper = words
		}
	}
	parts, found := m.newVector(ir.Wide), take[bool](m, m.n)
	all := trie.Parts{Starts: take[int32](m, m.n), Ends: take[int32](m, m.n), Floors: take[int64](m, m.n)}
	site.search.BetweenAll(m.codes(arguments[2]).list, lower, upper, second, all, take[int32](m, 2*m.n))
	for i, start := range all.Starts {
		parts.wides[i], found[i] = packPart(start, all.Ends[i], all.Floors[i]), start < all.Ends[i]
	}
	for i, null := range nulls[:min(len(nulls), m.n)] {
		found[i] = found[i] && !null
	}
	m.vectors[leaf] = parts
	return m.narrow(m.marked(found))
}

func (m *Machine) words(v *vector, of trie.Words) []int64 {
	switch v.kind {
	case ir.Float:
		return mapWords(m, v.floats, of.OfFloat)
	case ir.Wide:
		return mapWords(m, v.wides, of.OfWide)
	case ir.String:
		return mapWords(m, v.strings, of.OfString)
	}
	return v.ints
}

func mapWords[T element](m *Machine, values []T, word func(T) int64) []int64 {
	words := take[int64](m, m.n)
	for i, value := range values[:m.n] {
		words[i] = word(value)
	}
	return words
}

func (m *Machine) partSize(level *trie.Ordered, leaf int) int {
	v := m.newVector(ir.Int)
	for i, part := range m.get(leaf).wides[:m.n] {
		v.ints[i] = level.Count(unpackPart(part))
	}
	return m.add(v)
}

// totalOf returns the sum, least or greatest of a column over the leaves under an Ordered level.
func (m *Machine) totalOf(col, level, leaf int) int {
	o, parts := &m.Operands[col], m.get(leaf).wides[:m.n]
	totals, v := m.Operands[level].Built.Ordered.Totals(o.Data, o.Expr.Op), m.newVector(o.Expr.Type.Kind)
	v.nulls = take[bool](m, m.n)
	switch v.kind {
	case ir.Wide:
		totalEach(parts, totals.Wide, v.wides, v.nulls)
	case ir.Int:
		totalEach(parts, totals.Int, v.ints, v.nulls)
	default:
		totalEach(parts, totals.Float, v.floats, v.nulls)
	}
	return m.add(v)
}

func totalEach[T element](parts []wide, of func(start, end int32) (T, bool), totals []T, nulls []bool) {
	for i, part := range parts {
		start, end, _ := unpackPart(part)
		total, present := of(start, end)
		totals[i], nulls[i] = total, !present
	}
}

// rowsBetween loops over the rows of the leaves under an Ordered level.
func (m *Machine) rowsBetween(row, level, leaf int) bool {
	l, first := m.turn(row)
	if l == nil {
		return false
	}
	ordered, parts := m.Operands[level].Built.Ordered, m.get(leaf).wides[:m.n]
	if first {
		l.starts, l.ends = take[int32](m, m.n), take[int32](m, m.n)
		for i, part := range parts {
			l.starts[i], l.ends[i], _ = unpackPart(part)
		}
		if m.takeShare(l, row) && !ordered.Contiguous() {
			for i, part := range parts {
				_, _, floor := unpackPart(part)
				l.starts[i] = ordered.Skip(l.starts[i], l.ends[i], floor)
			}
		}
	}
	var rows places
	var ok bool
	if ordered.Contiguous() {
		rows, ok = m.expand(l)
	} else {
		rows, ok = m.expandReaching(l, ordered, parts)
	}
	if ok {
		m.vectors[row] = m.codeVector(rows)
	}
	return ok
}

// expandReaching is expand for ranges of which only the rows that reach a floor count. Each range starts at one.
func (m *Machine) expandReaching(l *loop, level *trie.Ordered, parts []wide) (children places, ok bool) {
	open, search := m.consecutive(len(l.starts))[l.parent:], m.top.search
	if search != nil {
		m.dropSatisfied(l, search)
		open = l.open
	}
	size := m.begin()
	each := size
	if search != nil && !search.inOrder {
		each = max(size/max(len(open), 1), 1)
	}
	parents, rows, n := take[int32](m, size), take[int32](m, size), 0
	for _, parent := range open {
		_, _, floor := unpackPart(parts[parent])
		row, end := l.starts[parent], l.ends[parent]
		for stop := min(n+each, size); row < end && n < stop; n++ {
			parents[n], rows[n] = parent, row
			row++
			if row < end && level.Second[row] < floor {
				row = level.Skip(row, end, floor)
			}
		}
		l.starts[parent], l.parent = row, int(parent)
		if n == size {
			break
		}
	}
	return places{list: rows[:n]}, m.filled(l, places{list: parents[:n]})
}
