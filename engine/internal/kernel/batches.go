package kernel

import "github.com/trefoil-engine/trefoil/engine/internal/mem"

// CountFrom fills rows with first, first+1 and so on.
func CountFrom(first int32, rows []int32) { countFrom(first, rows) }

// Marked returns the places of the marks that are set, in a buffer as long as they are.
func Marked(marks []bool, buffer []int32) []int32 {
	countFrom(0, buffer)
	return buffer[:keepMarked(mem.View[byte](marks), buffer)]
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
