package intern

import (
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

// checkSlots is how many slots a long loop visits between checks for cancellation.
const checkSlots = 1 << 12

// wordMap is open addressing with linear probing, at most five eighths full. A key's home is the
// top bits of its hash, so growing reads and writes both arrays in order.
type wordMap struct {
	scope *mem.Scope
	slots [][2]int64 // a key and its code plus one, or zeros
	shift uint8
	used  int

	probes atomic.Int64 // since the last change
	filter atomic.Pointer[filter]
}

func hash(word int64) uint64 {
	h := uint64(word) * 0x9e3779b97f4a7c15
	return (h ^ h>>32) * 0xd6e8feb86659fd93
}

// slot returns where a key is, or else where it belongs.
func (m *wordMap) slot(word int64) *[2]int64 {
	for at := hash(word) >> (m.shift & 63); ; at++ {
		if slot := &m.slots[at&uint64(len(m.slots)-1)]; slot[0] == word || slot[1] == 0 {
			return slot
		}
	}
}

func (m *wordMap) find(word int64) int32 { return int32(m.slot(word)[1] - 1) }

// reserve makes room for extra more keys.
func (m *wordMap) reserve(extra int) {
	needed := (m.used+extra)*8/5 + 2
	if needed <= len(m.slots) {
		return
	}
	old, width := m.slots, bits.Len(uint(needed-1))
	m.slots, m.shift = mem.Alloc[[2]int64](m.scope, 1<<width), uint8(64-width)
	for piece := range slices.Chunk(old, checkSlots) {
		if len(old) > checkSlots {
			m.scope.Check()
		}
		for _, slot := range compact(piece) {
			*m.slot(slot[0]) = slot
		}
	}
	mem.Free(m.scope, old)
}

// compact moves the slots in use to the front, without a branch, and returns them.
func compact(slots [][2]int64) [][2]int64 {
	n := 0
	for _, slot := range slots {
		slots[n] = slot
		n += int(uint64(-slot[1]) >> 63)
	}
	return slots[:n]
}

// prefetch brings the keys' slots into the cache. No branch depends on what it loads, so the misses
// overlap. It overwrites sink only to keep the loads from being compiled away.
func (m *wordMap) prefetch(words []int64, sink []int32) {
	if len(m.slots) <= cost.CachedSlots {
		return
	}
	slots, shift, sink := m.slots, m.shift&63, sink[:len(words)]
	for i, word := range words {
		sink[i] = int32(slots[hash(word)>>shift][1])
	}
}

// findAll looks up at most stride keys, behind f unless that is nil. It returns the filter for the
// keys that follow: none if this one stopped too few to pay.
func (m *wordMap) findAll(words []int64, codes []int32, f *filter) *filter {
	if f == nil {
		m.prefetch(words, codes)
		for i, word := range words {
			codes[i] = m.find(word)
		}
		return nil
	}
	var (
		passed [stride]int64
		at     [stride]uint8
		found  [stride]int32
		n      int
	)
	for i, word := range words {
		codes[i] = Absent
		passed[uint8(n)], at[uint8(n)] = word, uint8(i)
		n += f.admits(hash(word))
	}
	m.findAll(passed[:n], found[:n], nil)
	for i, code := range found[:n] {
		codes[at[i]] = code
	}
	if n > len(words)*3/4 {
		return nil
	}
	return f
}

func (m *wordMap) free() {
	m.dropFilter()
	mem.Free(m.scope, m.slots)
	m.slots = nil
}

// filter is a Bloom filter with a byte for each slot of its map, and three bits of one word for each key.
type filter struct {
	words []uint64
	shift uint8
}

func filterBits(h uint64) uint64 { return 1<<(h>>12&63) | 1<<(h>>18&63) | 1<<(h>>24&63) }

// admits returns 1 if the map may have a key of this hash, and otherwise 0.
func (f *filter) admits(h uint64) int {
	if filterBits(h)&^f.words[h>>(f.shift&63)] == 0 {
		return 1
	}
	return 0
}

// filterFor returns the filter, if any, for n probes. The caller whose probes make one worth its
// cost builds it, while the others go on without.
func (m *wordMap) filterFor(n int) *filter {
	if f := m.filter.Load(); f != nil || len(m.slots) <= cost.CachedSlots {
		return f
	}
	worth := int64(len(m.slots) / 4)
	if probes := m.probes.Add(int64(n)); probes < worth || probes-int64(n) >= worth {
		return nil
	}
	return m.buildFilter()
}

// freeze builds now the filter that a later look-up would.
func (m *wordMap) freeze() {
	if m.filter.Load() == nil && len(m.slots) > cost.CachedSlots {
		m.buildFilter()
	}
	m.scope = nil
}

func (m *wordMap) buildFilter() *filter {
	f := &filter{mem.Alloc[uint64](m.scope, len(m.slots)/8), m.shift + 3}
	for _, slot := range m.slots {
		if slot[1] != 0 {
			h := hash(slot[0])
			f.words[h>>f.shift] |= filterBits(h)
		}
	}
	m.filter.Store(f)
	return f
}

func (m *wordMap) dropFilter() {
	if m.probes.Load() == 0 {
		return
	}
	m.probes.Store(0)
	if f := m.filter.Swap(nil); f != nil {
		mem.Free(m.scope, f.words)
	}
}
