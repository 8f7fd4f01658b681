package trie

import (
	"math"
	"math/bits"

	"github.com/trefoil-engine/trefoil/ir"
)

// Overlap intersects the Parents, whose children must be leaves that are not hashed. It returns the
// number of rows in their join that have a key from least to greatest, or -1 if that is past int64.
func (x *Intersection) Overlap(least, greatest int64) int64 {
	if !x.plainPair {
		return x.overlap(least, greatest)
	}
	t := &x.counted
	if t.question == (question{x.Parents[t.held], least, greatest}) {
		t.balance += overlapCost
	} else {
		x.ask(least, greatest)
	}
	if t.answered {
		return int64(t.counts[x.Parents[1-t.held]])
	}
	// The commonest case: an outer loop's node is marked, and the other is not much larger.
	held, other := x.cursors[x.steady], x.cursors[1-x.steady]
	if held.parent != x.Parents[x.steady] && held.entries < other.entries {
		held.enterMarkingSmall(x.Parents[x.steady])
	}
	if parent := x.Parents[1-x.steady]; held.marked && held.parent == x.Parents[x.steady] {
		keys := other.level.Keys[other.offsets[parent]:other.offsets[parent+1]]
		if least > 0 || greatest < math.MaxInt32 {
			from, to := within(keys, least, greatest)
			keys = keys[from:to]
		}
		if len(keys) <= held.size()*lookUpsPerSearch {
			x.step(len(keys))
			other.entries++
			return int64(held.marks.Count(keys))
		}
	}
	return x.overlap(least, greatest)
}

// Overlaps is Overlap for each row of a batch, given the parents from each trie. It returns how many
// counts it has set, which is fewer than all only if the next is past int64.
func (x *Intersection) Overlaps(parents [][]int32, least, greatest, counts []int64) int {
	for row := range counts {
		for i := range parents {
			x.Parents[i] = parents[i][row]
		}
		counts[row] = x.Overlap(least[row], greatest[row])
		if counts[row] < 0 {
			return row
		}
	}
	return len(counts)
}

func (x *Intersection) overlap(least, greatest int64) int64 {
	lead := x.choose()
	if x.plainPair && x.cursors[1-lead].marked {
		c := x.cursors[lead]
		keys := c.level.Keys[c.lo:c.hi]
		from, to := within(keys, least, greatest)
		x.step(int(to - from))
		return int64(x.cursors[1-lead].marks.Count(keys[from:to]))
	}
	total := int64(0)
	for i, key := range x.Keys[:x.run(lead)] {
		if least <= int64(key) && int64(key) <= greatest {
			rows := x.product(i)
			total += rows
			if rows < 0 || total < 0 {
				return -1
			}
		}
	}
	return total
}

// product returns the number of rows in the join of the leaves under the i-th key, or -1.
func (x *Intersection) product(i int) int64 {
	rows := uint64(1)
	for _, j := range x.repeating {
		offsets, slot := x.cursors[j].level.Offsets, x.Slots[j][i]
		high, low := bits.Mul64(rows, uint64(offsets[slot+1]-offsets[slot]))
		rows = low
		if high != 0 || rows > math.MaxInt64 {
			return -1
		}
	}
	return int64(rows)
}

// repeats reports whether a last level has a leaf of more than one row.
func (l *Level) repeats() bool {
	return l.Rep != ir.Hash && len(l.Offsets) > 0 && int(l.Offsets[len(l.Offsets)-1]) != len(l.Keys)
}

// within returns the places of those of some ascending keys that lie from least to greatest.
func within(keys []int32, least, greatest int64) (from, to int32) {
	to = int32(len(keys))
	if least > 0 {
		from = lowerBound(keys, int32(min(least, math.MaxInt32)))
	}
	if greatest < math.MaxInt32-1 {
		to = from + lowerBound(keys[from:], int32(max(greatest, -1))+1)
	}
	return from, to
}
