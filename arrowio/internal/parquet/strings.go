package parquet

import (
	"encoding/binary"
	"errors"
	"unicode/utf8"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/trefoil-engine/trefoil/arrowio/internal/kernel"
)

// block is the size of a move that overshoots a short string, into bytes that are yet to be written. That beats a call of copy.
const block = 32

// plainStrings copies some strings of a page that has no indices, side by side, to memory that it asks room for once.
// It sets offsets[i+1] to where string i ends, counting on from offsets[0].
func (r *Reader) plainStrings(d *decoder, s selection, offsets []int64, room func(n int) []byte) ([]byte, error) {
	if s.count == 0 {
		return room(0), nil
	}
	if s.places == nil && s.end() == d.present {
		return d.lastStrings(s, offsets, room)
	}
	// Decompress as far as the last string should lie if all were alike, and a little more. If that falls short, do it all.
	starts := sized(&r.starts, s.count)
	for _, reach := range []int{len(d.values)/d.present*s.end() + s.end() + len(d.values)/32, len(d.values)} {
		if err := d.need(0, reach); err != nil {
			return nil, err
		}
		if d.findStrings(d.values[:min(reach, len(d.values))], s, starts, offsets) {
			return copyStrings(room, d.values, starts, offsets), nil
		}
	}
	return nil, errTruncated
}

// resume returns the nearest known string that is not after the given one, and its place.
func (d *decoder) resume(before int) (value, at int) {
	if d.next.value > before {
		return 0, 0
	}
	return d.next.value, d.next.at
}

// skipStrings returns the place of the string n after the one at at. That lies past the end of src if src is too short.
func skipStrings(src []byte, at, n int) int {
	for ; n > 0; n-- {
		if at+4 > len(src) {
			return len(src) + 1
		}
		at += 4 + int(binary.LittleEndian.Uint32(src[at:at+4]))
	}
	return at
}

// findStrings follows the lengths in src, to set where each selected string starts there and where it will end in the result.
func (d *decoder) findStrings(src []byte, s selection, starts []int32, offsets []int64) bool {
	first := s.first
	if s.places != nil {
		first += int(s.places[0])
	}
	value, at := d.resume(first)
	for i := range starts {
		wanted := s.first + i
		if s.places != nil {
			wanted = s.first + int(s.places[i])
		}
		start := skipStrings(src, at, wanted-value) + 4
		if start > len(src) {
			return false
		}
		length := int(binary.LittleEndian.Uint32(src[start-4 : start]))
		starts[i], offsets[i+1] = int32(start), offsets[i]+int64(length)
		value, at = wanted+1, start+length
	}
	if at > len(src) {
		return false
	}
	d.next.value, d.next.at = value, at
	return true
}

// copyStrings copies the strings that start at some places of src, and whose lengths the offsets give.
func copyStrings(room func(n int) []byte, src []byte, starts []int32, offsets []int64) []byte {
	data, to := room(int(offsets[len(starts)]-offsets[0])), 0
	for i, start := range starts {
		from, length := int(start), int(offsets[i+1]-offsets[i])
		if length <= block && from+block <= len(src) && to+block <= len(data) {
			moveBlock(data[to:to+block], src[from:from+block])
		} else {
			copy(data[to:], src[from:from+length])
		}
		to += length
	}
	return data
}

func moveBlock(dst, src []byte) {
	lo, hi := [16]byte(src), [16]byte(src[16:])
	*(*[16]byte)(dst), *(*[16]byte)(dst[16:]) = lo, hi
}

// lastStrings is plainStrings for all strings from some one on. Their size is known beforehand, so one pass does.
func (d *decoder) lastStrings(s selection, offsets []int64, room func(n int) []byte) ([]byte, error) {
	if err := d.need(0, len(d.values)); err != nil {
		return nil, err
	}
	value, at := d.resume(s.first)
	at = skipStrings(d.values, at, s.first-value)
	if at+4*s.count > len(d.values) {
		return nil, errTruncated
	}
	data := room(len(d.values) - at - 4*s.count)
	size, ok := kernel.Squeeze(data, d.values[at:], offsets)
	if !ok {
		return nil, errTruncated
	}
	return data[:size], nil
}

var errText = errors.New("its text is not valid UTF-8")

// validate checks many strings at once: the whole is UTF-8, and no string ends inside a character. Data starts at offsets[0].
func (c *column) validate(data []byte, offsets []int64) error {
	if c.typ.ID() != arrow.LARGE_STRING || kernel.ASCII(data) {
		return nil
	}
	for _, offset := range offsets {
		at := int(offset - offsets[0])
		if at < len(data) && !utf8.RuneStart(data[at]) {
			return errText
		}
	}
	if !utf8.Valid(data) {
		return errText
	}
	return nil
}
