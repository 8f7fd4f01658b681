package parquet

import (
	"errors"

	"github.com/trefoil-engine/trefoil/arrowio/internal/kernel"
)

var errIndex = errors.New("a dictionary index is out of range")

// A hybrid reads the RLE and bit-packing hybrid: a series of runs, each of one value repeated or of values packed in groups of eight.
type hybrid struct {
	cursor
	width    int
	runs     []byte // all of them, to start over from
	position int    // of the next value, among all

	left   int    // values in the current run
	value  uint32 // of a run that repeats
	packed []byte // nil in a run that repeats
	taken  int    // values of packed
}

// startIndices begins to read dictionary indices, whose runs follow their width.
func (h *hybrid) startIndices(src []byte) error {
	if len(src) == 0 || src[0] > 32 {
		return errIndex
	}
	*h = hybrid{cursor: cursor{data: src[1:]}, width: int(src[0]), runs: src[1:]}
	return nil
}

// more moves on to a run with values left, and reports whether there is one. If not, err says why.
func (h *hybrid) more() bool {
	for h.left == 0 && h.err == nil {
		head := h.uvarint()
		n := int(min(head>>1, 1<<31))
		h.value, h.packed, h.taken = 0, nil, 0
		switch {
		case head&1 == 0:
			for i, b := range h.take(uint64(h.width+7) / 8) {
				h.value |= uint32(b) << (8 * i)
			}
			h.left = n
		case h.width == 0:
			h.left = 8 * n
		case n*h.width <= len(h.data):
			h.left, h.packed = 8*n, h.take(uint64(n*h.width))
		default: // the last run may stop short of its padding
			h.left = 8 * len(h.data) / h.width
			h.packed = h.take(uint64(len(h.data)))
		}
	}
	return h.err == nil
}

// repeats returns how many of the next values are known to equal h.value.
func (h *hybrid) repeats() int {
	if !h.more() || h.packed != nil {
		return 0
	}
	return h.left
}

func (h *hybrid) advance(n int) { h.position, h.taken, h.left = h.position+n, h.taken+n, h.left-n }

// seek skips to a position, reading only the heads of the runs on the way.
func (h *hybrid) seek(position int) error {
	if position < h.position {
		*h = hybrid{cursor: cursor{data: h.runs}, width: h.width, runs: h.runs}
	}
	for h.position < position && h.more() {
		h.advance(min(h.left, position-h.position))
	}
	return h.err
}

// read decodes the next values.
func (h *hybrid) read(out []uint32) error {
	for len(out) > 0 && h.more() {
		n := min(h.left, len(out))
		switch {
		case h.packed == nil:
			kernel.Fill(out[:n], h.value)
		case h.taken%8 == 0:
			kernel.Unpack(out[:n], h.packed[h.taken/8*h.width:], h.width)
		default: // finish the group
			var group [8]uint32
			n = min(n, 8-h.taken%8)
			kernel.Unpack(group[:h.taken%8+n], h.packed[h.taken/8*h.width:], h.width)
			copy(out[:n], group[h.taken%8:])
		}
		h.advance(n)
		out = out[n:]
	}
	return h.err
}

// readSelected decodes the values of a selection. It skips to a wanted value, decodes all of a batch from there,
// and then picks from the decoded batch. No value is picked out of its encoded form.
func (h *hybrid) readSelected(out []uint32, s selection) error {
	if s.places == nil {
		if err := h.seek(s.first); err != nil {
			return err
		}
		return h.read(out)
	}
	var batch [512]uint32
	for end := s.end(); len(s.places) > 0; {
		// Going back to the start of a group of eight keeps to the fast way of unpacking.
		wanted := s.first + int(s.places[0])
		if err := h.seek(max(wanted&^7, min(wanted, h.position))); err != nil {
			return err
		}
		start, decoded := h.position, batch[:min(len(batch), end-h.position)]
		if err := h.read(decoded); err != nil {
			return err
		}
		n := countBelow(s.places[:min(len(s.places), len(batch))], int32(h.position-s.first))
		if err := gather(out, decoded, start, selection{first: s.first, places: s.places[:n]}); err != nil {
			return err
		}
		out, s.places = out[n:], s.places[n:]
	}
	return nil
}

// countBelow returns how many of some ascending places are less than limit. It has no branch on them, which would be hard to predict.
func countBelow(places []int32, limit int32) (n int) {
	for size := len(places); size > 1; size -= size / 2 {
		n += size / 2 & int((places[n+size/2-1]-limit)>>31)
	}
	return n - int((places[n]-limit)>>31)
}

// decodeBits reads n one-bit values into a zeroed bitmap that has a word to spare.
func decodeBits(bitmap []uint64, n int, src []byte) error {
	h := hybrid{cursor: cursor{data: src}, width: 1}
	put := func(at int, w uint64, count int) {
		w &= ^uint64(0) >> (64 - count)
		bitmap[at>>6] |= w << (at & 63)
		bitmap[at>>6+1] |= w >> 1 >> (63 - at&63)
	}
	for h.position < n && h.more() {
		count := min(h.left, n-h.position)
		switch {
		case h.packed != nil:
			for i := 0; i < count; i += 64 {
				put(h.position+i, kernel.Load64(h.packed[i/8:]), min(count-i, 64))
			}
		case h.value == 1:
			for i := 0; i < count; i += 64 {
				put(h.position+i, ^uint64(0), min(count-i, 64))
			}
		case h.value > 1:
			return errLevel
		}
		h.advance(count)
	}
	return h.err
}
