package order

import (
	"encoding/binary"
	"math"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// position names one word of a row. A key's words are whether it is NULL, if any row's is, and then
// its value: one word for an integer or float, two for a wide and one for each 7 bytes of a string,
// unless that has a code in a sorted dictionary.
type position struct {
	key     int
	inValue bool // past the word for NULL
	word    int  // of the value
}

const (
	signBit = 1 << 63
	// stringBytes is how much of a string a word holds, above a byte that says how many are left.
	stringBytes = 7
)

// after returns the position that follows at, for rows that share the given word there.
func (st *sorter) after(at position, word uint64) (next position, more bool) {
	key := st.keys[at.key]
	c := st.table.Columns[key.Column]
	if key.Descending && (at.inValue || c.Valid == nil) {
		word = ^word
	}
	switch kind := c.Type.Kind(); {
	case c.Valid != nil && !at.inValue:
		if word != nullWord(true, key.NullsFirst) {
			return position{key: at.key, inValue: true}, true
		}
	case kind == types.KindWide && at.word == 0, kind == types.KindString && !c.Dictionary && byte(word) > stringBytes:
		return position{key: at.key, inValue: true, word: at.word + 1}, true
	}
	return position{key: at.key + 1}, at.key+1 < len(st.keys)
}

func nullWord(null, nullsFirst bool) uint64 {
	if null == nullsFirst {
		return 0
	}
	return 1
}

// load sets the words of places lo to hi.
func (st *sorter) load(at position, lo, hi int) {
	key := st.keys[at.key]
	c, rows, words := st.table.Columns[key.Column], st.rows[lo:hi], st.words[lo:hi]
	if c.Valid != nil && !at.inValue {
		for i, row := range rows {
			words[i] = nullWord(c.IsNull(int(row)), key.NullsFirst)
		}
		return
	}
	loadValues(words, c, rows, at.word)
	if key.Descending {
		for i := range words {
			words[i] = ^words[i]
		}
	}
}

func loadValues(words []uint64, c *column.Column, rows []int32, word int) {
	switch c.Type.Kind() {
	case types.KindString:
		if c.Dictionary {
			for i, row := range rows {
				words[i] = uint64(c.Codes[row])
			}
			return
		}
		for i, row := range rows {
			words[i] = stringWord(c.String(int(row))[word*stringBytes:])
		}
	case types.KindWide:
		for i, row := range rows {
			words[i] = uint64(c.Wide[row][1-word]) ^ uint64(1-word)*signBit
		}
	case types.KindFloat:
		for i, row := range rows {
			words[i] = floatWord(c.F64[row])
		}
	default:
		for i, row := range rows {
			words[i] = uint64(c.Int(int(row))) ^ signBit
		}
	}
}

func floatWord(f float64) uint64 {
	switch {
	case f != f:
		return math.MaxUint64
	case f == 0:
		return signBit
	}
	bits := math.Float64bits(f)
	return bits ^ (uint64(int64(bits)>>63) | signBit)
}

// stringWord ends in the string's length, up to 8, so that a prefix sorts first even before a zero byte.
func stringWord(s string) uint64 {
	if len(s) > stringBytes {
		return binary.BigEndian.Uint64([]byte(s[:8]))&^0xff | (stringBytes + 1)
	}
	word := uint64(len(s))
	for i := range len(s) {
		word |= uint64(s[i]) << (56 - 8*i)
	}
	return word
}
