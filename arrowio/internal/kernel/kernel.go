// Package kernel holds the inner loops of decoding Parquet pages. It is the only package under arrowio with assembly.
//
// Each routine in assembly takes the bulk of an input, as far as it can move whole vectors without leaving its slices.
// Its portable twin takes the rest, or all of it on other processors. No routine trusts the contents of its input.
package kernel

import (
	"encoding/binary"
	"math/bits"
	"unicode/utf8"

	"github.com/apache/arrow/go/v17/arrow/decimal128"
)

// A Word stands for every Arrow value of its size.
type Word interface {
	uint8 | uint16 | uint32 | uint64 | decimal128.Num
}

// Unpack fills out with values of width bits, at most 32, from the low bits of packed up. Packed must hold them all.
// Its spare capacity may be read.
func Unpack(out []uint32, packed []byte, width int) {
	done := unpackVectors(out, packed, width)
	if done < len(out) {
		unpackGo(out[done:], packed[done/8*width:], uint(width))
	}
}

// unpackGo takes eight values at a time: they fill exactly width bytes, and two neighbours of up to 28 bits lie within one word.
func unpackGo(out []uint32, packed []byte, width uint) {
	mask, src := uint64(1)<<width-1, packed[:cap(packed)]
	for ; width <= 28 && len(out) >= 8 && len(src) >= 40; out, src = out[8:], src[width:] {
		in, o := (*[40]byte)(src), (*[8]uint32)(out)
		a := binary.LittleEndian.Uint64(in[:])
		b := binary.LittleEndian.Uint64(in[width>>2&31:]) >> (2 * width & 7)
		c := binary.LittleEndian.Uint64(in[width>>1&31:]) >> (4 * width & 7)
		d := binary.LittleEndian.Uint64(in[3*width>>2&31:]) >> (6 * width & 7)
		o[0], o[1], o[2], o[3] = uint32(a&mask), uint32(a>>(width&63)&mask), uint32(b&mask), uint32(b>>(width&63)&mask)
		o[4], o[5], o[6], o[7] = uint32(c&mask), uint32(c>>(width&63)&mask), uint32(d&mask), uint32(d>>(width&63)&mask)
	}
	for i := range out {
		out[i] = uint32(Bits(src, uint(i)*width, width))
	}
}

// Bits reads the width bits, at most 64, that start at bit position at.
func Bits(src []byte, at, width uint) uint64 {
	v := Load64(src[at>>3:]) >> (at & 7)
	if at&7+width > 64 {
		v |= uint64(src[at>>3+8]) << (64 - at&7)
	}
	return v & (1<<width - 1)
}

// Load64 reads up to eight bytes. Bits past the end of b are arbitrary.
func Load64(b []byte) uint64 {
	if cap(b) >= 8 {
		return binary.LittleEndian.Uint64(b[:8])
	}
	var padded [8]byte
	copy(padded[:], b)
	return binary.LittleEndian.Uint64(padded[:])
}

// Below reports whether every value is less than limit.
func Below(values []uint32, limit int) bool {
	done, greatest := greatestOfVectors(values, 0)
	for _, v := range values[done:] {
		greatest = max(greatest, v)
	}
	return len(values) == 0 || int(greatest) < limit
}

// Within reports whether every value lies from -limit to limit, which is not negative.
func Within(values []int64, limit int64) bool {
	done, ok := vectorsWithin(values, limit)
	for _, v := range values[done:] {
		if uint64(v+limit) > 2*uint64(limit) {
			return false
		}
	}
	return ok
}

// ASCII reports whether no byte has its high bit set.
func ASCII(data []byte) bool {
	for le := binary.LittleEndian; len(data) >= 32; data = data[32:] {
		if (le.Uint64(data)|le.Uint64(data[8:])|le.Uint64(data[16:])|le.Uint64(data[24:]))&0x8080808080808080 != 0 {
			return false
		}
	}
	for _, b := range data {
		if b >= utf8.RuneSelf {
			return false
		}
	}
	return true
}

// Gather sets out[i] to entries[indices[i]+shift], and reports whether every such sum, taken in 32 bits, was in range.
func Gather[T Word](out, entries []T, indices []uint32, shift int) bool {
	done := gatherVectors(out[:len(indices)], entries, indices, uint32(shift))
	out = out[done:len(indices)]
	for i, index := range indices[done:] {
		index += uint32(shift)
		if int(index) >= len(entries) {
			return false
		}
		out[i] = entries[index]
	}
	return true
}

// Ascend reports whether each value is greater than the one before.
func Ascend(values []int32) bool {
	done, ok := vectorsAscend(values)
	for i := done + 1; i < len(values); i++ {
		if values[i] <= values[i-1] {
			return false
		}
	}
	return ok
}

// Rank looks at the bits of a bitmap at up to 64 places, each plus shift. It returns them as one word, and writes the rank of each
// that is set to out, side by side: the number of bits that are set before it. Before holds the rank of each word's first bit.
// Out must have a slot for every place. There is no branch on a bit, which would be hard to predict.
func Rank(out []int32, bitmap []uint64, before, places []int32, shift int) (found uint64) {
	found, done := rankFast(out[:len(places)], bitmap, before[:len(bitmap)], places, shift)
	if done {
		return found
	}
	found, n := 0, 0
	for i, place := range places {
		at := int(place) + shift
		w := bitmap[at>>6]
		bit := w >> (at & 63) & 1
		out[n] = before[at>>6] + int32(bits.OnesCount64(w&(1<<(at&63)-1)))
		n += int(bit)
		found |= bit << (i & 63)
	}
	return found
}

// Fill sets every slot to v.
func Fill[T Word](out []T, v T) {
	const seed = 32
	for i := range out[:min(len(out), seed)] {
		out[i] = v
	}
	for done := seed; done < len(out); {
		done += copy(out[done:], out[:min(done, 2048)])
	}
}

// Spread moves dense values to the slots of out whose bit is set, and zeroes the others. No bit past the last slot may be set.
// The spare capacity of dense may be read.
func Spread[T Word](out, dense []T, bitmap []uint64) {
	words, used := spreadVectors(out, dense, bitmap)
	out, dense = out[64*words:], dense[used:]
	clear(out)
	for i, w := range bitmap[words:][:(len(out)+63)/64] {
		slots, values := out[64*i:], dense[:bits.OnesCount64(w)]
		dense = dense[len(values):]
		if len(values) == 64 {
			copy(slots, values)
			continue
		}
		for _, v := range values {
			slots[bits.TrailingZeros64(w)] = v
			w &= w - 1
		}
	}
}
