package batch

import (
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

// places is a position in some slice for each row of a frame.
type places struct {
	list []int32
	run  bool // they are consecutive, so what lies there can be sliced and need not be gathered
}

// frame is a batch of rows.
type frame struct {
	n       int
	parents places
	paths   []places // by depth, each row's ancestor there; empty where nothing has asked
	failure error    // what row n met
	search  *search  // of the EXISTS whose own loops these are, if any

	// What there was when it was pushed.
	vectors, replaced int
	memory            memoryMark
}

// replacement notes which vector a number stood for in a lower frame.
type replacement struct {
	number int
	vector *vector
}

func (m *Machine) depth() int { return len(m.frames) - 1 }

// push starts a frame of n rows.
func (m *Machine) push(n int, parents places) {
	search, depth := m.top.search, len(m.frames)
	if depth == cap(m.frames) {
		m.frames = append(m.frames, frame{})
	}
	m.frames = m.frames[:depth+1]
	m.top, m.n = &m.frames[depth], n
	*m.top = frame{n: n, parents: parents, paths: m.top.paths[:0], search: search,
		vectors: len(m.vectors), replaced: len(m.replaced), memory: m.memory.mark()}
}

// pushRange starts a frame of the top one's rows from first on.
func (m *Machine) pushRange(first int) {
	m.push(m.n-first, places{m.consecutive(m.n)[first:], true})
}

// narrow leaves only some rows, in ascending order, and reports whether there are any.
func (m *Machine) narrow(rows []int32) bool {
	n := len(rows)
	if 0 < n && n < m.n {
		m.push(n, places{rows, int(rows[n-1]-rows[0]) == n-1})
	}
	return n > 0
}

// marked returns the rows whose mark is set.
func (m *Machine) marked(marks []bool) []int32 {
	return kernel.Marked(marks[:m.n], take[int32](m, m.n))
}

// popTo ends the frames above a depth, and reports whether a failure came down from them.
func (m *Machine) popTo(depth int) (failed bool) {
	for m.depth() > depth {
		ended := m.top
		m.frames = m.frames[:m.depth()]
		m.top = &m.frames[m.depth()]
		m.n = m.top.n
		failed = ended.failure != nil
		if failed {
			m.cut(int(ended.parents.list[ended.n]), ended.failure)
		}
		m.release(ended)
	}
	return failed
}

// release frees what has been made since a frame was pushed.
func (m *Machine) release(f *frame) {
	for i := len(m.replaced) - 1; i >= f.replaced; i-- {
		m.vectors[m.replaced[i].number] = m.replaced[i].vector
	}
	m.replaced, m.vectors = m.replaced[:f.replaced], m.vectors[:f.vectors]
	m.memory.release(f.memory)
}

// cut ends the top frame at a row that has failed. Any failure that it had was at a later row.
func (m *Machine) cut(row int, failure error) {
	m.top.n, m.top.failure, m.n = row, failure, row
}

// path returns each row's ancestor in the frame at a depth.
func (m *Machine) path(depth int) places {
	switch top := m.top; {
	case depth == m.depth():
		return places{m.consecutive(m.n), true}
	case depth == m.depth()-1:
		return places{top.parents.list[:m.n], top.parents.run}
	case depth < len(top.paths) && top.paths[depth].list != nil:
		return places{top.paths[depth].list[:m.n], top.paths[depth].run}
	}
	// Go by way of the highest frame that knows its own path there.
	via, rest := depth+1, m.frames[depth+1].parents
	for d := m.depth() - 1; d > depth+1; d-- {
		if known := m.frames[d].paths; depth < len(known) && known[depth].list != nil {
			via, rest = d, known[depth]
			break
		}
	}
	first := m.path(via)
	path := places{gather(m, rest.list, first), rest.run && first.run}
	for len(m.top.paths) <= depth {
		m.top.paths = append(m.top.paths, places{})
	}
	m.top.paths[depth] = path
	return path
}

// get returns a vector as the top frame has it. Text may still be in its dictionary.
func (m *Machine) get(number int) *vector {
	v := m.vectors[number]
	switch {
	case v.depth == m.depth():
		return v
	case v.depth == constantDepth:
		return m.constant(number)
	}
	gathered := m.gathered(v, m.path(v.depth))
	m.replaced, m.vectors[number] = append(m.replaced, replacement{number, v}), gathered
	return gathered
}

// values is get for a kernel that needs text spelled out.
func (m *Machine) values(number int) *vector { return m.spelled(m.get(number)) }

// codes returns a vector of keys, rows or nodes.
func (m *Machine) codes(number int) places {
	v := m.get(number)
	return places{v.codes[:m.n], v.run}
}

// add gives a vector of the top frame a number.
func (m *Machine) add(v *vector) int {
	m.vectors = append(m.vectors, v)
	return len(m.vectors) - 1
}

// consecutive returns 0 to n-1, which must not be written.
func (m *Machine) consecutive(n int) []int32 {
	if n > len(m.counting) {
		m.counting = mem.Scratch[int32](m.Scope, m.roomFor(n))
		kernel.CountFrom(0, m.counting)
	}
	return m.counting[:n]
}

// zeroed returns n zeros, which must not be written.
func (m *Machine) zeroed(n int) []int32 {
	if n > len(m.zeros) {
		m.zeros = mem.Alloc[int32](m.Scope, m.roomFor(n))
	}
	return m.zeros[:n]
}

// roomFor returns how long to make a lasting buffer that must hold n values now. Such buffers grow
// with the batches, so that a query of a few rows allocates little.
func (m *Machine) roomFor(n int) int { return max(n, min(8*n, m.Rows), 1) }
