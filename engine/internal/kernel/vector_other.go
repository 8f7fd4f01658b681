//go:build !amd64

package kernel

func countFrom(first int32, rows []int32) { countFromGo(first, rows) }

func keepInSet(words []uint64, keys, rows []int32) int { return keepInSetGo(words, keys, rows, 0, 0) }

func keepBetween(lo int32, width uint32, outside bool, values, rows []int32) int {
	return keepBetweenGo(lo, width, outside, values, rows, 0, 0)
}

func keepWithEnds(_ Strings, _ string, entries []int32) int { return len(entries) }

func keepMarked(marks []byte, rows []int32) int { return keepMarkedGo(marks, rows, 0, 0) }

func placesInSet(words []uint64, keys []int32, first int32, places []int32) int {
	return placesInSetGo(words, keys, first, places)
}

func countInSet(words []uint64, keys []int32) int { return countInSetGo(words, keys) }
