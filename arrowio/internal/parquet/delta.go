package parquet

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/trefoil-engine/trefoil/arrowio/internal/kernel"
)

var errDelta = errors.New("damaged delta encoding")

// decodeDelta fills out from a DELTA_BINARY_PACKED stream, and returns the bytes after it. Sums wrap, as the format requires.
func decodeDelta[T int32 | int64](out []T, src []byte) (rest []byte, err error) {
	c := cursor{data: src}
	blockSize, miniblocks, count, last := c.uvarint(), c.uvarint(), c.uvarint(), T(c.varint())
	if c.err != nil || count != uint64(len(out)) || miniblocks == 0 || blockSize == 0 || blockSize > 1<<31 ||
		miniblocks > blockSize || blockSize%(8*miniblocks) != 0 {
		return nil, fmt.Errorf("%w: a header gives %d values in blocks of %d, for a page of %d", errDelta, count, blockSize, len(out))
	}
	if len(out) > 0 {
		out[0], out = last, out[1:]
	}
	each := int(blockSize / miniblocks)
	for len(out) > 0 && c.err == nil {
		least := T(c.varint())
		for _, b := range c.take(miniblocks) {
			if len(out) == 0 { // unused miniblocks have arbitrary widths and no body
				break
			}
			width, n := int(b), min(each, len(out))
			packed := c.take(uint64(max(min(each*width/8, len(c.data)), (n*width+7)/8)))
			if width > 64 || c.err != nil {
				return nil, errDelta
			}
			for i := range out[:n] {
				last += least + T(kernel.Bits(packed, uint(i*width), uint(width)))
				out[i] = last
			}
			out = out[n:]
		}
	}
	return c.data, c.err
}

// deltaStrings rewrites DELTA_LENGTH_BYTE_ARRAY as PLAIN or, if prefixed, DELTA_BYTE_ARRAY, where a value repeats the start of the one before.
func (d *decoder) deltaStrings(n int, src []byte, prefixed bool) (plain []byte, err error) {
	prefixes, lengths := sized(&d.prefixes, n), sized(&d.lengths, n)
	clear(prefixes)
	if prefixed {
		src, err = decodeDelta(prefixes, src)
	}
	if err == nil {
		src, err = decodeDelta(lengths, src)
	}
	if err != nil {
		return nil, err
	}
	var total, suffixes, previous int64
	for i := range n {
		prefix, length := int64(prefixes[i]), int64(lengths[i])
		suffixes += length
		if prefix < 0 || prefix > previous || length < 0 || suffixes > int64(len(src)) {
			return nil, errDelta
		}
		previous = prefix + length
		total += 4 + previous
	}
	if total > math.MaxInt32 {
		return nil, errors.New("a page expands to more than 2 GiB")
	}
	plain = sizedBytes(&d.plain, int(total))[:0]
	for i, start := 0, 0; i < n; i++ {
		prefix := plain[start:][:prefixes[i]]
		plain = binary.LittleEndian.AppendUint32(plain, uint32(prefixes[i]+lengths[i]))
		start = len(plain)
		plain = append(append(plain, prefix...), src[:lengths[i]]...)
		src = src[lengths[i]:]
	}
	return plain, nil
}

// joinStreams undoes BYTE_STREAM_SPLIT, which stores the first byte of every value, then the second, and so on.
func joinStreams(dst, src []byte, size int) {
	n := len(dst) / size
	for stream := range size {
		for i, b := range src[stream*n:][:n] {
			dst[i*size+stream] = b
		}
	}
}
