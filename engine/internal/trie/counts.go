package trie

import (
	"sync"

	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

// overlapCounts has the overlap of one node with every node of another level at once. Each key of the held
// node adds one to the count of each node that has it, as in Gustavson's sparse matrix product.
//
// That pays where the held node meets many more nodes than it has keys, as in a cycle of four. It is
// paid for from what the intersections that it replaces would cost, so the join stays worst-case optimal.
type overlapCounts struct {
	held     int // which of the pair
	question question
	answered bool // counts are for the question
	balance  int  // what may be spent, in counts changed

	inverses *Inverses
	inverse  kernel.Index
	counts   []int32 // by node of the other level; nil until a overlapCounts has been worth its inverse
	from, to int32   // the places of the keys that are counted
}

// question is a held node, and limits on its keys.
type question struct {
	parent          int32
	least, greatest int64
}

// What an intersection and the inversion of a key cost, about, in counts changed.
const overlapCost, inversionCost = 16, 2

// Counted reports whether the last Overlap was answered without reading the other node.
func (x *Intersection) Counted() bool { return x.counted.answered }

// ask turns the counts to another question, and answers that if it can afford to.
func (x *Intersection) ask(least, greatest int64) {
	t := &x.counted
	if t.counts == nil {
		t.held = x.steady
	}
	held, other, parent := x.cursors[t.held], x.cursors[1-t.held], x.Parents[t.held]
	lo, hi := held.offsets[parent], held.offsets[parent+1]
	if parent != t.question.parent {
		t.balance -= int(hi-lo) * overlapCost
	}
	t.question, t.answered = question{parent, least, greatest}, false
	if t.balance <= 0 || t.counts == nil && t.balance < len(other.level.Keys)*inversionCost {
		return
	}
	if t.counts == nil {
		t.inverse, t.counts = t.inverses.of(other), mem.Alloc[int32](other.scope, len(other.offsets))
	}
	from, to := within(held.level.Keys[lo:hi], least, greatest)
	from, to = lo+from, lo+to
	x.add(t.from, min(t.to, from), -1)
	x.add(max(t.from, to), t.to, -1)
	x.add(from, min(to, t.from), 1)
	x.add(max(from, t.to), to, 1)
	t.from, t.to, t.answered = from, to, true
}

// add adds to the count of each node that has one of the held level's keys, from one place to another.
func (x *Intersection) add(from, to, amount int32) {
	t := &x.counted
	counts, offsets := t.counts, t.inverse.Offsets
	for _, key := range x.cursors[t.held].level.Keys[from:max(from, to)] {
		if int(key) >= len(offsets)-1 {
			continue
		}
		nodes := t.inverse.Rows[offsets[key]:offsets[key+1]]
		for _, node := range nodes {
			counts[node] += amount
		}
		t.balance -= len(nodes) + 1
		x.step(len(nodes) + 1)
	}
}

// Inverses lists, for the inner levels that a query's workers ask about, the nodes that have each key.
type Inverses struct {
	mu      sync.Mutex
	byLevel map[*Level]kernel.Index
}

func (v *Inverses) of(c *Cursor) kernel.Index {
	v.mu.Lock()
	defer v.mu.Unlock()
	if index, built := v.byLevel[c.level]; built {
		return index
	}
	s := c.scope.Child()
	defer s.Close()
	nodes := mem.Scratch[int32](s, len(c.level.Keys))
	s.Ranges(len(c.offsets)-1, taskRows, func(_, lo, hi int) {
		for node := lo; node < hi; node++ {
			for at := c.offsets[node]; at < c.offsets[node+1]; at++ {
				nodes[at] = int32(node)
			}
		}
	})
	offsets, grouped := groupRows(s, c.scope, c.level.Keys, c.level.Domain, kernel.Listed(nodes), true)
	if v.byLevel == nil {
		v.byLevel = map[*Level]kernel.Index{}
	}
	v.byLevel[c.level] = kernel.Index{Offsets: offsets, Rows: grouped}
	return v.byLevel[c.level]
}
