package kernel

import (
	"encoding/binary"

	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

// CountFrom fills rows with first, first+1 and so on.
func CountFrom(first int32, rows []int32) { countFrom(first, rows) }

// Marked returns the places of the marks that are set, in a buffer as long as they are.
func Marked(marks []bool, buffer []int32) []int32 {
	countFrom(0, buffer)
	return buffer[:keepMarked(mem.View[byte](marks), buffer)]
}

// Unmarked is Marked for the marks that are not set.
func Unmarked(marks []bool, buffer []int32) []int32 {
	const piece = 512
	var inverse [piece]bool
	n := 0
	for lo := 0; lo < len(marks); lo += piece {
		part := marks[lo:min(lo+piece, len(marks))]
		Negate(inverse[:len(part)], part)
		places := buffer[n : n+len(part)]
		countFrom(int32(lo), places)
		n += keepMarked(mem.View[byte](inverse[:len(part)]), places)
	}
	return buffer[:n]
}

// Negate sets out to the opposite of marks, eight at a time.
func Negate(out, marks []bool) {
	to, from := mem.View[byte](out), mem.View[byte](marks[:len(out)])
	for ; len(to) >= 8 && len(from) >= 8; to, from = to[8:], from[8:] {
		binary.LittleEndian.PutUint64(to, binary.LittleEndian.Uint64(from)^lowBits)
	}
	for i := range to {
		to[i] = from[i] ^ 1
	}
}

// lowBits has the lowest bit of each byte.
const lowBits = 0x0101010101010101

// ClearBits sets out[i] where bit first+i of a bitmap is clear, and reports whether any is.
func ClearBits(out []bool, bitmap []byte, first int) bool {
	to, some := mem.View[byte](out), uint64(0)
	for len(to) > 0 {
		if first&7 != 0 || len(to) < 8 {
			to[0] = ^bitmap[first>>3] >> (first & 7) & 1
			to, first, some = to[1:], first+1, some|uint64(to[0])
			continue
		}
		// Each byte keeps its own bit of eight copies, and the addition carries that to its top.
		word := (uint64(^bitmap[first>>3])*lowBits&0x8040201008040201 + 0x7f*lowBits) >> 7 & lowBits
		binary.LittleEndian.PutUint64(to, word)
		to, first, some = to[8:], first+8, some|word
	}
	return some != 0
}

// WithKeyIn returns the places of the keys that are in a bitmap, in a buffer as long as they are.
func WithKeyIn(words []uint64, keys, buffer []int32) []int32 {
	countFrom(0, buffer)
	return buffer[:keepInSet(words, keys, buffer)]
}

// Expand lists the numbers in the ranges from first on, each beside the index of its range, until
// only SparePlaces of room are left. It returns how many it has listed and the first range that is
// not done, whose start it moves past those that are.
func Expand(starts, ends []int32, first int, ranges, numbers []int32) (n, next int) {
	room := len(numbers) - SparePlaces
	for next = first; next < len(starts); next++ {
		start := starts[next]
		count := min(int(ends[next]-start), room-n)
		for i := range count {
			ranges[n+i], numbers[n+i] = int32(next), start+int32(i)
		}
		n += count
		if start+int32(count) < ends[next] {
			starts[next] += int32(count)
			break
		}
	}
	return n, next
}
