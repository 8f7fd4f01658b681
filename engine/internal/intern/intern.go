// Package intern gives values dense codes, numbered from 0 as they are first seen, so that whatever
// is kept for each value can live in plain slices.
//
// If x in the clover query is a string or a sparse integer, adding r.x and finding s.x and t.x turns
// it into a small integer that indexes an array.
//
// Finding is safe from many threads and adding is not. So a column is interned in rounds: all threads look
// its rows up, and then one adds those that were not found, in order. Codes are thus the same on any
// number of threads, which lets an index outlive the table that gave its keys.
//
// Values are the same when IS NOT DISTINCT FROM says so: NULL has a code, -0 is 0 and all NaNs are one.
package intern

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Absent is what Find gives for a value that was never added.
const Absent = -1

// stride is how many keys are probed together. Their cache lines fit the first-level cache.
const stride = 256

// Table maps values of one kind to codes. It copies strings.
type Table struct {
	kind  types.Kind
	count int32
	null  int32
	words wordMap // integers, floats, and the wides that fit a word
	wides wideMap
	text  textMap

	// Of AddShared.
	mu        sync.RWMutex
	mostlyNew atomic.Bool // were the values of the last chunk
}

// New returns an empty table with room for about sizeHint values.
func New(s *mem.Scope, kind types.Kind, sizeHint int) *Table {
	t := &Table{kind: kind, null: Absent}
	t.words.scope, t.wides.scope, t.text.scope = s, s, s
	if kind == types.KindString {
		t.text.offsets = []int64{0}
		t.text.reserve(min(sizeHint, column.MaxRows))
	} else {
		t.words.reserve(min(sizeHint, column.MaxRows))
	}
	return t
}

// Text returns the value of each code of a table of strings, uncopied. That of NULL is empty.
func (t *Table) Text(typ types.Type) *column.Column {
	return &column.Column{Type: typ, Len: t.Len(), Distinct: true, Offsets: t.text.offsets, Bytes: t.text.bytes}
}

// Len returns how many codes there are.
func (t *Table) Len() int { return int(t.count) }

// Add sets codes to those of the first n values of v, giving each new value the next code.
func (t *Table) Add(v *column.Vector, n int, codes []int32) {
	t.words.dropFilter()
	for lo := 0; lo < n; lo += stride {
		hi := min(lo+stride, n)
		column.CheckRows(t.Len() + hi - lo)
		part := v.Slice(lo, hi)
		switch t.kind {
		case types.KindString:
			t.addStrings(&part, codes[lo:hi])
		case types.KindWide:
			t.addWides(&part, codes[lo:hi])
		case types.KindFloat:
			var words [stride]int64
			t.addWords(floatWords(words[:], part.Floats), part.Nulls, codes[lo:hi])
		default:
			t.addWords(part.Ints, part.Nulls, codes[lo:hi])
		}
	}
}

// Find sets codes to those of the first n values of v, or Absent. It is safe from many goroutines
// while none calls Add.
func (t *Table) Find(v *column.Vector, n int, codes []int32) {
	filter := t.words.filterFor(n)
	for lo := 0; lo < n; lo += stride {
		hi := min(lo+stride, n)
		switch t.kind {
		case types.KindString:
			t.text.find(v.Strings[lo:hi], codes[lo:hi])
		case types.KindWide:
			t.findWides(v.Wides[lo:hi], codes[lo:hi])
		case types.KindFloat:
			var words [stride]int64
			filter = t.words.findAll(floatWords(words[:], v.Floats[lo:hi]), codes[lo:hi], filter)
		default:
			filter = t.words.findAll(v.Ints[lo:hi], codes[lo:hi], filter)
		}
	}
	if v.HasNull(n) {
		for i, null := range v.Nulls[:n] {
			if null {
				codes[i] = t.null
			}
		}
	}
}

// Freeze ends the table's use of its scope. Only Find may be called afterwards, which then allocates
// nothing, so the table can outlive the work that built it.
func (t *Table) Freeze() {
	t.words.freeze()
	t.text.scope, t.wides.scope = nil, nil
}

// Free gives the table's memory back before its scope closes. The table cannot be used afterwards.
func (t *Table) Free() {
	t.words.free()
	t.text.free()
	t.wides.free()
}

func (t *Table) next() int32 {
	t.count++
	return t.count - 1
}

// AddNull returns the code of NULL, which is the next if it has none yet.
func (t *Table) AddNull() int32 {
	if t.null == Absent {
		t.null = t.next()
		if t.kind == types.KindString {
			t.text.append("")
		}
	}
	return t.null
}

// addWord needs room to have been reserved.
func (t *Table) addWord(word int64) int32 {
	slot := t.words.slot(word)
	if slot[1] == 0 {
		*slot = [2]int64{word, int64(t.next()) + 1}
		t.words.used++
	}
	return int32(slot[1] - 1)
}

func (t *Table) addWords(words []int64, nulls []bool, codes []int32) {
	t.words.reserve(len(words))
	t.words.prefetch(words, codes)
	if nulls != nil && slices.Contains(nulls, true) {
		for i, word := range words {
			if nulls[i] {
				codes[i] = t.AddNull()
			} else {
				codes[i] = t.addWord(word)
			}
		}
		return
	}
	// Whether a word is new cannot be predicted, so only a collision takes a branch.
	slots, shift, count := t.words.slots, t.words.shift&63, int64(t.count)
	for i, word := range words {
		at := hash(word) >> shift
		for min(uint64(slots[at][0]^word), uint64(slots[at][1])) != 0 {
			at = (at + 1) & uint64(len(slots)-1)
		}
		code := slots[at][1]
		isNew := (code - 1) >> 63
		count -= isNew
		code |= count & isNew
		slots[at][0], slots[at][1], codes[i] = word, code, int32(code-1)
	}
	t.words.used, t.count = t.words.used+int(count)-int(t.count), int32(count)
}

// FloatWord returns the same bits for floats that are the same value, and different bits otherwise.
func FloatWord(f float64) int64 {
	switch {
	case f == 0:
		return 0
	case f != f:
		return -1
	}
	return int64(math.Float64bits(f))
}

func floatWords(words []int64, floats []float64) []int64 {
	for i, f := range floats {
		words[i] = FloatWord(f)
	}
	return words[:len(floats)]
}
