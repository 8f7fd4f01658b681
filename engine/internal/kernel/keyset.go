package kernel

import (
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

// KeySet is a set of keys as a bitmap. It is not changed once made.
type KeySet struct {
	Words []uint64
	Count int
	list  []int32 // the keys in order, if they are few; that spares a pass over Words
}

// Has reports whether key is in the set.
func (s *KeySet) Has(key int32) bool {
	return uint(key>>6) < uint(len(s.Words)) && s.Words[key>>6]>>(key&63)&1 != 0
}

const keyBatch = 256

// batches passes the keys in the words lo to hi to visit, in order, at most keyBatch at a time.
func (s *KeySet) batches(lo, hi int, visit func(keys []int32)) {
	var keys [keyBatch]int32
	n := 0
	for i, word := range s.Words[lo:hi] {
		for ; word != 0; word &= word - 1 {
			keys[n%keyBatch] = int32((lo+i)<<6 + bits.TrailingZeros64(word))
			n++
		}
		if n > keyBatch-64 {
			visit(keys[:n])
			n = 0
		}
	}
	visit(keys[:n])
}

// Keys returns the keys in order. The caller must not change them.
func (s *KeySet) Keys() []int32 {
	if s.list != nil {
		return s.list
	}
	list := make([]int32, 0, s.Count)
	s.batches(0, len(s.Words), func(keys []int32) { list = append(list, keys...) })
	return list
}

// sample returns all the keys if they are at most n, and otherwise about n from across the set.
func (s *KeySet) sample(n int) []int32 {
	if s.Count <= n {
		return s.Keys()
	}
	keys := make([]int32, 0, n)
	for i := range n {
		if s.list != nil {
			keys = append(keys, s.list[i*len(s.list)/n])
			continue
		}
		lo, hi := i*len(s.Words)/n, (i+1)*len(s.Words)/n
		if at := slices.IndexFunc(s.Words[lo:hi], func(word uint64) bool { return word != 0 }); at >= 0 {
			keys = append(keys, int32((lo+at)<<6+bits.TrailingZeros64(s.Words[lo+at])))
		}
	}
	return keys
}

// Misses reports whether the set certainly has no key from lo to hi. It takes bounded time.
func (s *KeySet) Misses(lo, hi int64) bool {
	lo, hi = max(lo, 0), min(hi, int64(len(s.Words))*64-1)
	switch {
	case lo > hi:
		return true
	case s.list != nil:
		i, _ := slices.BinarySearch(s.list, int32(lo))
		return i == len(s.list) || int64(s.list[i]) > hi
	case hi-lo > 1<<16:
		return false
	}
	for w := lo >> 6; w <= hi>>6; w++ {
		word := s.Words[w]
		if w == lo>>6 {
			word &= ^uint64(0) << (lo & 63)
		}
		if w == hi>>6 {
			word &= ^uint64(0) >> (63 - hi&63)
		}
		if word != 0 {
			return false
		}
	}
	return true
}

// NewKeySet returns the set whose bitmap is words.
func NewKeySet(words []uint64) *KeySet {
	s := &KeySet{Words: words}
	for _, word := range words {
		s.Count += bits.OnesCount64(word)
	}
	if s.Count <= cost.ListedKeys {
		s.list = s.Keys()
	}
	return s
}

func newListedSet(words []uint64, list []int32) *KeySet {
	slices.Sort(list)
	return &KeySet{Words: words, Count: len(list), list: list}
}

// Intersect returns the keys that are in both sets, which is a or b itself if that has no others.
func Intersect(s *mem.Scope, a, b *KeySet) *KeySet {
	if b.Count < a.Count {
		a, b = b, a
	}
	n := min(len(a.Words), len(b.Words))
	if a.list != nil {
		list := slices.DeleteFunc(slices.Clone(a.list), func(key int32) bool { return !b.Has(key) })
		if len(list) == a.Count {
			return a
		}
		words := mem.Alloc[uint64](s, n)
		for _, key := range list {
			words[key>>6] |= 1 << (key & 63)
		}
		return newListedSet(words, list)
	}
	words := mem.Scratch[uint64](s, n)
	for i := range words {
		words[i] = a.Words[i] & b.Words[i]
	}
	return NewKeySet(words)
}

// KeysOf returns the set of the keys of some rows that lie in the domain, and how many rows
// have such a key. It costs a read and a write for each row.
func KeysOf(s *mem.Scope, keys []int32, rows Rows, domain int) (set *KeySet, inside int) {
	size := domain/64 + 1
	if rows.N <= min(cost.ListedKeys, batchRows) {
		return fewKeysOf(mem.Alloc[uint64](s, size), keys, rows, domain)
	}
	words, outside := make([][]uint64, s.Threads()), atomic.Int64{}
	s.Ranges(rows.N, max(rows.taskSize(), size/4), func(worker, lo, hi int) {
		if words[worker] == nil {
			words[worker] = mem.Alloc[uint64](s, size)
		}
		var buffer [batchRows]int32
		for ; lo < hi; lo += batchRows {
			if n := mark(words[worker], rows.Gather(keys, lo, min(hi, lo+batchRows), buffer[:]), domain); n > 0 {
				outside.Add(int64(n))
			}
		}
	})
	words = slices.DeleteFunc(words, func(w []uint64) bool { return w == nil })
	for _, other := range words[1:] {
		for i, word := range other {
			words[0][i] |= word
		}
		mem.Free(s, other)
	}
	return NewKeySet(words[0]), rows.N - int(outside.Load())
}

func fewKeysOf(words []uint64, keys []int32, rows Rows, domain int) (set *KeySet, inside int) {
	var buffer [batchRows]int32
	list := make([]int32, 0, rows.N)
	inside = rows.N
	for _, key := range rows.Gather(keys, 0, rows.N, buffer[:]) {
		if uint(key) >= uint(domain) {
			inside--
		} else if words[key>>6]>>(key&63)&1 == 0 {
			words[key>>6] |= 1 << (key & 63)
			list = append(list, key)
		}
	}
	return newListedSet(words, list), inside
}

// clustered guesses from a few pairs whether most neighbours among the keys fall in one word.
func clustered(keys []int32) bool {
	const pairs = 8
	alike := 0
	for i := 1; i < len(keys); i += len(keys)/pairs + 1 {
		alike += bit(keys[i]>>6 == keys[i-1]>>6)
	}
	return alike >= pairs-2
}

// mark sets the bit of each key in the domain, and returns how many were not.
func mark(words []uint64, keys []int32, domain int) int {
	outside := 0
	if clustered(keys) {
		// A word is gathered in a register, or each key would wait for the store before it.
		at, word := int32(0), uint64(0)
		for _, key := range keys {
			if uint(key) >= uint(domain) {
				outside++
				continue
			} else if key>>6 != at {
				words[at] |= word
				at, word = key>>6, 0
			}
			word |= 1 << (key & 63)
		}
		words[at] |= word
		return outside
	}
	for _, key := range keys {
		if uint(key) < uint(domain) {
			words[key>>6] |= 1 << (key & 63)
		} else {
			outside++
		}
	}
	return outside
}
