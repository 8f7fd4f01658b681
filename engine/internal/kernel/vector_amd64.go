package kernel

import "golang.org/x/sys/cpu"

var useAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasBMI1 && cpu.X86.HasBMI2 && cpu.X86.HasPOPCNT

// lanesOf has, for each mask of eight lanes, the numbers of the lanes that are set.
//
//nolint:unused // the assembly reads it
var lanesOf = func() (table [256][8]byte) {
	for mask := range table {
		n := 0
		for lane := range 8 {
			table[mask][n] = byte(lane)
			n += mask >> lane & 1
		}
	}
	return table
}()

// vectorRows returns how many of n rows the assembly takes: whole vectors, if it can run at all.
func vectorRows(n int) int { return n &^ 7 * bit(useAVX2) }

func countFrom(first int32, rows []int32) {
	done := vectorRows(len(rows))
	if done > 0 {
		countFromAVX2(first, rows[:done])
	}
	countFromGo(first+int32(done), rows[done:])
}

func keepInSet(words []uint64, keys, rows []int32) int {
	done, n := vectorRows(len(keys)), 0
	if done > 0 {
		n = keepInSetAVX2(words, keys[:done], rows[:done])
	}
	return keepInSetGo(words, keys, rows, done, n)
}

func keepBetween(lo int32, width uint32, outside bool, values, rows []int32) int {
	done, n := vectorRows(len(values)), 0
	if done > 0 {
		n = keepBetweenAVX2(lo, width, uint64(bit(outside)*0xff), values[:done], rows[:done])
	}
	return keepBetweenGo(lo, width, outside, values, rows, done, n)
}

func keepMarked(marks []byte, rows []int32) int {
	done, n := vectorRows(len(marks)), 0
	if done > 0 {
		n = keepMarkedAVX2(marks[:done], rows[:done])
	}
	return keepMarkedGo(marks, rows, done, n)
}

// placesInSet reads whole vectors, as the lists of a trie are short and have others behind them.
func placesInSet(words []uint64, keys []int32, first int32, places []int32) int {
	if !useAVX2 || len(keys) == 0 || cap(keys)-len(keys) < 7 {
		return placesInSetGo(words, keys, first, places)
	}
	return placesInSetAVX2(words, keys, first, places)
}

func countInSet(words []uint64, keys []int32) int {
	if !useAVX2 || len(keys) == 0 || cap(keys)-len(keys) < 7 {
		return countInSetGo(words, keys)
	}
	return countInSetAVX2(words, keys)
}

// keepWithEnds drops entries that cannot contain the needle, as they lack its first and last byte at
// its distance. That pays only in vector registers, so its twin drops none.
func keepWithEnds(list Strings, needle string, entries []int32) int {
	if !useAVX2 {
		return len(entries)
	}
	for _, e := range entries { // the assembly checks no bounds
		_ = list.Text[list.Starts[e]:list.Starts[e+1]]
	}
	return keepWithEndsAVX2(list.Starts, list.Text, needle, entries)
}

//go:noescape
func countFromAVX2(first int32, rows []int32)

//go:noescape
func keepInSetAVX2(words []uint64, keys, rows []int32) int

//go:noescape
func placesInSetAVX2(words []uint64, keys []int32, first int32, places []int32) int

//go:noescape
func countInSetAVX2(words []uint64, keys []int32) int

//go:noescape
func keepBetweenAVX2(lo int32, width uint32, flip uint64, values, rows []int32) int

//go:noescape
func keepMarkedAVX2(marks []byte, rows []int32) int

// keepWithEndsAVX2 keeps, unread, an entry so near the end of text that a vector would pass it.
//
//go:noescape
func keepWithEndsAVX2(starts []int64, text, needle string, entries []int32) int
