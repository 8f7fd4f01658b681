package window

import (
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

// monoid is a way to combine the values of any rows.
type monoid[T comparable] struct {
	none     T
	combine  func(a, b T) T
	allocate func(s *mem.Scope, n int) []T
}

// fold reports the combination of the leaves of each place's frame.
func fold[T comparable](t *task, m monoid[T], leaf func(place int) T, report func(place int, value T)) {
	if onlyGrows(t.frame) {
		value, next := m.none, 0
		t.each(func(place int, partition span) {
			if place == partition.lo {
				value, next = m.none, place
			}
			for ; next < int(t.end[place]); next++ {
				t.poll(next)
				value = m.combine(value, leaf(next))
			}
			report(place, value)
		})
		return
	}
	tree := newTree(t.scope, m, len(t.rows), leaf)
	t.each(func(place int, _ span) {
		spans, n := t.spans(place)
		value := tree.over(spans[0])
		for _, s := range spans[1:n] {
			value = m.combine(value, tree.over(s))
		}
		report(place, value)
	})
}

// onlyGrows reports whether each frame starts with its partition, and holds the one before it.
func onlyGrows(f logical.Frame) bool {
	steady := f.End.Kind < logical.Preceding || f.End.Offset.Column == logical.NoColumn
	return f.Start.Kind == logical.Unbounded && steady && f.Exclude == logical.ExcludeNothing
}

// tree is a segment tree. Its second half is the leaves, and node i combines nodes 2i and 2i+1.
type tree[T comparable] struct {
	monoid[T]
	nodes []T
}

func newTree[T comparable](s *mem.Scope, m monoid[T], leaves int, leaf func(int) T) *tree[T] {
	nodes := m.allocate(s, 2*leaves)
	for i := len(nodes) - 1; i > 0; i-- {
		poll(s, i)
		if i >= leaves {
			nodes[i] = leaf(i - leaves)
		} else {
			nodes[i] = m.combine(nodes[2*i], nodes[2*i+1])
		}
	}
	return &tree[T]{m, nodes}
}

// over combines the leaves of a span, in order. It reads no node that has a leaf outside the span.
func (t *tree[T]) over(s span) T {
	left, right := t.none, t.none
	for lo, hi := s.lo+len(t.nodes)/2, s.hi+len(t.nodes)/2; lo < hi; lo, hi = (lo+1)/2, hi/2 {
		if lo%2 == 1 {
			left = t.combine(left, t.nodes[lo])
		}
		if hi%2 == 1 {
			right = t.combine(t.nodes[hi-1], right)
		}
	}
	return t.combine(left, right)
}

func (t *tree[T]) set(leaf int, value T) {
	i := leaf + len(t.nodes)/2
	t.nodes[i] = value
	for i /= 2; i > 0; i /= 2 {
		t.nodes[i] = t.combine(t.nodes[2*i], t.nodes[2*i+1])
	}
}

// all combines every leaf, in no particular order.
func (t *tree[T]) all() T { return t.nodes[1] }
