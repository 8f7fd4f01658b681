package trie

import (
	"math"
	"runtime"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/ir"
)

// blockWords is how many words of one level of the maxima the next sums up: a cache line.
const blockWords = 8

// Search is an Ordered level with the comparisons of one Between step. Workers may share it.
type Search struct {
	*Ordered
	lower, upper, second ir.Op // ir.Ref for none
	flip, strict         int64 // turn the second limit into a floor
}

// Search returns the search for a step's limits.
func (o *Ordered) Search(limits []ir.Limit) *Search {
	s := &Search{Ordered: o}
	for _, l := range limits {
		switch {
		case l.Second:
			s.second, s.flip, s.strict = l.Op, -int64(bit(!l.Lower())), int64(bit(l.Op == ir.Lt || l.Op == ir.Gt))
		case l.Lower():
			s.lower = l.Op
		default:
			s.upper = l.Op
		}
	}
	return s
}

// Between returns the rows of a node that are within some limits, given as words. They are those from start to
// end whose second word reaches floor. The row at start is one of them, unless start is end.
func (s *Search) Between(node int32, lower, upper, second int64) (start, end int32, floor int64) {
	start, end = s.offsets[node], s.offsets[node+1]
	if s.lower != ir.Ref {
		start = s.place(start, end, lower, s.lower == ir.Gt)
	}
	if s.upper != ir.Ref {
		end = s.place(start, end, upper, s.upper == ir.Le)
	}
	if s.second != ir.Ref {
		start, floor = s.reach(start, end, second)
	}
	return start, end, floor
}

// place returns the first row from start to end whose first word is above limit or, unless past is set, equals it.
func (s *Search) place(start, end int32, limit int64, past bool) int32 {
	if past && limit == math.MaxInt64 {
		return end
	}
	limit += int64(bit(past))
	if s.directory.starts != nil {
		start, end = s.directory.narrow(start, end, limit)
	}
	return start + countBelow(s.first[start:end], limit)
}

// reach returns the floor that a limit on the second value sets, and the first row from start to end to reach it.
func (s *Search) reach(start, end int32, limit int64) (first int32, floor int64) {
	floor = (limit ^ s.flip) + s.strict
	switch {
	case floor < limit^s.flip:
		return end, 0
	case s.maxima != nil:
		return s.Skip(start, end, floor), floor
	case len(s.Second) == 0:
		return end, floor
	}
	// Few of the intervals that start before a point still hold it, and most often one or none.
	if bit(end-2 >= start)&bit(s.Second[max(end-2, 0)] >= floor) != 0 {
		return start + countMostBelow(s.Second[start:end], floor), floor
	}
	return end - int32(bit(end > start)&bit(s.Second[max(end-1, 0)] >= floor)), floor
}

// Parts is the results of Between for a batch.
type Parts struct {
	Starts, Ends []int32
	Floors       []int64
}

// BetweenAll is Between for each of some nodes. Its searches go in step, so that their cache misses overlap.
// The limits that the search lacks may be nil, and spare has room for two numbers for each node.
func (s *Search) BetweenAll(nodes []int32, lower, upper, second []int64, out Parts, spare []int32) {
	starts, ends := out.Starts[:len(nodes)], out.Ends[:len(nodes)]
	for i, node := range nodes {
		starts[i], ends[i] = s.offsets[node], s.offsets[node+1]
	}
	if s.lower != ir.Ref {
		copy(starts, s.placeAll(starts, ends, lower, s.lower == ir.Gt, spare))
	}
	if s.upper != ir.Ref {
		copy(ends, s.placeAll(starts, ends, upper, s.upper == ir.Le, spare))
	}
	if s.second != ir.Ref {
		s.touch(s.Second, ends)
		for i, end := range ends {
			starts[i], out.Floors[i] = s.reach(starts[i], end, second[i])
		}
	}
}

// touch brings the word before each of some places into the cache.
func (*Search) touch(words []int64, places []int32) {
	sum := int64(0)
	for _, place := range places {
		if uint(place-1) < uint(len(words)) {
			sum += words[place-1]
		}
	}
	runtime.KeepAlive(sum)
}

func (s *Search) placeAll(starts, ends []int32, limits []int64, past bool, spare []int32) []int32 {
	bases, sizes, limits := spare[:len(starts)], spare[len(starts):][:len(starts)], limits[:len(starts)]
	words, last, step, widest := s.first, int32(len(s.first)-1), int64(bit(past)), int32(0)
	for i, start := range starts {
		end, limit := ends[i], limits[i]+step
		if limit < limits[i] {
			start = end
		} else if s.directory.starts != nil {
			start, end = s.directory.narrow(start, end, limit)
		}
		bases[i], sizes[i], widest = start, end-start, max(widest, end-start)
	}
	if widest == 0 {
		return bases
	}
	for ; widest > 1; widest -= widest / 2 {
		for i, base := range bases {
			half := sizes[i] >> 1
			bases[i], sizes[i] = base+half&-int32(bit(words[min(base+half, last)] < limits[i]+step)), sizes[i]-half
		}
	}
	for i, base := range bases {
		bases[i] = base + sizes[i]&int32(bit(words[min(base, last)] < limits[i]+step))
	}
	return bases
}

// countBelow returns how many of the sorted words are less than limit, with no branch on their values. It reads
// the last few all at once, since in a binary search each would wait for the one before.
func countBelow(words []int64, limit int64) int32 {
	base, n := 0, len(words)
	for n > 2*blockWords {
		half := n / 2
		base += half & -bit(words[base+half-1] < limit)
		n -= half
	}
	for _, word := range words[base : base+n] {
		base += bit(word < limit)
	}
	return int32(base)
}

// countFewBelow is countBelow in time logarithmic in its result.
func countFewBelow(words []int64, limit int64) int32 {
	n := blockWords
	for n < len(words) && words[n] < limit {
		n *= blockWords
	}
	return countBelow(words[:min(n, len(words))], limit)
}

// countMostBelow is the same from the other end.
func countMostBelow(words []int64, limit int64) int32 {
	n := blockWords
	for n < len(words) && words[len(words)-n] >= limit {
		n *= blockWords
	}
	from := max(len(words)-n, 0)
	return int32(from) + countBelow(words[from:], limit)
}

// Contiguous reports whether every row from the start to the end that Between returns is within the limits.
func (o *Ordered) Contiguous() bool { return o.maxima == nil }

// Skip returns the first row from start to end whose second word reaches floor, or end. It climbs the maxima
// until a block has such a word, and then descends into that block. The level must not be Contiguous.
func (o *Ordered) Skip(start, end int32, floor int64) int32 {
	at, level, rows := int(start), 0, 1 // rows under each word of the level
	for at*rows < int(end) {
		switch words := o.maxima[level]; {
		case words[at] < floor:
			at++
			if at%blockWords == 0 && level+1 < len(o.maxima) {
				at, level, rows = at/blockWords, level+1, rows*blockWords
			}
		case level == 0:
			return int32(at)
		default:
			at, level, rows = at*blockWords, level-1, rows/blockWords
		}
	}
	return end
}

// Count returns how many rows a leaf has that Between has returned, in logarithmic time.
func (o *Ordered) Count(start, end int32, floor int64) int64 {
	if o.Contiguous() {
		return int64(end - start)
	}
	n := int64(0)
	for ; start < end && n < int64(cost.VisitedToCount); n++ {
		start = o.Skip(start+1, end, floor)
	}
	if start == end {
		return n
	}
	o.counting.Do(func() { o.counter = newWavelet(o.scope, o.Second) })
	if o.counter == nil { // another worker failed while building it
		o.scope.Check()
		fault.Failf("a trie could not be built")
	}
	return n + o.counter.reaching(start, end, floor)
}

// Prefetch brings into the cache the ends of some columns, which are in the order of the rows, and of the words
// under each of some keys of a Dense root. That is all of a small node.
func (o *Ordered) Prefetch(keys []int32, columns []*column.Column, spare []int32) {
	places := spare[:0]
	for _, key := range keys {
		if uint(key) < uint(len(o.offsets)-1) && o.offsets[key] < o.offsets[key+1] {
			places = append(places, o.offsets[key], o.offsets[key+1]-1)
		}
	}
	kernel.Prefetch(o.first, places)
	if o.Second != nil {
		kernel.Prefetch(o.Second, places)
	}
	for _, c := range columns {
		c.Prefetch(places)
	}
}
