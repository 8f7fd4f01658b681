//go:build !amd64

package kernel

var useAVX2 = false

// FastSnappy reports whether Snappy has assembly to run. Without it, a library's decoder is faster.
func FastSnappy() bool { return useAVX2 }

func snappyVectors(_ []byte, at, _ int, _ []byte) (end, read int)                 { return at, 0 }
func unpackVectors([]uint32, []byte, int) (done int)                              { return 0 }
func greatestOfVectors([]uint32, uint32) (done int, greatest uint32)              { return 0, 0 }
func vectorsWithin([]int64, int64) (done int, ok bool)                            { return 0, true }
func vectorsAscend([]int32) (done int, ok bool)                                   { return 0, true }
func gatherVectors[T Word](_, _ []T, _ []uint32, _ uint32) (done int)             { return 0 }
func spreadVectors[T Word](_, _ []T, _ []uint64) (words, used int)                { return 0, 0 }
func squeezeVectors(_, _ []byte, _ []int64) (done, from, to int)                  { return 0, 0, 0 }
func rankFast([]int32, []uint64, []int32, []int32, int) (found uint64, done bool) { return 0, false }
