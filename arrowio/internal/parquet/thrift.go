package parquet

import (
	"encoding/binary"
	"errors"
	"iter"
)

var (
	errTruncated = errors.New("data ends too early")
	errMalformed = errors.New("malformed metadata")
)

// A cursor reads varints and slices from untrusted bytes. After the first fault it yields zeros and keeps the fault in err.
type cursor struct {
	data []byte
	err  error
}

func (c *cursor) fail(err error) {
	if c.err == nil {
		c.err = err
	}
	c.data = nil
}

func (c *cursor) take(n uint64) []byte {
	if n > uint64(len(c.data)) {
		c.fail(errTruncated)
		return nil
	}
	taken := c.data[:n]
	c.data = c.data[n:]
	return taken
}

func (c *cursor) byte() byte {
	if b := c.take(1); len(b) == 1 {
		return b[0]
	}
	return 0
}

// prefixed takes a slice that follows its 32-bit length.
func (c *cursor) prefixed() []byte {
	if b := c.take(4); len(b) == 4 {
		return c.take(uint64(binary.LittleEndian.Uint32(b)))
	}
	return nil
}

func (c *cursor) uvarint() uint64 {
	v, n := binary.Uvarint(c.data)
	if n <= 0 {
		c.fail(errTruncated)
		return 0
	}
	c.data = c.data[n:]
	return v
}

func (c *cursor) varint() int64 {
	v := c.uvarint()
	return int64(v>>1) ^ -int64(v&1)
}

// The value kinds of Thrift's compact protocol.
const (
	kindTrue = iota + 1
	kindFalse
	kindByte
	kindI16
	kindI32
	kindI64
	kindDouble
	kindBinary
	kindList
	kindSet
	kindMap
	kindStruct
)

const maxDepth = 64

// A thrift reads the compact protocol in place, allocating nothing, so a length in the file cannot exhaust memory.
type thrift struct {
	cursor
	kind byte // of the value at the cursor; 0 once that has been read
}

func structAt(data []byte) *thrift { return &thrift{cursor: cursor{data: data}, kind: kindStruct} }

func (t *thrift) expect(lo, hi byte) bool {
	ok := lo <= t.kind && t.kind <= hi
	if !ok {
		t.fail(errMalformed)
	}
	t.kind = 0
	return ok
}

func (t *thrift) bool() bool {
	v := t.kind == kindTrue
	return t.expect(kindTrue, kindFalse) && v
}

func (t *thrift) int() int64 {
	if t.kind == kindByte {
		t.kind = 0
		return int64(int8(t.byte()))
	}
	t.expect(kindI16, kindI64)
	return t.varint()
}

func (t *thrift) binary() []byte {
	t.expect(kindBinary, kindBinary)
	return t.take(t.uvarint())
}

// fields yields the id of each field of a struct, and skips the values that the loop leaves unread.
func (t *thrift) fields() iter.Seq[int] {
	return func(yield func(int) bool) {
		t.expect(kindStruct, kindStruct)
		for id := 0; ; {
			head := t.byte()
			if head == 0 {
				return
			}
			if id += int(head >> 4); head>>4 == 0 {
				id = int(t.varint())
			}
			t.kind = head & 15
			if !yield(id) {
				return
			}
			t.skip()
		}
	}
}

// elements yields once for each element of a list, and skips those that the loop leaves unread.
func (t *thrift) elements() iter.Seq[int] {
	return func(yield func(int) bool) {
		t.expect(kindList, kindSet)
		head := t.byte()
		n := uint64(head >> 4)
		if n == 15 {
			n = t.uvarint()
		}
		for i := uint64(0); i < n && t.err == nil; i++ {
			t.kind = elementKind(head & 15)
			if !yield(int(i)) {
				return
			}
			t.skip()
		}
	}
}

// elementKind makes every element consume a byte or fail: in a container, a boolean takes one.
func elementKind(kind byte) byte { return max(kind, kindByte) }

func (t *thrift) skip() {
	if t.kind > kindFalse {
		switch end := skipValue(t.data, 0, t.kind, 0); {
		case end == malformed:
			t.fail(errMalformed)
		case end > len(t.data):
			t.fail(errTruncated)
		default:
			t.data = t.data[end:]
		}
	}
	t.kind = 0
}

// malformed is a place past the end of any data.
const malformed = 1 << 40

// skipValue returns where the value at data[at:] ends, or a place past the end of data after a fault.
// Most of a footer is only ever skipped, so this works on plain integers.
func skipValue(data []byte, at int, kind byte, depth int) int {
	switch {
	case kind <= kindFalse:
		return at
	case kind == kindByte:
		return at + 1
	case kind <= kindI64:
		return skipVarint(data, at)
	case kind == kindDouble:
		return at + 8
	case kind == kindBinary:
		n, at := sizeAt(data, at)
		return at + n
	case kind > kindStruct || depth >= maxDepth:
		return malformed
	case kind == kindStruct:
		return skipStruct(data, at, depth+1)
	}
	return skipContainer(data, at, kind, depth+1)
}

func skipVarint(data []byte, at int) int {
	for at < len(data) && data[at] >= 0x80 {
		at++
	}
	return at + 1
}

// sizeAt reads a count of things that each take a byte or more, so one that is too large can be cut to just too large.
func sizeAt(data []byte, at int) (n, end int) {
	if at < len(data) && data[at] < 0x80 {
		return int(data[at]), at + 1
	}
	v, size := binary.Uvarint(data[min(at, len(data)):])
	if size <= 0 {
		return 0, len(data) + 1
	}
	return int(min(v, uint64(len(data)))), at + size
}

func skipStruct(data []byte, at, depth int) int {
	for at < len(data) {
		head := data[at]
		at++
		if head == 0 {
			return at
		}
		if head>>4 == 0 {
			at = skipVarint(data, at)
		}
		switch kind := head & 15; kind {
		case kindI16, kindI32, kindI64:
			at = skipVarint(data, at)
		default:
			at = skipValue(data, at, kind, depth)
		}
	}
	return max(at, len(data)+1)
}

func skipContainer(data []byte, at int, kind byte, depth int) int {
	n := 0
	if kind == kindMap {
		n, at = sizeAt(data, at)
		if n == 0 {
			return at
		}
	}
	if at >= len(data) {
		return len(data) + 1
	}
	head := data[at]
	at++
	switch {
	case kind == kindMap:
	case head>>4 == 15:
		n, at = sizeAt(data, at)
	default:
		n = int(head >> 4)
	}
	for ; n > 0 && at <= len(data); n-- {
		if kind == kindMap {
			at = skipValue(data, at, elementKind(head>>4), depth)
		}
		at = skipValue(data, at, elementKind(head&15), depth)
	}
	return at
}
