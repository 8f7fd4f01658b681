package intern

import (
	"encoding/binary"

	"github.com/dolthub/swiss"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// hashMap holds the keys that do not fit a word. It takes no memory until it has one.
type hashMap[K string | types.Wide] struct {
	scope   *mem.Scope
	codes   *swiss.Map[K, int32]
	hint    int
	room    int // keys that fit before the map must grow
	charged int64
}

// bytesPerKey is a key, its code and its control byte, at the map's greatest load.
const bytesPerKey = 24

func (m *hashMap[K]) find(key K) int32 {
	if m.codes != nil {
		if code, found := m.codes.Get(key); found {
			return code
		}
	}
	return Absent
}

func (m *hashMap[K]) add(t *Table, key K) int32 {
	code := m.find(key)
	if code == Absent {
		if m.room == 0 {
			m.grow()
		}
		code = t.next()
		m.codes.Put(key, code)
		m.room--
	}
	return code
}

// grow stands in for the map's own growth, which can be neither refused nor cancelled.
func (m *hashMap[K]) grow() {
	old, count := m.codes, 0
	if old != nil {
		count = old.Count()
	}
	size := min(max(3*count, m.hint, 14), column.MaxRows)
	m.scope.Charge(int64(size) * bytesPerKey)
	larger := swiss.NewMap[K, int32](uint32(size))
	if old != nil {
		old.Iter(func(key K, code int32) (stop bool) {
			larger.Put(key, code)
			if code%(1<<14) == 0 {
				m.scope.Check()
			}
			return false
		})
	}
	m.free()
	m.codes, m.room, m.charged = larger, size-count, int64(size)*bytesPerKey
}

func (m *hashMap[K]) free() {
	if m.codes != nil {
		m.scope.Charge(-m.charged)
		m.codes = nil
	}
}

// maxPacked is the length of the longest string that is packed into a word.
const maxPacked = 7

// pack returns a word that only this short string has: its length above its bytes. The loads overlap,
// which spares a loop whose end cannot be predicted.
func pack(s string) int64 {
	n := len(s)
	switch {
	case n >= 4:
		return int64(n)<<56 | load32(s) | load32(s[n-4:])<<(8*(n-4)&63)
	case n > 0:
		return int64(n)<<56 | int64(s[0]) | int64(s[n/2])<<8 | int64(s[n-1])<<16
	}
	return 0
}

func load32(s string) int64 { return int64(binary.LittleEndian.Uint32([]byte(s[:4]))) }

func (t *Table) addStrings(v *column.Vector, codes []int32) {
	t.words.reserve(len(codes))
	last, lastCode := "", int32(Absent)
	for i, s := range v.Strings {
		switch {
		case v.IsNull(i):
			codes[i] = t.addNull()
		case len(s) == 1 && t.letters[s[0]] != 0:
			codes[i] = t.letters[s[0]] - 1
		case len(s) <= maxPacked:
			word := pack(s)
			codes[i] = t.words.find(word)
			if codes[i] == Absent {
				codes[i] = t.addWord(word)
				if len(s) == 1 {
					t.letters[s[0]] = codes[i] + 1
				}
			}
		default:
			if s != last {
				last, lastCode = s, t.strings.add(t, s)
			}
			codes[i] = lastCode
		}
	}
}

func (t *Table) findStrings(strings []string, codes []int32) {
	last, lastCode := "", int32(Absent)
	for i, s := range strings {
		if len(s) <= maxPacked {
			codes[i] = t.words.find(pack(s))
			continue
		}
		if s != last {
			last, lastCode = s, t.strings.find(s)
		}
		codes[i] = lastCode
	}
}

func fitsWord(w types.Wide) bool { return w[1] == w[0]>>63 }

func (t *Table) addWides(v *column.Vector, codes []int32) {
	t.words.reserve(len(codes))
	for i, w := range v.Wides {
		switch {
		case v.IsNull(i):
			codes[i] = t.addNull()
		case fitsWord(w):
			codes[i] = t.addWord(w[0])
		default:
			codes[i] = t.wides.add(t, w)
		}
	}
}

func (t *Table) findWides(wides []types.Wide, codes []int32) {
	for i, w := range wides {
		if fitsWord(w) {
			codes[i] = t.words.find(w[0])
		} else {
			codes[i] = t.wides.find(w)
		}
	}
}
