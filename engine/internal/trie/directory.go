package trie

import (
	"math/bits"

	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

// directory cuts the range of some sorted words into equal buckets, and has where each starts. A search then
// takes constant time if the words are spread about evenly, and otherwise one step more than it would have.
type directory struct {
	least, greatest int64
	shift           uint
	starts          []int32
}

// newDirectory returns one of at most so many buckets, or an empty one if those are too few to help.
func newDirectory(s *mem.Scope, words []int64, buckets int) directory {
	if buckets < 2 || len(words) == 0 {
		return directory{}
	}
	d := directory{least: words[0], greatest: words[len(words)-1]}
	span := uint64(d.greatest - d.least)
	d.shift = uint(max(bits.Len64(span)-bits.Len(uint(buckets))+1, 0))
	d.starts = mem.Scratch[int32](s, int(span>>d.shift)+2)
	s.Ranges(len(d.starts)-1, taskRows/blockWords, func(_, lo, hi int) {
		start := int32(0)
		for bucket := lo; bucket < hi; bucket++ {
			start += countFewBelow(words[start:], d.least+int64(bucket)<<d.shift)
			d.starts[bucket] = start
		}
	})
	d.starts[len(d.starts)-1] = int32(len(words))
	return d
}

// narrow returns the part of start to end in which the words below limit end.
func (d *directory) narrow(start, end int32, limit int64) (from, to int32) {
	bucket := uint64(min(max(limit, d.least), d.greatest)-d.least) >> (d.shift & 63)
	return min(max(d.starts[bucket], start), end), min(max(d.starts[bucket+1], start), end)
}
