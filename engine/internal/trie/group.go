package trie

import (
	"math/bits"

	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

// groupRows is a stable counting sort of rows by their slots, which leaves out those not below n.
// Each worker counts and then places its own part, as far as their counts fit beside the rows.
func groupRows(s, into *mem.Scope, slots []int32, n int, rows kernel.Rows, keepRows bool) (offsets, grouped []int32) {
	parts := max(1, min(s.Threads(), len(slots)/max(n, taskRows)))
	cursors := make([][]int32, parts)
	eachPiece := func(part int, visit func(lo, hi int)) {
		for lo, end := part*len(slots)/parts, (part+1)*len(slots)/parts; lo < end; lo += taskRows {
			s.Check()
			visit(lo, min(end, lo+taskRows))
		}
	}
	s.Parallel(parts, func(_, part int) {
		counts := mem.Alloc[int32](s, n)
		eachPiece(part, func(lo, hi int) { count(counts, slots[lo:hi]) })
		cursors[part] = counts
	})
	offsets = mem.Scratch[int32](into, n+1)
	total := int32(0)
	for slot := range n {
		offsets[slot] = total
		for _, counts := range cursors {
			counts[slot], total = total, total+counts[slot]
		}
	}
	offsets[n] = total
	if !keepRows {
		return offsets, nil
	}
	grouped = mem.Scratch[int32](into, int(total))
	s.Parallel(parts, func(_, part int) {
		eachPiece(part, func(lo, hi int) { place(grouped, cursors[part], slots[lo:hi], rows, lo) })
	})
	return offsets, grouped
}

func count(counts, slots []int32) {
	for _, slot := range slots {
		if uint(slot) < uint(len(counts)) {
			counts[slot]++
		}
	}
}

func place(grouped, cursors, slots []int32, rows kernel.Rows, first int) {
	for i, slot := range slots {
		if uint(slot) < uint(len(cursors)) {
			grouped[cursors[slot]] = rows.At(first + i)
			cursors[slot]++
		}
	}
}

// fillTable makes l a Flat root of the keys, at most half full, and returns the slot of each.
func (l *Level) fillTable(s, into *mem.Scope, keys []int32) []int32 {
	most := min(len(keys), l.Domain)
	l.Table = mem.Scratch[int32](into, 4<<bits.Len(uint(most)))
	for i := range l.Table {
		l.Table[i] = -1
	}
	l.Keys = mem.Scratch[int32](into, most)[:0]
	slots := mem.Scratch[int32](s, len(keys))
	for i, key := range keys {
		if i%taskRows == 0 {
			s.Check()
		}
		at := l.placeOf(key)
		if l.Table[at+1] < 0 {
			l.Table[at], l.Table[at+1], l.Keys = key, int32(len(l.Keys)), append(l.Keys, key)
		}
		slots[i] = l.Table[at+1]
	}
	return slots
}

// placeOf returns where a Flat root has key, or would. Generated code inlines the same search.
func (l *Level) placeOf(key int32) int {
	at := int(uint64(uint32(key)*2654435761)*uint64(len(l.Table))>>33) * 2
	for l.Table[at+1] >= 0 && l.Table[at] != key {
		at = (at + 2) & (len(l.Table) - 1)
	}
	return at
}
