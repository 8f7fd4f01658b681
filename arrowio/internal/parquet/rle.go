package parquet

import (
	"encoding/binary"
	"errors"
	"math/bits"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/decimal128"
)

// A word stands for every Arrow value of its size.
type word interface {
	uint8 | uint16 | uint32 | uint64 | decimal128.Num
}

// run reads the next run of the RLE and bit-packing hybrid, cut to at most limit values.
// Its values are in packed, or, if that is nil, all equal to value. The count is 0 after a fault.
func (c *cursor) run(width, limit int) (count int, value uint32, packed []byte) {
	for c.err == nil {
		head := c.uvarint()
		n := int(min(head>>1, 1<<31))
		if head&1 == 0 {
			count, value = min(n, limit), 0
			for i, b := range c.take(uint64(width+7) / 8) {
				value |= uint32(b) << (8 * i)
			}
		} else {
			// The last run may stop short of its padding.
			count = min(8*n, limit)
			packed = c.take(uint64(max(min(n*width, len(c.data)), (count*width+7)/8)))
		}
		if count > 0 && c.err == nil {
			if head&1 == 0 || width == 0 {
				packed = nil
			}
			return count, value, packed
		}
	}
	return 0, 0, nil
}

// decodeBits reads n one-bit values into a zeroed bitmap that has a word to spare, and counts the ones.
func decodeBits(bitmap []uint64, n int, src []byte) (ones int, err error) {
	c := cursor{data: src}
	put := func(at int, w uint64, count int) {
		w &= ^uint64(0) >> (64 - count)
		bitmap[at>>6] |= w << (at & 63)
		bitmap[at>>6+1] |= w >> 1 >> (63 - at&63)
		ones += bits.OnesCount64(w)
	}
	for at := 0; at < n; {
		count, value, packed := c.run(1, n-at)
		switch {
		case count == 0:
			return 0, c.err
		case packed != nil:
			for i := 0; i < count; i += 64 {
				put(at+i, load64(packed[i/8:]), min(count-i, 64))
			}
		case value == 1:
			for i := 0; i < count; i += 64 {
				put(at+i, ^uint64(0), min(count-i, 64))
			}
		case value > 1:
			return 0, errors.New("a definition level or boolean is neither 0 nor 1")
		}
		at += count
	}
	return ones, nil
}

// load64 reads up to eight bytes. Bits past the end of b are arbitrary.
func load64(b []byte) uint64 {
	if cap(b) >= 8 {
		return binary.LittleEndian.Uint64(b[:8])
	}
	var padded [8]byte
	copy(padded[:], b)
	return binary.LittleEndian.Uint64(padded[:])
}

var errIndex = errors.New("a dictionary index is out of range")

// lookUp fills dst with the entries of dictionary, each of size bytes, that the indices in src name.
func lookUp(dst, dictionary []byte, size int, src []byte) error {
	switch size {
	case 1:
		return lookUpAs[uint8](dst, dictionary, src)
	case 2:
		return lookUpAs[uint16](dst, dictionary, src)
	case 4:
		return lookUpAs[uint32](dst, dictionary, src)
	case 8:
		return lookUpAs[uint64](dst, dictionary, src)
	}
	return lookUpAs[decimal128.Num](dst, dictionary, src)
}

func lookUpAs[T word](dst, dictionary, src []byte) error {
	out, entries := arrow.GetData[T](dst), arrow.GetData[T](dictionary)
	c := cursor{data: src}
	width := int(c.byte())
	if width > 32 {
		return errIndex
	}
	for len(out) > 0 {
		count, index, packed := c.run(width, len(out))
		switch {
		case count == 0:
			return c.err
		case packed != nil:
			if !gather(out[:count], entries, packed, uint(width)) {
				return errIndex
			}
		case int(index) >= len(entries):
			return errIndex
		default:
			fill(out[:count], entries[index])
		}
		out = out[count:]
	}
	return nil
}

func fill[T word](out []T, v T) {
	const seed = 32
	for i := range out[:min(len(out), seed)] {
		out[i] = v
	}
	for done := seed; done < len(out); {
		done += copy(out[done:], out[:min(done, 2048)])
	}
}

// gather unpacks indices and looks them up in one pass, eight at a time: eight indices take exactly width bytes,
// and any two neighbours of up to 28 bits lie within one unaligned word. It may read the spare capacity of packed.
func gather[T word](out, entries []T, packed []byte, width uint) bool {
	mask, size := uint64(1)<<width-1, uint64(len(entries))
	src := packed[:cap(packed)]
	for ; width <= 28 && len(out) >= 8 && len(src) >= 40; out, src = out[8:], src[width:] {
		in, o := (*[40]byte)(src), (*[8]T)(out)
		w := binary.LittleEndian.Uint64(in[:])
		x := binary.LittleEndian.Uint64(in[width>>2&31:]) >> (2 * width & 7)
		a, b, c, d := w&mask, w>>(width&63)&mask, x&mask, x>>(width&63)&mask
		if a >= size || b >= size || c >= size || d >= size {
			return false
		}
		o[0], o[1], o[2], o[3] = entries[a], entries[b], entries[c], entries[d]
		w = binary.LittleEndian.Uint64(in[width>>1&31:]) >> (4 * width & 7)
		x = binary.LittleEndian.Uint64(in[3*width>>2&31:]) >> (6 * width & 7)
		a, b, c, d = w&mask, w>>(width&63)&mask, x&mask, x>>(width&63)&mask
		if a >= size || b >= size || c >= size || d >= size {
			return false
		}
		o[4], o[5], o[6], o[7] = entries[a], entries[b], entries[c], entries[d]
	}
	for i := range out {
		index := unpack(src, uint(i)*width, width)
		if index >= size {
			return false
		}
		out[i] = entries[index]
	}
	return true
}

// unpack reads the width bits, at most 64, that start at bit position at.
func unpack(src []byte, at, width uint) uint64 {
	v := load64(src[at>>3:]) >> (at & 7)
	if at&7+width > 64 {
		v |= uint64(src[at>>3+8]) << (64 - at&7)
	}
	return v & (1<<width - 1)
}

// spread moves dense values, each of size bytes, to the slots of dst whose bit is set, and leaves the others alone.
func spread(dst, dense []byte, size int, bitmap []uint64) {
	switch size {
	case 1:
		spreadAs[uint8](dst, dense, bitmap)
	case 2:
		spreadAs[uint16](dst, dense, bitmap)
	case 4:
		spreadAs[uint32](dst, dense, bitmap)
	case 8:
		spreadAs[uint64](dst, dense, bitmap)
	default:
		spreadAs[decimal128.Num](dst, dense, bitmap)
	}
}

func spreadAs[T word](dst, dense []byte, bitmap []uint64) {
	out, in := arrow.GetData[T](dst), arrow.GetData[T](dense)
	for i, w := range bitmap {
		if w == 0 {
			continue
		}
		slots, values := out[64*i:], in[:bits.OnesCount64(w)]
		if in = in[len(values):]; len(values) == 64 {
			copy(slots, values)
			continue
		}
		for _, v := range values {
			slots[bits.TrailingZeros64(w)] = v
			w &= w - 1
		}
	}
}
