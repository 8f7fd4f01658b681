package batch

import "github.com/trefoil-engine/trefoil/engine/internal/mem"

// memory holds the vectors of a machine's frames. Frames end in the reverse of the order in which
// they start, so it is a few stacks, which stop growing after the first full batches.
type memory struct {
	scope   *mem.Scope
	words   stack[uint64]
	strings stack[string]
	vectors stack[vector]
}

type memoryMark struct{ words, strings, vectors stackMark }

func (m *memory) mark() memoryMark {
	return memoryMark{m.words.stackMark, m.strings.stackMark, m.vectors.stackMark}
}

func (m *memory) release(to memoryMark) {
	m.words.stackMark, m.strings.stackMark, m.vectors.stackMark = to.words, to.strings, to.vectors
}

// stack hands out parts of its chunks, in order.
type stack[T any] struct {
	chunks [][]T
	stackMark
}

type stackMark struct{ chunk, used int }

// take returns n values of arbitrary contents, or nil if it needs a new chunk first.
func (s *stack[T]) take(n int) []T {
	for ; s.chunk < len(s.chunks); s.chunk, s.used = s.chunk+1, 0 {
		if free := s.chunks[s.chunk][s.used:]; n <= len(free) {
			s.used += n
			return free[:n:n]
		}
	}
	return nil
}

// nextSize returns the size for a new chunk that must hold n. Chunks double up to a few vectors' worth.
func (s *stack[T]) nextSize(n, least int) int {
	const doublings = 6
	return max(least<<min(len(s.chunks), doublings), 2*n)
}

func (s *stack[T]) grow(chunk []T, n int) []T {
	s.chunks = append(s.chunks, chunk)
	return s.take(n)
}

// take returns n arbitrary values that last as long as the top frame.
func take[T mem.Plain](m *Machine, n int) []T {
	const leastWords, lineWords = 256, 8
	words := (n*mem.SizeOf[T]()/8 + lineWords) &^ (lineWords - 1)
	s := &m.memory.words
	buffer := s.take(words)
	if buffer == nil {
		buffer = s.grow(mem.Scratch[uint64](m.Scope, s.nextSize(words, leastWords)), words)
	}
	return mem.View[T](buffer)[:n:n]
}

// takeZeros is take for values that start as zeros.
func takeZeros[T mem.Plain](m *Machine, n int) []T {
	values := take[T](m, n)
	clear(values)
	return values
}

func (m *memory) takeStrings(n int) []string {
	const leastStrings = 16
	if strings := m.strings.take(n); strings != nil {
		return strings
	}
	return m.strings.grow(makeStrings(m.scope, m.strings.nextSize(n, leastStrings)), n)
}

// makeStrings returns n empty strings that count against the memory limit.
func makeStrings(s *mem.Scope, n int) []string {
	const headerBytes = 16
	s.Charge(int64(n) * headerBytes)
	return make([]string, n)
}

func (m *memory) takeVector() *vector {
	const chunkVectors = 16
	v := m.vectors.take(1)
	if v == nil {
		v = m.vectors.grow(make([]vector, chunkVectors), 1)
	}
	return &v[0]
}
