package trie

import (
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/ir"
)

// LeafFinder looks up many rows of keys at once in a trie with a Dense root, a level at a time, so that the
// cache misses overlap. It is for one goroutine.
type LeafFinder struct {
	trie    *Trie
	leaf    ir.Rep
	cursors []*Cursor // by level, but for the root

	places, slots, keys, found []int32
}

// LeafFinder returns a finder for at most so many rows at a time.
func (t *Trie) LeafFinder(s *mem.Scope, leaf ir.Rep, most int) *LeafFinder {
	f := &LeafFinder{trie: t, leaf: leaf, cursors: make([]*Cursor, len(t.Levels)),
		places: make([]int32, most), slots: make([]int32, most), keys: make([]int32, most), found: make([]int32, most)}
	for depth := 1; depth < len(t.Levels); depth++ {
		f.cursors[depth] = t.Cursor(s, depth, false)
	}
	return f
}

// Find takes the keys by level. For each row of them that has a leaf, it returns the first row of that as
// generated code numbers it, until the next call. A leaf that is only counted has none.
func (f *LeafFinder) Find(keys [][]int32) []int32 {
	n, domain := 0, uint(f.trie.Levels[0].Domain)
	for i, key := range keys[0] {
		f.places[n], f.slots[n] = int32(i), key
		if uint(key) < domain {
			n++
		}
	}
	for depth := 1; depth < len(keys); depth++ {
		f.cursors[depth].FindAll(f.slots[:n], kernel.Listed(f.places[:n]).Gather(keys[depth], 0, n, f.keys), f.found)
		n = f.keep(f.found[:n])
	}
	slots, found := f.slots[:n], f.found[:n]
	if f.leaf == ir.Single {
		for i, slot := range slots {
			found[i] = f.trie.Rows[slot] - 1
		}
		return f.slots[:f.keep(found)]
	}
	offsets := f.trie.Levels[len(keys)-1].Offsets
	for i, slot := range slots {
		found[i] = offsets[slot] | (offsets[slot+1]-offsets[slot]-1)>>31
	}
	if f.leaf != ir.Range {
		return nil
	}
	return f.slots[:f.keep(found)]
}

// keep makes those of found that are not negative the slots, and returns how many they are.
func (f *LeafFinder) keep(found []int32) (n int) {
	for i, slot := range found {
		f.places[n], f.slots[n] = f.places[i], slot
		n += int(^uint32(slot) >> 31)
	}
	return n
}
