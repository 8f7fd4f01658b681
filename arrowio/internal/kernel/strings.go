package kernel

import "encoding/binary"

// Squeeze copies strings that each follow their 32-bit length in src to dst, side by side, and returns their size.
// It sets offsets[i+1] to where string i ends, counting on from offsets[0]. It fails if either slice is too short.
func Squeeze(dst, src []byte, offsets []int64) (size int, ok bool) {
	done, from, to := squeezeVectors(dst, src, offsets)
	base, ends := offsets[0], offsets[1+done:]
	for i := range ends {
		if len(src)-from < 4 {
			return 0, false
		}
		length := int(binary.LittleEndian.Uint32(src[from:]))
		from += 4
		switch {
		case length > len(src)-from || length > len(dst)-to:
			return 0, false
		case length <= 32 && from+32 <= len(src) && to+32 <= len(dst): // overshooting beats a call of copy
			lo, hi := [16]byte(src[from:]), [16]byte(src[from+16:])
			*(*[16]byte)(dst[to:]), *(*[16]byte)(dst[to+16:]) = lo, hi
		default:
			copy(dst[to:], src[from:from+length])
		}
		from, to = from+length, to+length
		ends[i] = base + int64(to)
	}
	return to, true
}
