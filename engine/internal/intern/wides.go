package intern

import (
	"github.com/dolthub/swiss"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// wideMap holds the 128-bit values that do not fit a word. It takes no memory until it has one.
type wideMap struct {
	scope   *mem.Scope
	codes   *swiss.Map[types.Wide, int32]
	room    int // keys that fit before the map must grow
	charged int64
}

// bytesPerKey is a key, its code and its control byte, at the map's greatest load.
const bytesPerKey = 24

func (m *wideMap) find(key types.Wide) int32 {
	if m.codes != nil {
		if code, found := m.codes.Get(key); found {
			return code
		}
	}
	return Absent
}

func (m *wideMap) add(t *Table, key types.Wide) int32 {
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
func (m *wideMap) grow() {
	old, count := m.codes, 0
	if old != nil {
		count = old.Count()
	}
	size := min(max(3*count, 14), column.MaxRows)
	m.scope.Charge(int64(size) * bytesPerKey)
	larger := swiss.NewMap[types.Wide, int32](uint32(size))
	if old != nil {
		old.Iter(func(key types.Wide, code int32) (stop bool) {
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

func (m *wideMap) free() {
	if m.codes != nil {
		m.scope.Charge(-m.charged)
		m.codes = nil
	}
}

func fitsWord(w types.Wide) bool { return w[1] == w[0]>>63 }

func (t *Table) addWides(v *column.Vector, codes []int32) {
	t.words.reserve(len(codes))
	for i, w := range v.Wides {
		switch {
		case v.IsNull(i):
			codes[i] = t.AddNull()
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
