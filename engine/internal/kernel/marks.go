package kernel

import (
	"math/bits"

	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

// Marks holds one list of ascending keys at a time, and finds a key's place in it in constant time.
// It takes a bit and a half for each key of the domain, so it tends to stay in the nearest cache.
type Marks struct {
	words  []uint64
	firsts []int32 // for each word that has a key, the place of its least
	keys   []int32
}

// NewMarks returns marks for keys below domain.
func NewMarks(s *mem.Scope, domain int) *Marks {
	return &Marks{words: mem.Alloc[uint64](s, domain/64+1), firsts: mem.Scratch[int32](s, domain/64+1)}
}

// Set replaces the list by keys, whose places start at first. It costs a write for each key of both.
func (m *Marks) Set(keys []int32, first int32) {
	words, firsts := m.words, m.firsts
	for _, key := range m.keys {
		words[key>>6] = 0
	}
	for i := len(keys) - 1; i >= 0; i-- {
		words[keys[i]>>6] |= 1 << (keys[i] & 63)
		firsts[keys[i]>>6] = first + int32(i)
	}
	m.keys = keys
}

// Find returns the place of a key, or -1.
func (m *Marks) Find(key int32) int32 {
	if uint(key>>6) < uint(len(m.words)) {
		if upTo := m.words[key>>6] << (63 - key&63); int64(upTo) < 0 {
			return m.firsts[key>>6] + int32(bits.OnesCount64(upTo)) - 1
		}
	}
	return -1
}

// SparePlaces is the room that Among needs beyond the places that it finds.
const SparePlaces = 8

// Among writes the places, counted from first, of those of some distinct keys that are in the list,
// and returns how many they are.
func (m *Marks) Among(keys []int32, first int32, places []int32) int {
	return placesInSet(m.words, keys, first, places[:min(len(keys), len(m.keys))+SparePlaces])
}

// Count returns how many of some keys are in the list.
func (m *Marks) Count(keys []int32) int { return countInSet(m.words, keys) }
