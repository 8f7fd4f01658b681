package intern

import (
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

// textMap is open addressing with linear probing, at most half full, over copies of the strings in the
// order of their codes. A look-up takes three misses, one after another: the slot, the offset and the
// text. So each is taken for a stride of strings at once, by a loop in which no branch waits for it.
type textMap struct {
	scope *mem.Scope
	slots []uint64 // 32 bits of the hash above the code plus one, or zero
	shift uint8    // from a slot to its home

	offsets []int64 // by code, and one more
	bytes   []byte
}

const codeBits = 1<<32 - 1

// seed keeps data that was made to collide from doing so.
var seed = rand.Uint64()

func tagOf(s string) uint64 {
	return xxh3.HashStringSeed(s, seed) &^ (1<<max(32, 64-cost.HashBits) - 1)
}

func (m *textMap) entry(code int32) string {
	return mem.String(m.bytes[m.offsets[code]:m.offsets[code+1]])
}

// next returns the first slot from at on that has a tag, or is empty.
func (m *textMap) next(tag, at uint64) *uint64 {
	for ; ; at++ {
		if slot := &m.slots[at&uint64(len(m.slots)-1)]; *slot&^codeBits == tag || *slot == 0 {
			return slot
		}
	}
}

// slot returns where a string is, or else where it belongs.
func (m *textMap) slot(tag uint64, s string) *uint64 {
	for at := tag >> (m.shift & 63); ; at++ {
		slot := &m.slots[at&uint64(len(m.slots)-1)]
		if *slot == 0 || *slot&^codeBits == tag && m.entry(int32(*slot)-1) == s {
			return slot
		}
	}
}

// prepare finds the tags of at most stride strings, and prefetches for them. It overwrites codes.
func (m *textMap) prepare(strings []string, tags *[stride]uint64, codes []int32) {
	for i, s := range strings {
		tags[uint8(i)] = tagOf(s)
	}
	if len(m.slots) > cost.CachedSlots {
		m.prefetch(tags[:len(strings)], codes)
	}
}

// find looks up at most stride strings.
func (m *textMap) find(strings []string, codes []int32) {
	var tags [stride]uint64
	m.prepare(strings, &tags, codes)
	for i, s := range strings {
		codes[i] = int32(*m.slot(tags[uint8(i)], s)) - 1
	}
}

// prefetch brings into the cache all that looking up some tags will read. It overwrites codes.
func (m *textMap) prefetch(tags []uint64, codes []int32) {
	shift, found := m.shift&63, 0
	for i, tag := range tags {
		codes[i] = int32(m.slots[tag>>shift])
	}
	for _, tag := range tags {
		code := int32(*m.next(tag, tag>>shift)) - 1
		codes[found] = code
		found += int(^uint32(code) >> 31)
	}
	kernel.Prefetch(m.offsets, codes[:found])
	kernel.Strings{Starts: m.offsets, Text: mem.String(m.bytes)}.Prefetch(codes[:found])
	kernel.Strings{Starts: m.offsets[1:], Text: mem.String(m.bytes)}.Prefetch(codes[:found]) // where it ends
}

// reserve makes room for extra more strings. Tags tell the new homes, so no text is read.
func (m *textMap) reserve(extra int) {
	needed := 2 * (len(m.offsets) + extra)
	if needed <= len(m.slots) {
		return
	}
	old, width := m.slots, bits.Len(uint(needed-1))
	m.slots, m.shift = mem.Alloc[uint64](m.scope, 1<<width), uint8(64-width)
	for piece := range slices.Chunk(old, checkSlots) {
		if len(old) > checkSlots {
			m.scope.Check()
		}
		used := 0
		for _, slot := range piece {
			piece[used] = slot
			used += int((slot | -slot) >> 63)
		}
		for _, slot := range piece[:used] {
			const noTag = 1
			*m.next(noTag, slot&^codeBits>>(m.shift&63)) = slot
		}
	}
	mem.Free(m.scope, old)
}

// append gives the next code its text.
func (m *textMap) append(s string) {
	if len(m.bytes)+len(s) > cap(m.bytes) || len(m.offsets) == cap(m.offsets) {
		m.bytes, m.offsets = mem.Grow(m.scope, m.bytes, len(s)), mem.Grow(m.scope, m.offsets, 1)
	}
	at, code := len(m.bytes), len(m.offsets)
	m.bytes, m.offsets = m.bytes[:at+len(s)], m.offsets[:code+1]
	copy(m.bytes[at:], s)
	m.offsets[code] = int64(len(m.bytes))
}

// expect makes room for extra more strings like those that there are.
func (m *textMap) expect(extra int) {
	const spare = 1.125
	m.reserve(extra)
	m.bytes = mem.Grow(m.scope, m.bytes, int(spare*float64(len(m.bytes))/float64(len(m.offsets))*float64(extra)))
	m.offsets = mem.Grow(m.scope, m.offsets, extra)
}

func (m *textMap) free() {
	mem.Free(m.scope, m.slots)
	mem.Free(m.scope, m.offsets)
	mem.Free(m.scope, m.bytes)
	m.slots, m.offsets, m.bytes = nil, nil, nil
}

func (t *Table) addStrings(v *column.Vector, codes []int32) {
	var tags [stride]uint64
	t.text.reserve(len(codes))
	t.text.prepare(v.Strings, &tags, codes)
	for i, s := range v.Strings {
		if v.IsNull(i) {
			codes[i] = t.AddNull()
			continue
		}
		slot := t.text.slot(tags[uint8(i)], s)
		if *slot == 0 {
			*slot = tags[uint8(i)] | uint64(t.next()+1)
			t.text.append(s)
		}
		codes[i] = int32(*slot) - 1
	}
}
