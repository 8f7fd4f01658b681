package parquet

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"

	"github.com/trefoil-engine/trefoil/arrowio/internal/kernel"
)

// A body is a page's bytes after decompression, which it produces only as they are asked for. It works in one of three ways:
//
//   - Bytes that lie in the file as they are can be read from anywhere, and straight to where they are needed. That holds without
//     a codec, and for what Snappy could not shrink, such as random keys and bit-packed indices.
//   - Other Snappy pages are decoded from the start, as far as needed.
//   - All others are decompressed at once.
type body struct {
	in     *input
	header *header
	data   []byte // of the page's full size, but only the first ready bytes are sure to be there
	ready  int

	extents  []extent // where all of data lies in the file, or empty
	elements []byte   // of the Snappy stream, from ready on

	buffer, stored []byte
}

// An extent is a run of a body's bytes that lies in the file as it is.
type extent struct {
	from, to int
	offset   int64
}

const (
	// snappyWindow is as far back as the usual compressors' copies reach. They also end a literal after so many bytes.
	snappyWindow = 64 << 10
	// callBytes is about as many bytes as the system copies in the time that one more call to read takes.
	callBytes = 8 << 10
)

var errSnappy = errors.New("damaged Snappy data")

func (b *body) open(in *input, h *header, codec int64) (err error) {
	b.in, b.header, b.data, b.ready, b.elements = in, h, sizedBytes(&b.buffer, h.size), 0, nil
	if b.extents, err = b.locate(b.extents[:0], codec); err != nil || len(b.extents) > 0 {
		return err
	}
	stored := sizedBytes(&b.stored, h.stored)
	if err := in.readAt(stored, h.offset); err != nil {
		return err
	}
	if h.checked && crc32.ChecksumIEEE(stored) != h.checksum {
		return fmt.Errorf("the page at byte %d fails its checksum", h.offset)
	}
	b.ready = copy(b.data, stored[:b.levels()])
	switch stream := stored[b.ready:]; {
	case b.ready == h.size: // writers store no values as no bytes, which is not a valid stream in any codec
	case codec == snappy && kernel.FastSnappy():
		size, n := binary.Uvarint(stream)
		if n <= 0 || size != uint64(h.size-b.ready) {
			return b.damaged(errPageSize)
		}
		b.elements = stream[n:]
	default:
		if err := codecs[codec].decode(b.data[b.ready:], stream); err != nil {
			return b.damaged(err)
		}
		b.ready = h.size
	}
	return nil
}

// levels returns how many bytes come before the compressed stream.
func (b *body) levels() int { return b.header.repetitions + b.header.levels }

func (b *body) damaged(cause error) error {
	return fmt.Errorf("cannot decompress the page at byte %d: %w", b.header.offset, cause)
}

// locate appends the body's extents, if the file holds all of it as it is, in a few long runs.
func (b *body) locate(none []extent, codec int64) ([]extent, error) {
	h := b.header
	switch {
	case h.checked || h.size < 2*callBytes:
		return none, nil
	case codec == uncompressed && h.stored == h.size:
		return append(none, extent{0, h.size, h.offset}), nil
	case codec != snappy || h.stored <= h.size || h.stored-h.size > 10+5*(h.size/snappyWindow):
		return none, nil
	}
	at := b.levels()
	found, offset := append(none, extent{0, at, h.offset}), h.offset+int64(at)
	for at < h.size && offset < h.end() {
		head, err := b.in.peek(offset, 10)
		if err != nil {
			return none, err
		}
		if len(found) == 1 {
			size, n := binary.Uvarint(head)
			if n <= 0 || size != uint64(h.size-at) {
				return none, nil
			}
			head, offset = head[n:], offset+int64(n)
		}
		tag, length := kernel.SnappyLiteral(head)
		if length < min(callBytes, h.size-at) {
			return none, nil
		}
		found = append(found, extent{at, at + length, offset + int64(tag)})
		at, offset = at+length, offset+int64(tag+length)
	}
	if at != h.size || offset != h.end() {
		return none, nil
	}
	return found, nil
}

func (b *body) complete() bool { return b.ready == len(b.data) }
func (b *body) seekable() bool { return len(b.extents) > 0 }

// fill makes sure that data[from:to] is there. To may lie past the end.
func (b *body) fill(from, to int) error {
	from, to = max(from, b.ready), min(to, len(b.data))
	switch {
	case from >= to:
		return nil
	case b.seekable():
		if err := b.readExtents(b.data[from:to], from); err != nil {
			return err
		}
		if from == b.ready {
			b.ready = to
		}
		return nil
	}
	base := b.levels()
	end, rest, ok := kernel.Snappy(b.data[base:], b.ready-base, to-base, b.elements)
	if !ok || base+end == len(b.data) && len(rest) > 0 {
		return b.damaged(errSnappy)
	}
	b.ready, b.elements = base+end, rest
	return nil
}

func (b *body) readExtents(dst []byte, from int) error {
	for _, e := range b.extents {
		lo, hi := max(e.from, from), min(e.to, from+len(dst))
		if lo >= hi {
			continue
		}
		if err := b.in.readAt(dst[lo-from:hi-from], e.offset+int64(lo-e.from)); err != nil {
			return err
		}
	}
	return nil
}

// copyTo fills dst with the bytes from data[from] on, without passing them through data where it can.
func (b *body) copyTo(dst []byte, from int) error {
	to := from + len(dst)
	if b.seekable() && to > b.ready {
		return b.readExtents(dst, from)
	}
	if to == len(b.data) && from >= b.levels() {
		// Once dst holds a window of output, the rest can be decoded there. If a copy does reach further back, start over.
		if err := b.fill(from, from+snappyWindow); err != nil {
			return err
		}
		_, rest, ok := kernel.Snappy(dst, copy(dst, b.data[from:b.ready]), len(dst), b.elements)
		if ok && len(rest) == 0 {
			return nil
		}
	}
	err := b.fill(from, to)
	copy(dst, b.data[from:to])
	return err
}
