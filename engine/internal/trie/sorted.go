package trie

import (
	"math/bits"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

// split makes l a Sorted level. It sorts each group of rows by key and gives each run of one key a
// slot. The offsets in groups, which count rows, are changed to count those slots.
func (l *Level) split(s, into *mem.Scope, groups, rows, keys []int32) {
	pairs := mem.Scratch[uint64](s, len(rows)) // key, then row
	defer mem.Free(s, pairs)
	s.Ranges(len(rows), taskRows, func(_, lo, hi int) {
		for i, row := range rows[lo:hi] {
			pairs[lo+i] = uint64(keys[row])<<32 | uint64(row)
		}
	})
	parents := len(groups) - 1
	slots := mem.Scratch[int32](s, parents) // how many each has
	s.Ranges(parents, 1+parents*(taskRows/8)/(len(rows)+1), func(_, lo, hi int) {
		for p := lo; p < hi; p++ {
			slots[p] = sortAndCount(s, pairs[groups[p]:groups[p+1]], l.Domain)
		}
	})
	total := 0
	for _, n := range slots {
		total, l.Widest = total+int(n), max(l.Widest, int(n))
	}
	l.Keys, l.Offsets = mem.Scratch[int32](into, total), mem.Scratch[int32](into, total+1)
	slot := int32(0)
	for p := range parents {
		lo, hi := groups[p], groups[p+1]
		groups[p] = slot
		for i := lo; i < hi; i++ {
			if i%taskRows == 0 {
				s.Check()
			}
			rows[i] = int32(pairs[i])
			if i == lo || pairs[i]>>32 != pairs[i-1]>>32 {
				l.Keys[slot], l.Offsets[slot], slot = int32(pairs[i]>>32), i, slot+1
			}
		}
	}
	groups[parents], l.Offsets[total] = slot, int32(len(rows))
}

// sortAndCount sorts pairs by key, unless they are sorted already, and returns the number of keys.
func sortAndCount(s *mem.Scope, pairs []uint64, domain int) int32 {
	const radixFrom = 1024
	switch {
	case slices.IsSorted(pairs):
	case len(pairs) < radixFrom:
		slices.Sort(pairs)
	default:
		radixSort(s, pairs, bits.Len(uint(domain)))
	}
	n := min(len(pairs), 1)
	for i := 1; i < len(pairs); i++ {
		n += int(min(pairs[i]>>32^pairs[i-1]>>32, 1))
	}
	return int32(n)
}

func radixSort(s *mem.Scope, pairs []uint64, keyBits int) {
	const digitBits = 11
	spare := mem.Scratch[uint64](s, len(pairs))
	defer mem.Free(s, spare)
	from, to := pairs, spare
	for shift := 32; shift < 32+keyBits; shift += digitBits {
		var starts [1 << digitBits]int
		for _, pair := range from {
			starts[pair>>shift%(1<<digitBits)]++
		}
		total := 0
		for digit, n := range starts {
			starts[digit], total = total, total+n
		}
		for piece := range slices.Chunk(from, taskRows) {
			s.Check()
			for _, pair := range piece {
				start := &starts[pair>>shift%(1<<digitBits)]
				to[*start] = pair
				*start++
			}
		}
		from, to = to, from
	}
	copy(pairs, from)
}
