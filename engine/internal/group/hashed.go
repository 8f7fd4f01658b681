package group

import (
	"encoding/binary"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/intern"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// hashed numbers rows by a 64-bit hash of all their keys, and then compares each row with the keys of
// the group that it was given. A row that differs has collided, and tries again under the next hash.
// Groups are never removed, so equal rows take the same tries and end in the same group.
type hashed struct {
	scope  *mem.Scope
	groups *intern.Table // by hash
	stored [][]int64     // for each key that is text, its word by group

	// Buffers for one batch.
	words   [][]int64 // by key
	hashes  []int64
	differs []bool
	rows    []int32
}

func newHashed(s *mem.Scope, keys, sizeHint int) *hashed {
	return &hashed{scope: s, groups: intern.New(s, types.KindInt, sizeHint), stored: make([][]int64, keys), words: make([][]int64, keys)}
}

// seed keeps data that was made to collide from doing so.
var seed = rand.Uint64()

func (h *hashed) number(t *table, vectors []*column.Vector) {
	n := len(t.numbers)
	h.hashes, h.differs, h.rows = sized(h.hashes, n), sized(h.differs, n), sized(h.rows, n)
	clear(h.hashes)
	for k := range h.words {
		h.words[k] = sized(h.words[k], n)
		toWords(h.words[k], vectors[k])
		mix(h.hashes, h.words[k])
	}
	if cost.HashBits < 64 {
		for i := range h.hashes {
			h.hashes[i] <<= 64 - cost.HashBits
		}
	}
	for {
		h.groups.Add(&column.Vector{Ints: h.hashes}, n, t.numbers)
		h.open(t, vectors)
		clear(h.differs)
		for k := range h.words {
			h.compare(k, &t.columns[k], vectors[k], t.numbers)
		}
		if !slices.Contains(h.differs, true) {
			return
		}
		for _, row := range kernel.Marked(h.differs, h.rows) {
			h.hashes[row] = h.next(h.hashes[row], vectors, row)
		}
	}
}

// next returns the hash that a row tries after another. Long text is hashed anew, as its word may be what collided.
func (h *hashed) next(hash int64, vectors []*column.Vector, row int32) int64 {
	for k, words := range h.words {
		word := words[row]
		if word < 0 && vectors[k].Type.Kind() == types.KindString {
			word = int64(xxh3.HashStringSeed(vectors[k].Strings[row], uint64(hash)))
		}
		hash = scramble(hash+1, word)
	}
	return hash
}

func (h *hashed) open(t *table, vectors []*column.Vector) {
	fresh := t.open(vectors, h.groups.Len())
	for k, words := range h.words {
		if vectors[k].Type.Kind() != types.KindString {
			continue
		}
		h.stored[k] = mem.Grow(h.scope, h.stored[k], len(fresh))
		for _, row := range fresh {
			h.stored[k] = append(h.stored[k], words[row])
		}
	}
}

// compare marks the rows whose k-th key is not that of their group.
func (h *hashed) compare(k int, keys *store, v *column.Vector, groups []int32) {
	differs, words := h.differs[:len(groups)], h.words[k][:len(groups)]
	switch kind := v.Type.Kind(); {
	case kind == types.KindString:
		stored := h.stored[k]
		for i, g := range groups {
			if words[i] != stored[g] || words[i] < 0 && v.Strings[i] != keys.text(g) {
				differs[i] = true
			}
		}
	case kind <= types.KindInt && keys.Nulls == nil && !v.HasNull(len(groups)):
		for i, g := range groups {
			if words[i] != keys.Ints[g] {
				differs[i] = true
			}
		}
	default:
		for i, g := range groups {
			if !sameNumber(v, i, &keys.Vector, int(g), kind) {
				differs[i] = true
			}
		}
	}
}

func sameNumber(a *column.Vector, i int, b *column.Vector, j int, kind types.Kind) bool {
	switch {
	case a.IsNull(i) || b.IsNull(j):
		return a.IsNull(i) == b.IsNull(j)
	case kind == types.KindFloat:
		return intern.FloatWord(a.Floats[i]) == intern.FloatWord(b.Floats[j])
	case kind == types.KindWide:
		return a.Wides[i] == b.Wides[j]
	}
	return a.Ints[i] == b.Ints[j]
}

// nullWord is no word of any text.
const nullWord = 0x7f3c_a9d1_5be2_4687

// toWords sets a word for each value, such that equal values have equal words.
func toWords(words []int64, v *column.Vector) {
	switch v.Type.Kind() {
	case types.KindString:
		kernel.PrefetchText(v.Strings[:len(words)])
		for i, s := range v.Strings[:len(words)] {
			if len(s) == 1 { // a flag, without a call
				words[i] = 1<<56 | int64(s[0])
			} else {
				words[i] = textWord(s)
			}
		}
	case types.KindWide:
		for i, w := range v.Wides[:len(words)] {
			words[i] = scramble(0, w[1]) ^ w[0]
		}
	case types.KindFloat:
		for i, f := range v.Floats[:len(words)] {
			words[i] = intern.FloatWord(f)
		}
	default:
		copy(words, v.Ints)
	}
	if v.HasNull(len(words)) {
		for i, null := range v.Nulls[:len(words)] {
			if null {
				words[i] = nullWord
			}
		}
	}
}

// textWord returns a negative hash of long text. Short text gets a word of its own, its length above its
// bytes, and so needs no other comparison. The loads overlap, which spares a loop.
func textWord(s string) int64 {
	switch n := len(s); {
	case n > 7:
		return int64(xxh3.HashStringSeed(s, seed)<<(64-cost.HashBits) | 1<<63)
	case n >= 4:
		return int64(n)<<56 | load32(s) | load32(s[n-4:])<<(8*(n-4)&63)
	case n > 0:
		return int64(n)<<56 | int64(s[0]) | int64(s[n/2])<<8 | int64(s[n-1])<<16
	}
	return 0
}

func load32(s string) int64 { return int64(binary.LittleEndian.Uint32([]byte(s[:4]))) }

func mix(hashes, words []int64) {
	words = words[:len(hashes)]
	for i, h := range hashes {
		hashes[i] = scramble(h, words[i])
	}
}

func scramble(hash, word int64) int64 {
	high, low := bits.Mul64(uint64(hash^word)^seed, 0x9e3779b97f4a7c15)
	return int64(high ^ low)
}

func (h *hashed) free() {
	h.groups.Free()
	for _, words := range h.stored {
		mem.Free(h.scope, words)
	}
}
