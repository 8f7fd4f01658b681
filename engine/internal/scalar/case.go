package scalar

import (
	"encoding/binary"
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

func lower(s string) string {
	if flipped, ascii := flipCase(s, 'A'); ascii {
		return flipped
	}
	return strings.ToLower(s)
}

func upper(s string) string {
	if flipped, ascii := flipCase(s, 'a'); ascii {
		return flipped
	}
	return strings.ReplaceAll(strings.ToUpper(s), "ß", "ẞ")
}

const eachByte = 0x0101010101010101

// flipCase changes the case of the 26 letters from first on, eight bytes at a time, if s is ASCII. The last
// word overlaps the one before, which spares a loop. Text that has no such letter is not copied.
func flipCase(s string, first uint64) (flipped string, ascii bool) {
	if len(s) < 8 {
		var padded [8]byte
		copy(padded[:], s)
		word := binary.LittleEndian.Uint64(padded[:])
		if letters(word, first) != 0 {
			binary.LittleEndian.PutUint64(padded[:], word^letters(word, first))
			s = string(padded[:len(s)])
		}
		return s, word&(0x80*eachByte) == 0
	}
	var all, found uint64
	for i := 0; i < len(s); i += 8 {
		word := wordAt(s, min(i, len(s)-8))
		all, found = all|word, found|letters(word, first)
	}
	if found == 0 || all&(0x80*eachByte) != 0 {
		return s, all&(0x80*eachByte) == 0
	}
	out := make([]byte, len(s))
	for i := 0; i < len(s); i += 8 {
		at := min(i, len(s)-8)
		word := wordAt(s, at)
		binary.LittleEndian.PutUint64(out[at:], word^letters(word, first))
	}
	return mem.String(out), true
}

func wordAt(s string, i int) uint64 { return binary.LittleEndian.Uint64([]byte(s[i : i+8])) }

// letters has the bit 0x20 in each byte of an ASCII word that is one of the 26 from first on. Adding carries
// a byte into its top bit if it has reached a bound.
func letters(word, first uint64) uint64 {
	return (word + (0x80-first)*eachByte) &^ (word + (0x80-26-first)*eachByte) & (0x80 * eachByte) >> 2
}
