package kernel

import (
	"math/bits"
	"unsafe"

	"golang.org/x/sys/cpu"
)

var useAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasBMI2 && cpu.X86.HasPOPCNT

// maxVectorWidth is the widest value that lies within four bytes wherever it starts.
const maxVectorWidth = 25

// An unpacking takes eight values from two vectors of 16 bytes, of which the second starts width/2 bytes on.
type unpacking struct {
	bytes  [32]byte
	shifts [8]uint32
}

var unpackings = func() (table [maxVectorWidth + 1]unpacking) {
	for width := range table {
		for lane := range 8 {
			at := lane*width - lane/4*(width/2*8)
			table[width].shifts[lane] = uint32(at % 8)
			for b := range 4 {
				table[width].bytes[4*lane+b] = byte(at/8 + b)
			}
		}
	}
	return table
}()

func unpackVectors(out []uint32, packed []byte, width int) (done int) {
	groups := len(out) / 8
	if !useAVX2 || width > maxVectorWidth || groups == 0 || groups*width+16 > cap(packed) {
		return 0
	}
	unpackAVX2(&out[0], unsafe.SliceData(packed), groups, width, &unpackings[width])
	return 8 * groups
}

func greatestOfVectors(values []uint32, shift uint32) (done int, greatest uint32) {
	if !useAVX2 || len(values) < 16 {
		return 0, 0
	}
	return len(values) &^ 15, greatestAVX2(&values[0], len(values)/16, shift)
}

func vectorsWithin(values []int64, limit int64) (done int, ok bool) {
	if !useAVX2 || len(values) < 4 {
		return 0, true
	}
	return len(values) &^ 3, withinAVX2(&values[0], len(values)/4, limit)
}

func vectorsAscend(values []int32) (done int, ok bool) {
	if !useAVX2 || len(values) <= 8 {
		return 0, true
	}
	return (len(values) - 1) &^ 7, ascendAVX2(&values[0], (len(values)-1)/8)
}

func rankFast(out []int32, bitmap []uint64, before, places []int32, shift int) (found uint64, done bool) {
	if !useAVX2 || len(places) == 0 || len(bitmap) == 0 {
		return 0, false
	}
	return rankBMI2(&out[0], bitmap, &before[0], places, shift)
}

// gatherVectors checks all indices first, so that the loop that follows them needs no check. It does without the gather
// instructions, which many processors run slower than single loads.
func gatherVectors[T Word](out, entries []T, indices []uint32, shift uint32) (done int) {
	done, greatest := greatestOfVectors(indices, shift)
	if done == 0 || int(greatest) >= len(entries) {
		return 0
	}
	switch unsafe.Sizeof(out[0]) {
	case 4:
		gather32(unsafe.Pointer(&out[0]), unsafe.Pointer(&entries[0]), &indices[0], done/4, shift)
	case 8:
		gather64(unsafe.Pointer(&out[0]), unsafe.Pointer(&entries[0]), &indices[0], done/4, shift)
	default:
		return 0
	}
	return done
}

// ranks has, for each mask of eight lanes, the number of lanes that are set below each one that is, and -1 for the others.
var ranks = func() (table [256][8]int8) {
	for mask := range table {
		n := int8(0)
		for lane := range 8 {
			table[mask][lane] = -1
			if mask>>lane&1 != 0 {
				table[mask][lane] = n
				n++
			}
		}
	}
	return table
}()

func spreadVectors[T Word](out, dense []T, bitmap []uint64) (words, used int) {
	words = len(out) / 64
	if !useAVX2 || words == 0 || unsafe.Sizeof(out[0]) != 4 {
		return 0, 0
	}
	for _, w := range bitmap[:words] {
		used += bits.OnesCount64(w)
	}
	if used+8 > cap(dense) {
		return 0, 0
	}
	spread32AVX2(unsafe.Pointer(&out[0]), unsafe.Pointer(unsafe.SliceData(dense)), &bitmap[0], 8*words, &ranks)
	return words, used
}

func squeezeVectors(dst, src []byte, offsets []int64) (done, from, to int) {
	if !useAVX2 {
		return 0, 0, 0
	}
	return squeezeAVX2(dst, src, offsets)
}

//go:noescape
func unpackAVX2(out *uint32, packed *byte, groups, width int, how *unpacking)

//go:noescape
func greatestAVX2(values *uint32, pairs int, shift uint32) uint32

//go:noescape
func withinAVX2(values *int64, vectors int, limit int64) bool

//go:noescape
func gather32(out, entries unsafe.Pointer, indices *uint32, fours int, shift uint32)

//go:noescape
func gather64(out, entries unsafe.Pointer, indices *uint32, fours int, shift uint32)

//go:noescape
func spread32AVX2(out, dense unsafe.Pointer, bitmap *uint64, vectors int, table *[256][8]int8)

//go:noescape
func squeezeAVX2(dst, src []byte, offsets []int64) (done, from, to int)

//go:noescape
func ascendAVX2(values *int32, vectors int) bool

//go:noescape
func rankBMI2(out *int32, bitmap []uint64, before *int32, places []int32, shift int) (found uint64, ok bool)
