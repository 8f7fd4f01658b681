package trie

import (
	"github.com/dolthub/swiss"

	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/ir"
)

// Cursor is one worker's place in one level of a trie.
//
// In a Sorted node it gallops on from where the last search ended, so ascending keys cost little
// more than a merge. If it may mark, then once searches in one node have cost as much as a pass over
// it, it marks the node's keys in a bitmap, and each further search takes constant time.
// That hoists a node that an inner loop keeps returning to, and at most doubles the cost otherwise.
type Cursor struct {
	scope   *mem.Scope
	trie    *Trie
	level   *Level
	depth   int
	offsets []int32 // of the level above, if this one is Sorted

	parent  int32
	lo, hi  int32 // the parent's slots; for a root, its places in Keys
	hint    int32
	hashed  *swiss.Map[int32, int32]
	entries int // how often the parent has changed

	mayMark    bool
	marked     bool
	marks      *kernel.Marks
	spent      int // on this node
	spentInAll int
	_          [64]byte // keeps workers off each other's cache line
}

// searchCost is about how many marks can be written in the time of one search.
const searchCost = 6

// Cursor returns a cursor on the level at a depth.
func (t *Trie) Cursor(s *mem.Scope, depth int, mayMark bool) *Cursor {
	level := &t.Levels[depth]
	c := &Cursor{scope: s, trie: t, level: level, depth: depth, parent: -1, mayMark: mayMark && level.Rep == ir.Sorted}
	if depth > 0 && level.Rep == ir.Sorted {
		c.offsets = t.Levels[depth-1].Offsets
	}
	return c
}

func (c *Cursor) enter(parent int32) {
	c.parent, c.marked, c.spent, c.entries = parent, false, 0, c.entries+1
	switch {
	case c.level.Rep == ir.Hash:
		node := c.trie.Hashed.node(c.depth, parent)
		c.lo, c.hi, c.hashed = node.span[0], node.span[1], node.slots
	case c.depth == 0:
		c.lo, c.hi = 0, int32(len(c.level.Keys))
	default:
		c.lo, c.hi = c.offsets[parent], c.offsets[parent+1]
	}
	c.hint = c.lo
}

// enterMarkingSmall enters a node, and marks it at once if that costs no more than a few searches.
func (c *Cursor) enterMarkingSmall(parent int32) {
	const smallNode = 8 * searchCost
	c.enter(parent)
	if c.mayMark && c.size() <= smallNode {
		c.spend(c.size())
	}
}

func (c *Cursor) size() int { return int(c.hi - c.lo) }

// spend notes the cost of work that marks would make cheap, and marks the node when that has paid.
func (c *Cursor) spend(cost int) {
	c.spent, c.spentInAll = c.spent+cost, c.spentInAll+cost
	if c.spent < c.size() || c.spentInAll < c.level.Domain/256 {
		return
	}
	if c.marks == nil {
		c.marks = kernel.NewMarks(c.scope, c.level.Domain)
	}
	c.marks.Set(c.level.Keys[c.lo:c.hi], c.lo)
	c.marked = true
}

// Find returns the slot of key under parent, or -1.
func (c *Cursor) Find(parent, key int32) int32 {
	if parent != c.parent {
		c.enter(parent)
	} else if c.marked {
		return c.marks.Find(key)
	} else if c.mayMark {
		c.spend(searchCost)
	}
	return c.search(key)
}

// FindAll is Find for each of some parents and keys.
func (c *Cursor) FindAll(parents, keys, slots []int32) {
	parents, slots = parents[:len(keys)], slots[:len(keys)]
	if l := c.level; l.Rep == ir.Flat {
		for i, key := range keys {
			slots[i] = l.Table[l.placeOf(key)+1]
		}
		return
	}
	if len(c.offsets) > 0 && len(c.level.Keys) > cost.CachedSlots && changeOften(parents) {
		for lo := 0; lo < len(keys); lo += searchedTogether {
			hi := min(lo+searchedTogether, len(keys))
			c.searchTogether(parents[lo:hi], keys[lo:hi], slots[lo:hi])
		}
		return
	}
	for i, key := range keys {
		slots[i] = c.Find(parents[i], key)
	}
}

// changeOften guesses whether most parents differ from the one before.
func changeOften(parents []int32) bool {
	changes, pairs := 0, min(len(parents)-1, 16)
	for i := range pairs {
		if parents[i] != parents[i+1] {
			changes++
		}
	}
	return 2*changes > pairs
}

const searchedTogether = 256

// searchTogether takes each step of many binary searches in turn, so that their cache misses overlap.
func (c *Cursor) searchTogether(parents, keys, slots []int32) {
	var sizes [searchedTogether]int32
	var open [searchedTogether]uint8
	sorted, left := c.level.Keys, 0
	for i, parent := range parents {
		slots[i], sizes[uint8(i)], open[uint8(left)] = c.offsets[parent], c.offsets[parent+1]-c.offsets[parent], uint8(i)
		left += int(uint32(1-sizes[uint8(i)]) >> 31)
	}
	for left > 0 {
		searches := open[:left]
		left = 0
		for _, i := range searches {
			half := sizes[i] / 2
			slots[i] += half &^ int32((int64(keys[i])-int64(sorted[slots[i]+half]))>>63)
			sizes[i] -= half
			open[uint8(left)] = i
			left += int(uint32(1-sizes[i]) >> 31)
		}
	}
	for i, slot := range slots {
		differs := uint32(sorted[min(int(slot), len(sorted)-1)]^keys[i]) | uint32(sizes[uint8(i)]-1)
		slots[i] = slot | int32(-int64(differs)>>63)
	}
}

// prefetch reads the middle of some nodes of a large Sorted level, so that the misses on them overlap. It writes to spare.
func (c *Cursor) prefetch(parents, spare []int32) {
	if len(c.offsets) == 0 || len(c.level.Keys) <= cost.CachedSlots {
		return
	}
	for i, parent := range parents {
		spare[i] = min(c.offsets[parent]+(c.offsets[parent+1]-c.offsets[parent])/2, int32(len(c.level.Keys)-1))
	}
	kernel.Prefetch(c.level.Keys, spare[:len(parents)])
}

func (c *Cursor) search(key int32) int32 {
	switch l := c.level; l.Rep {
	case ir.Sorted:
		return c.gallop(key)
	case ir.Flat:
		return l.Table[l.placeOf(key)+1]
	case ir.Dense:
		if uint(key) < uint(l.Domain) && l.Offsets[key] < l.Offsets[key+1] {
			return key
		}
	default:
		if slot, found := c.hashed.Get(key); found {
			return slot
		}
	}
	return -1
}

// gallop searches a Sorted node. All keys before the hint are less than the last key searched for.
func (c *Cursor) gallop(key int32) int32 {
	keys, lo, hi := c.level.Keys, c.hint, c.hi
	if lo > c.lo && keys[lo-1] >= key {
		lo, hi = c.lo, lo
	} else if lo > c.lo {
		// A near key is found in a few doublings. A far one is left to the binary search.
		for step := int32(1); step <= 16 && lo+step <= hi; step *= 2 {
			if keys[lo+step-1] >= key {
				hi = lo + step
				break
			}
			lo += step
		}
	}
	c.hint = lo + lowerBound(keys[lo:hi], key)
	if c.hint < hi && keys[c.hint] == key {
		return c.hint
	}
	return -1
}

// lowerBound returns how many of the sorted keys are less than key, with no branch on their values.
func lowerBound(keys []int32, key int32) int32 {
	base, n := 0, len(keys)
	if n == 0 {
		return 0
	}
	for n > 1 {
		half := n / 2
		base += half & int((int64(keys[base+half-1])-int64(key))>>63)
		n -= half
	}
	return int32(base) - int32((int64(keys[base])-int64(key))>>63)
}
