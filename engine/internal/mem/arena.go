package mem

import "slices"

// The first write to fresh memory costs a fault for each page, which takes longer than most kernels do,
// and many times longer in a virtual machine. So buffers are cut from arenas on huge pages, and freed ones
// merge with their neighbours. Memory that has been written once then serves a buffer of any size.
//
// An arena counts against the limit only as far as it has ever been cut, since the rest has no pages.

const (
	firstArenaWords = 4 << 20 / 8  // each of the next has as many as all before it,
	mostArenaWords  = 64 << 20 / 8 // up to this, unless one buffer needs more
	fewestArenas    = 16           // or the limit is small, and would hold fewer than this
	lineWords       = 8            // buffers do not share a cache line
	// maxIdleBytes bounds the free memory that waits for reuse, as far as whole arenas can be let go.
	maxIdleBytes = 384 << 20
)

// arena is one allocation of Go's. The budget's lock guards it.
type arena struct {
	words   []uint64
	touched int    // how many have ever been cut; the others are zeros
	free    []span // below touched, in order, and none next to another
	retired bool   // it has left the budget, and what is freed of it is not used again
}

type span struct{ lo, hi int }

// buffer is a span of an arena that a scope holds.
type buffer struct {
	*arena
	span
}

func (b buffer) values() []uint64 { return b.words[b.lo:b.hi:b.hi] }
func (b buffer) bytes() int64     { return int64(b.hi-b.lo) * 8 }

// newBuffer returns a buffer that is a whole arena, which no budget reuses.
func newBuffer(s *Scope, words int) buffer {
	a := &arena{words: Make[uint64](s, words), retired: true}
	adviseHugePages(View[byte](a.words))
	return buffer{a, span{0, words}}
}

// cut returns a buffer, and how many of its first words may not be zeros.
func (b *Budget) cut(s *Scope, words int) (cut buffer, dirty int) {
	words = (words + lineWords - 1) &^ (lineWords - 1)
	cut, dirty, arenaWords := b.reuse(words)
	if cut.arena != nil {
		return cut, dirty
	}
	s.Charge(int64(words) * 8) // so that Close gives it back if Make fails
	cut = newBuffer(s, max(words, arenaWords))
	cut.hi, cut.touched, cut.retired = words, words, false
	s.mu.Lock()
	s.charged -= cut.bytes()
	s.mu.Unlock()
	b.mu.Lock()
	defer b.mu.Unlock()
	b.arenas = append(b.arenas, cut.arena)
	return cut, 0
}

// reuse cuts from the smallest free span that is large enough, or else from where an arena takes the least
// fresh memory. If none has room, it returns the size for another.
func (b *Budget) reuse(words int) (cut buffer, dirty, arenaWords int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	var best *span
	for _, a := range b.arenas {
		for i := range a.free {
			if f := &a.free[i]; f.hi-f.lo >= words && (best == nil || f.hi-f.lo < best.hi-best.lo) {
				cut.arena, best = a, f
			}
		}
		arenaWords += len(a.words)
	}
	if best != nil {
		cut.span, dirty = span{best.lo, best.lo + words}, words
	} else {
		cut, dirty = b.atAnEnd(words)
	}
	fresh := int64(words-dirty) * 8
	if cut.arena == nil || fresh > b.limit-b.used {
		return buffer{}, 0, min(max(arenaWords, firstArenaWords), mostArenaWords, int(b.limit/8/fewestArenas))
	}
	if i := cut.find(cut.lo); dirty > 0 && cut.free[i].hi > cut.hi {
		cut.free[i].lo = cut.hi
	} else if dirty > 0 {
		cut.free = slices.Delete(cut.free, i, i+1)
	}
	cut.touched, b.used, b.idleBytes = max(cut.touched, cut.hi), b.used+fresh, b.idleBytes-int64(dirty)*8
	return cut, dirty, 0
}

// atAnEnd finds the buffer that starts in the longest free span at the end of what an arena has touched.
func (b *Budget) atAnEnd(words int) (cut buffer, dirty int) {
	for _, a := range b.arenas {
		lo := a.touched
		if last := len(a.free) - 1; last >= 0 && a.free[last].hi == lo {
			lo = a.free[last].lo
		}
		if lo+words <= len(a.words) && (cut.arena == nil || a.touched-lo > dirty) {
			cut, dirty = buffer{a, span{lo, lo + words}}, a.touched-lo
		}
	}
	return cut, dirty
}

// find returns the place of the first free span that does not start before lo.
func (a *arena) find(lo int) int {
	i, _ := slices.BinarySearchFunc(a.free, lo, func(f span, lo int) int { return f.lo - lo })
	return i
}

func (b *Budget) recycle(freed buffer) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if freed.retired {
		b.used -= freed.bytes()
		return
	}
	b.idleBytes += freed.bytes()
	a, merged := freed.arena, freed.span
	first := a.find(merged.lo)
	end := first
	if end < len(a.free) && a.free[end].lo == merged.hi {
		merged.hi, end = a.free[end].hi, end+1
	}
	if first > 0 && a.free[first-1].hi == merged.lo {
		merged.lo, first = a.free[first-1].lo, first-1
	}
	a.free = slices.Replace(a.free, first, end, merged)
	if b.idleBytes > maxIdleBytes && a.empty() {
		b.retire(func(other *arena) bool { return other == a })
	}
}

func (a *arena) empty() bool { return len(a.free) == 1 && a.free[0] == span{0, a.touched} }

// retire takes the free parts of some arenas off the count. It needs the lock.
func (b *Budget) retire(chosen func(*arena) bool) {
	b.arenas = slices.DeleteFunc(b.arenas, func(a *arena) bool {
		a.retired = chosen(a)
		for i := 0; i < len(a.free) && a.retired; i++ {
			bytes := buffer{a, a.free[i]}.bytes()
			b.used, b.idleBytes = b.used-bytes, b.idleBytes-bytes
		}
		return a.retired
	})
}
