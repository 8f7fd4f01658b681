package parquet

import (
	"encoding/binary"
	"encoding/hex"

	"github.com/apache/arrow/go/v17/arrow"
)

// A decoder holds one page, with its values in one of three forms:
//
//   - indices into the dictionary,
//   - values of one width side by side, where a boolean takes a byte, or
//   - strings, each after its 32-bit length.
//
// The last two are the PLAIN encoding, which stays in the body. A page in any other encoding is rewritten whole when it is loaded.
type decoder struct {
	body
	levels
	page *page // nil unless a data page has been loaded without fault

	values  []byte
	start   int // of values in the body, if the body is not complete
	indices hybrid
	next    struct{ value, at int } // the string at which the last read ended, and its place in values

	plain, spelled    []byte
	booleans          []uint64
	prefixes, lengths []int32
}

// load opens a page and decodes its levels. Every value of a dictionary page counts as present.
func (d *decoder) load(c *columnChunk, h *header) (err error) {
	d.page = nil
	if err := d.open(c.in, h, h.codec(c.codec)); err != nil {
		return err
	}
	return d.split(c.column, h)
}

func (d *decoder) split(c *column, h *header) (err error) {
	d.start, err = d.decode(&d.body, h, c.defined)
	if err != nil {
		return err
	}
	d.values, d.next.value, d.next.at = d.data[d.start:], 0, 0
	encoding := h.encoding
	if h.kind == pageDictionary {
		encoding = encodingPlain
	}
	switch {
	case d.present == 0:
		return nil
	case encoding == encodingPlain && len(d.values) < c.plainSize(d.present):
		return errTruncated
	case encoding == encodingPlain && c.physical != typeBoolean && (c.physical == typeBytes) == c.text():
		return nil
	}
	if err := d.fill(0, len(d.data)); err != nil {
		return err
	}
	if usesDictionary(encoding) {
		return d.indices.startIndices(d.values)
	}
	return d.rewrite(c, encoding)
}

// need makes sure that values[from:to] is there.
func (d *decoder) need(from, to int) error { return d.fill(d.start+from, d.start+to) }

func (d *decoder) rewrite(c *column, encoding int64) (err error) {
	n, src := d.present, d.values
	switch {
	case c.physical == typeBoolean:
		src, err = d.unpackBooleans(encoding, n, src)
	case c.physical != typeBytes:
		src, err = d.fixedValues(c, encoding, n, src)
	case encoding == encodingDeltaLength || encoding == encodingDeltaBytes:
		src, err = d.deltaStrings(n, src, encoding == encodingDeltaBytes)
	case encoding != encodingPlain:
		err = unsupported(encoding)
	}
	switch {
	case err != nil:
	case c.physical == typeFixedBytes && c.text():
		src = d.fixedStrings(c, n, src)
	case c.physical == typeBytes && !c.text():
		src, err = d.widenDecimals(n, src)
	}
	d.values = src
	return err
}

func (d *decoder) fixedValues(c *column, encoding int64, n int, src []byte) (plain []byte, err error) {
	size := n * c.stored
	switch {
	case encoding == encodingPlain:
		plain = src
	case encoding == encodingStreamSplit && len(src) == size:
		plain = sizedBytes(&d.plain, size)
		joinStreams(plain, src, c.stored)
	case encoding == encodingStreamSplit:
		err = errTruncated
	case encoding == encodingDelta && c.physical == typeInt32:
		plain = sizedBytes(&d.plain, size)
		_, err = decodeDelta(arrow.GetData[int32](plain), src)
	case encoding == encodingDelta && c.physical == typeInt64:
		plain = sizedBytes(&d.plain, size)
		_, err = decodeDelta(arrow.GetData[int64](plain), src)
	case encoding == encodingDeltaBytes && c.physical == typeFixedBytes:
		if plain, err = d.deltaStrings(n, src, true); err == nil {
			plain, err = dropLengths(plain, n, c.stored)
		}
	default:
		err = unsupported(encoding)
	}
	return plain, err
}

// dropLengths closes up n strings that must each have the given size.
func dropLengths(strings []byte, n, size int) ([]byte, error) {
	c, out := cursor{data: strings}, strings[:0]
	for range n {
		value := c.prefixed()
		if len(value) != size {
			return nil, errDelta
		}
		out = append(out, value...)
	}
	return out, nil
}

func (d *decoder) unpackBooleans(encoding int64, n int, src []byte) ([]byte, error) {
	switch encoding {
	case encodingPlain:
	case encodingRLE:
		c, bitmap := cursor{data: src}, sized(&d.booleans, n/64+2)
		clear(bitmap)
		if err := decodeBits(bitmap, n, c.prefixed()); err != nil {
			return nil, err
		}
		src = arrow.GetBytes(bitmap)
	default:
		return nil, unsupported(encoding)
	}
	plain := sizedBytes(&d.plain, n)
	for i := range plain {
		plain[i] = src[i/8] >> (i % 8) & 1
	}
	return plain, nil
}

const uuidLength = 36

// fixedStrings puts a length before each of n values of one size, and spells out a UUID.
func (d *decoder) fixedStrings(c *column, n int, src []byte) []byte {
	length := c.stored
	if c.uuid {
		length = uuidLength
	}
	out := sizedBytes(&d.spelled, n*(4+length))[:0]
	for i := range n {
		value := src[i*c.stored:][:c.stored]
		out = binary.LittleEndian.AppendUint32(out, uint32(length))
		if !c.uuid {
			out = append(out, value...)
			continue
		}
		for _, group := range [][]byte{value[:4], value[4:6], value[6:8], value[8:10]} {
			out = append(hex.AppendEncode(out, group), '-')
		}
		out = hex.AppendEncode(out, value[10:])
	}
	return out
}

// widenDecimals extends the sign of n big-endian integers of any length to 16 bytes each.
func (d *decoder) widenDecimals(n int, src []byte) ([]byte, error) {
	c, out := cursor{data: src}, sizedBytes(&d.spelled, 16*n)[:0]
	for range n {
		v, fits := bigEndian(c.prefixed())
		if !fits {
			return nil, errDecimalRange
		}
		out = binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(out, uint64(v.HighBits())), v.LowBits())
	}
	return out, c.err
}
