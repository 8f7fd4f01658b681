package trie

import (
	"math"

	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/ir"
)

// Intersection is one worker's means to intersect a node from each of several tries.
type Intersection struct {
	Parents []int32   // which nodes; the caller sets them
	Keys    []int32   // the keys in common
	Slots   [][]int32 // for each node, its child under each of Keys
	Steps   int64     // how many keys it has gone through
	checkAt int64
	cursors []*Cursor

	steady    int           // the cursor that has changed its node least often
	repeating []int         // those with leaves of several rows
	plainPair bool          // two inner Sorted nodes, with a row for each key
	counted   overlapCounts // for such a pair
	_         [64]byte      // keeps workers off each other's cache line
}

// NewIntersection returns an intersection of the levels that the cursors are on.
func NewIntersection(s *mem.Scope, cursors []*Cursor, inverses *Inverses) *Intersection {
	most := math.MaxInt
	for _, c := range cursors {
		most = min(most, c.level.Widest)
	}
	const cacheLine = 16 // of int32; keeps workers' small buffers apart
	x := &Intersection{Parents: make([]int32, len(cursors)+cacheLine), Keys: mem.Scratch[int32](s, most+cacheLine), cursors: cursors}
	for i, c := range cursors {
		x.Slots = append(x.Slots, mem.Scratch[int32](s, most+kernel.SparePlaces+cacheLine))
		if c.level.repeats() {
			x.repeating = append(x.repeating, i)
		}
	}
	x.plainPair = len(cursors) == 2 && x.repeating == nil && cursors[0].offsets != nil && cursors[1].offsets != nil
	x.counted = overlapCounts{question: question{parent: -1}, inverses: inverses}
	return x
}

// lookUpsPerSearch is about how many keys can be looked up in marks in the time of one search.
const lookUpsPerSearch = 24

// Run intersects the Parents, and returns the number of keys in common. It goes through the smallest
// node, or one at most lookUpsPerSearch times larger, which is what makes a join worst-case optimal.
func (x *Intersection) Run() int { return x.run(x.choose()) }

// Prefetch brings into the cache the nodes of a batch of intersections, given for each cursor. It writes to spare.
func (x *Intersection) Prefetch(parents [][]int32, spare []int32) {
	for i, c := range x.cursors {
		c.prefetch(parents[i], spare)
	}
}

// choose enters the Parents, marks those that are worth it, and returns the one to go through.
func (x *Intersection) choose() int {
	smallest, restless := math.MaxInt, 0
	for i, c := range x.cursors {
		if c.parent != x.Parents[i] {
			c.enter(x.Parents[i])
		}
		if c.entries < x.cursors[x.steady].entries {
			x.steady = i
		}
		smallest, restless = min(smallest, c.size()), max(restless, c.entries)
	}
	lead, least := 0, math.MaxInt
	for i, c := range x.cursors {
		if c.mayMark && !c.marked {
			// A first visit counts for nothing to the innermost loop's node, which seldom gets a second.
			if c.spent > 0 || c.entries < restless {
				c.spend(smallest * searchCost)
			}
			c.spent++
		}
		cost := c.size()
		if c.marked { // better to look keys up in it than to go through it
			cost *= lookUpsPerSearch
		}
		if cost < least {
			lead, least = i, cost
		}
	}
	return lead
}

// step counts keys, and looks for cancellation: to generated code, a whole intersection is one step.
func (x *Intersection) step(keys int) {
	x.Steps += int64(keys)
	if x.Steps > x.checkAt {
		x.check()
	}
}

//go:noinline
func (x *Intersection) check() {
	x.checkAt = x.Steps + 1<<20
	x.cursors[0].scope.Check()
}

func (x *Intersection) run(lead int) int {
	first := x.cursors[lead]
	x.step(first.size())
	n, done := 0, 0
	for i, c := range x.cursors {
		switch {
		case i == lead:
			continue
		case done == 0:
			n = x.begin(first, c, x.Slots[lead], x.Slots[i])
		default:
			n = x.narrow(n, i, lead)
		}
		done++
		if n == 0 {
			break
		}
	}
	return n
}

// begin intersects the first two nodes.
func (x *Intersection) begin(lead, other *Cursor, leadSlots, otherSlots []int32) int {
	keys, n := lead.level.Keys, 0
	if other.marked {
		n = other.marks.Among(keys[lead.lo:lead.hi], lead.lo, leadSlots)
		for i, at := range leadSlots[:n] {
			x.Keys[i], otherSlots[i] = keys[at], other.marks.Find(keys[at])
		}
	} else {
		other.hint = other.lo
		for at := lead.lo; at < lead.hi; at++ {
			if slot := other.search(keys[at]); slot >= 0 {
				x.Keys[n], leadSlots[n], otherSlots[n], n = keys[at], at, slot, n+1
			}
			if at&(1<<16-1) == 0 {
				other.scope.Check()
			}
		}
	}
	if lead.level.Rep == ir.Dense {
		copy(leadSlots, x.Keys[:n])
	}
	return n
}

// narrow keeps, of the n keys so far, those that node i has.
func (x *Intersection) narrow(n, i, lead int) int {
	c, kept := x.cursors[i], 0
	c.hint = c.lo
	for j, key := range x.Keys[:n] {
		slot := c.Find(c.parent, key)
		if slot < 0 {
			continue
		}
		for _, slots := range x.Slots[:i] {
			slots[kept] = slots[j]
		}
		x.Slots[lead][kept] = x.Slots[lead][j]
		x.Keys[kept], x.Slots[i][kept], kept = key, slot, kept+1
	}
	return kept
}
