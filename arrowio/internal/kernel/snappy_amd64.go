package kernel

import "math"

// FastSnappy reports whether Snappy has assembly to run. Without it, a library's decoder is faster.
func FastSnappy() bool { return useAVX2 }

// A tagTable says what each Snappy tag means, so that decoding needs no branch on it.
type tagTable struct {
	length      [256]uint32  // over 64 for a literal whose length follows the tag, and for the rare copy with a 4-byte offset
	mask, high  [256]uint32  // the offset is the bytes after the tag, masked, plus high; a literal has one that is never too near
	leastOffset [256]uint32  // at which one 16-byte move does
	repeat      [16][64]byte // shuffles that repeat the first so many bytes

	// An element's size is tag>>2&sizeMask[kind] + sizeBase[kind], where its kind is tag&kindMask.
	sizeMask, sizeBase, kindMask [16]byte
}

// snappyMargin is more than an element's moves can reach, from its start or, for a long literal, from its end.
const snappyMargin = 80

var tags = newTagTable()

func newTagTable() (t tagTable) {
	for tag := range uint32(256) {
		length := tag>>2 + 1
		switch {
		case tag&3 == tagCopy1:
			length, t.mask[tag], t.high[tag] = 4+tag>>2&7, 0xff, tag>>5<<8
		case tag&3 == tagCopy2:
			t.mask[tag] = 0xffff
		case tag&3 == tagLiteral && length <= 60:
			t.high[tag] = 16
		default:
			length = 255
		}
		t.length[tag], t.leastOffset[tag] = length, length
		if length > 16 {
			t.leastOffset[tag] = math.MaxUint32
		}
	}
	for period := 1; period < len(t.repeat); period++ {
		for i, from := 0, 0; i < len(t.repeat[period]); i, from = i+1, (from+1)%period {
			t.repeat[period][i] = byte(from)
		}
	}
	t.sizeMask, t.sizeBase = [16]byte{tagLiteral: 63}, [16]byte{tagLiteral: 2, tagCopy1: 2, tagCopy2: 3, tagCopy4: 5}
	for i := range t.kindMask {
		t.kindMask[i] = 3
	}
	return t
}

// snappyVectors decodes elements until one is damaged, rare, or near the start of dst or the end of either slice.
func snappyVectors(dst []byte, at, until int, src []byte) (end, read int) {
	room := len(dst) - snappyMargin
	if !useAVX2 || at >= min(until, room) || len(src) <= snappyMargin {
		return at, 0
	}
	return snappyAVX2(&dst[0], at, min(until, room), room, &src[0], len(src)-snappyMargin, &tags)
}

//go:noescape
func snappyAVX2(dst *byte, at, until, room int, src *byte, limit int, table *tagTable) (end, read int)
