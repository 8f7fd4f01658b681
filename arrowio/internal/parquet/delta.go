package parquet

import (
	"errors"
	"fmt"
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
				last += least + T(unpack(packed, uint(i*width), uint(width)))
				out[i] = last
			}
			out = out[n:]
		}
	}
	return c.data, c.err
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
