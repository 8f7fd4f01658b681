package trie

import (
	"sync"
	"sync/atomic"

	"github.com/dolthub/swiss"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/ir"
)

// Hashed is the paper's hash trie: a hash table for each node, and a growing container for each
// leaf. Only the root is built at once. An inner node is built when a worker first comes to it.
type Hashed struct {
	// The leaves, by slot. Which are filled depends on their representation.
	Counts  []int32
	Vectors [][]int32
	Small   []int32
	sets    []*swiss.Map[int32, int32]

	scope   *mem.Scope
	spec    Spec
	levels  []Level
	nodes   [][]hashNode   // for each level, by the parent's slot
	used    []atomic.Int32 // for each level, the slots handed out
	spilled atomic.Int32   // the small vectors that have moved to Vectors
}

type hashNode struct {
	once  sync.Once
	rows  kernel.Rows // until it is built
	slots *swiss.Map[int32, int32]
	span  [2]int32
}

// Rough sizes of what the garbage collector allocates, for the memory limit.
const (
	bytesPerNode = 256
	bytesPerRow  = 16
)

func (t *Trie) buildHashed(s *mem.Scope, spec Spec, rows kernel.Rows) {
	depth := len(t.Levels)
	h := &Hashed{scope: s, spec: spec, levels: t.Levels, nodes: make([][]hashNode, depth), used: make([]atomic.Int32, depth)}
	slots := 1
	for i := range t.Levels {
		s.Charge(int64(slots)*bytesPerNode + int64(rows.N)*bytesPerRow)
		h.nodes[i] = make([]hashNode, slots)
		level := &t.Levels[i]
		level.Rep, level.Widest, slots = ir.Hash, min(rows.N, level.Domain), rows.N
		if i == 0 {
			slots = level.Widest
		}
		level.Keys = mem.Scratch[int32](s, slots)
	}
	h.makeLeaves(slots, rows.N)
	h.nodes[0][0].rows = rows
	t.Levels[0].Keys, t.Hashed = t.Levels[0].Keys[:h.node(0, 0).span[1]], h
}

func (h *Hashed) makeLeaves(slots, rows int) {
	switch h.spec.Leaf {
	case ir.Count:
		h.Counts = mem.Alloc[int32](h.scope, slots)
	case ir.SmallVec:
		h.Small = mem.Alloc[int32](h.scope, slots*(ir.SmallVecRows+1))
		h.Vectors = make([][]int32, min(slots, rows/(ir.SmallVecRows+1)))
	case ir.Vec:
		h.scope.Charge(int64(slots) * 24)
		h.Vectors = make([][]int32, slots)
	default:
		h.scope.Charge(int64(slots) * bytesPerNode)
		h.sets = make([]*swiss.Map[int32, int32], slots)
	}
}

// node returns a node, built.
func (h *Hashed) node(depth int, parent int32) *hashNode {
	n := &h.nodes[depth][parent]
	n.once.Do(func() { h.build(depth, n) })
	if n.slots == nil { // another worker failed while building it
		h.scope.Check()
		fault.Failf("a trie could not be built")
	}
	return n
}

// build gives a node's keys slots from a range as long as its rows, which is sure to be enough.
func (h *Hashed) build(depth int, n *hashNode) {
	keys, level := h.spec.Keys[depth], &h.levels[depth]
	slots := swiss.NewMap[int32, int32](uint32(min(n.rows.N, level.Domain)))
	first := h.used[depth].Add(int32(n.rows.N)) - int32(n.rows.N)
	next := first
	for i := range n.rows.N {
		if i%4096 == 4095 {
			h.scope.Check()
		}
		row := n.rows.At(i)
		slot, found := slots.Get(keys[row])
		if !found {
			slot, next = next, next+1
			slots.Put(keys[row], slot)
			level.Keys[slot] = keys[row]
		}
		if depth+1 < len(h.levels) {
			child := &h.nodes[depth+1][slot]
			child.rows = kernel.Listed(append(child.rows.List, row))
		} else {
			h.addToLeaf(slot, row)
		}
	}
	n.rows, n.slots, n.span = kernel.Rows{}, slots, [2]int32{first, next}
}

func (h *Hashed) addToLeaf(slot, row int32) {
	switch h.spec.Leaf {
	case ir.Count:
		h.Counts[slot]++
	case ir.Vec:
		h.Vectors[slot] = append(h.Vectors[slot], row)
	case ir.SmallVec:
		h.addToSmall(h.Small[int(slot)*(ir.SmallVecRows+1):][:ir.SmallVecRows+1], row)
	default:
		if h.sets[slot] == nil {
			h.sets[slot] = swiss.NewMap[int32, int32](1)
		}
		h.sets[slot].Put(row, 1)
	}
}

// addToSmall appends to a small vector: its length, then its rows or their place in Vectors.
func (h *Hashed) addToSmall(small []int32, row int32) {
	small[0]++
	switch {
	case small[0] <= ir.SmallVecRows:
		small[small[0]] = row
	case small[0] == ir.SmallVecRows+1:
		place := h.spilled.Add(1) - 1
		h.Vectors[place] = append(append(make([]int32, 0, 2*ir.SmallVecRows), small[1:]...), row)
		small[1] = place
	default:
		h.Vectors[small[1]] = append(h.Vectors[small[1]], row)
	}
}

// Span returns the range of the slots under a parent.
func (h *Hashed) Span(depth int, parent int32) [2]int32 { return h.node(depth, parent).span }

// LeafRows returns a function for one worker that lists a leaf's rows, until it is called again.
func (h *Hashed) LeafRows() func(slot int32) []int32 {
	switch h.spec.Leaf {
	case ir.Vec:
		return func(slot int32) []int32 { return h.Vectors[slot] }
	case ir.SmallVec:
		return func(slot int32) []int32 {
			small := h.Small[int(slot)*(ir.SmallVecRows+1):]
			if small[0] > ir.SmallVecRows {
				return h.Vectors[small[1]]
			}
			return small[1 : 1+small[0]]
		}
	}
	var rows []int32
	return func(slot int32) []int32 {
		rows = rows[:0]
		h.sets[slot].Iter(func(row, _ int32) bool {
			rows = append(rows, row)
			return false
		})
		return rows
	}
}
