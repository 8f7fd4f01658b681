package trie

import (
	"math/bits"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// wavelet counts the words in any range of a list that reach a floor. It is a wavelet matrix, after Claude,
// Navarro and Ordóñez, over the ranks of the words.
//
// Each layer has one bit of every rank, the highest first, and passes the ranks on to the next with those that
// have a zero there ahead of the others. The ranks of a range that agree with the floor's in all bits so far
// thus stay side by side, and counting ones finds where. Where the floor has a zero, those that have a one are above it.
type wavelet struct {
	sorted []int64
	layers []layer
}

type layer struct {
	blocks []uint64 // for each 32 ranks: their bits, above the number of ones before them
	zeros  int32
}

func newWavelet(s *mem.Scope, words []int64) *wavelet {
	work, n := s.Serial(), len(words) // the other workers are waiting for it, or busy
	defer work.Close()
	w := &wavelet{sorted: mem.Scratch[int64](s, n), layers: make([]layer, bits.Len(uint(n)))}
	ranks, spare := mem.Scratch[int32](work, n), mem.Scratch[int32](work, n)
	for rank, row := range ascending(work, &column.Column{Type: types.Of(types.Int64), Len: n, I64: words}) {
		w.sorted[rank], ranks[row] = words[row], int32(rank)
	}
	for shift := len(w.layers) - 1; shift >= 0; shift-- {
		s.Check()
		blocks, zeros, ones := mem.Alloc[uint64](s, n/32+1), 0, 0
		for i, rank := range ranks {
			one := int(rank >> shift & 1)
			blocks[i/32] |= uint64(one) << (32 + i%32)
			ranks[zeros], spare[ones] = rank, rank
			zeros, ones = zeros+1-one, ones+one
		}
		copy(ranks[zeros:], spare)
		before := 0
		for i, block := range blocks {
			blocks[i], before = block|uint64(before), before+bits.OnesCount64(block)
		}
		w.layers[shift] = layer{blocks, int32(zeros)}
	}
	return w
}

func (l *layer) onesBefore(place int32) int32 {
	block := l.blocks[place>>5]
	return int32(block) + int32(bits.OnesCount32(uint32(block>>32)&(1<<(place&31)-1)))
}

func (w *wavelet) reaching(start, end int32, floor int64) int64 {
	rank, above := countBelow(w.sorted, floor), int32(0)
	for shift := len(w.layers) - 1; shift >= 0 && start < end; shift-- {
		l := &w.layers[shift]
		first, last := l.onesBefore(start), l.onesBefore(end)
		if rank>>shift&1 == 1 {
			start, end = l.zeros+first, l.zeros+last
		} else {
			start, end, above = start-first, end-last, above+last-first
		}
	}
	return int64(above + end - start)
}
