// Package intern gives values dense codes, numbered from 0 as they are first seen, so that whatever
// is kept for each value can live in plain slices.
//
// If x in the clover query is a string or a sparse integer, adding r.x and finding s.x and t.x turns
// it into a small integer that indexes an array.
//
// Values are the same when IS NOT DISTINCT FROM says so: NULL has a code, -0 is 0 and all NaNs are one.
package intern

import (
	"math"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Absent is what Find gives for a value that was never added.
const Absent = -1

// stride is how many keys are probed together. Their cache lines fit the first-level cache.
const stride = 256

// Table maps values of one kind to codes. It keeps strings uncopied.
type Table struct {
	kind    types.Kind
	count   int32
	null    int32
	words   wordMap // integers, floats, and the strings and wides that fit a word
	strings hashMap[string]
	wides   hashMap[types.Wide]
	letters [256]int32 // a short cut for flags: by byte, the code of that one-byte string plus one
}

// New returns an empty table with room for about sizeHint values.
func New(s *mem.Scope, kind types.Kind, sizeHint int) *Table {
	t := &Table{kind: kind, null: Absent}
	t.words.scope = s
	t.strings = hashMap[string]{scope: s, hint: sizeHint}
	t.wides = hashMap[types.Wide]{scope: s}
	if kind == types.KindString {
		sizeHint = 0
	}
	t.words.reserve(min(sizeHint, column.MaxRows))
	return t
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
			t.findStrings(v.Strings[lo:hi], codes[lo:hi])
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
	t.strings.scope, t.wides.scope = nil, nil
}

// Free gives the table's memory back before its scope closes. The table cannot be used afterwards.
func (t *Table) Free() {
	t.words.free()
	t.strings.free()
	t.wides.free()
}

func (t *Table) next() int32 {
	t.count++
	return t.count - 1
}

func (t *Table) addNull() int32 {
	if t.null == Absent {
		t.null = t.next()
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
	for i, word := range words {
		if nulls != nil && nulls[i] {
			codes[i] = t.addNull()
		} else if slot := t.words.slot(word); slot[1] != 0 {
			codes[i] = int32(slot[1] - 1)
		} else {
			codes[i] = t.next()
			*slot = [2]int64{word, int64(t.count)}
			t.words.used++
		}
	}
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
