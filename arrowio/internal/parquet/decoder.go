package parquet

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"math"
	"math/bits"

	"github.com/apache/arrow/go/v17/arrow"
)

// A decoder is one worker's scratch space. Whatever a method returns lasts until that method is called again.
type decoder struct {
	pageReader
	valid, booleans   []uint64
	plain, dense      []byte
	text, uuids       []byte
	ends              []int64
	prefixes, lengths []int32
	dictionary        []byte
	dictionaryOf      *part
}

// levels splits a data page's body. It returns the number of values that are not NULL, their encoded bytes
// and, if some are NULL, a bitmap of the others.
func (d *decoder) levels(p *page, body []byte) (n int, values []byte, valid []uint64, err error) {
	c := cursor{data: body}
	c.take(uint64(p.repetitions))
	levels := c.take(uint64(p.levels))
	if !p.part.optional {
		return p.count, c.data, nil, c.err
	}
	valid = sized(&d.valid, p.count/64+2)
	clear(valid)
	switch {
	case p.kind == pageDataV2:
		n, err = decodeBits(valid, p.count, levels)
	case p.levelEncoding == encodingRLE:
		n, err = decodeBits(valid, p.count, c.prefixed())
	case p.levelEncoding == encodingBitPacked:
		n = reverseBits(valid, p.count, c.take(uint64(p.count+7)/8))
	default:
		err = unsupported(p.levelEncoding)
	}
	if n == p.count {
		valid = nil
	}
	return n, c.data, valid, errors.Join(err, c.err)
}

// reverseBits reads the deprecated BIT_PACKED levels, which fill each byte from its top.
func reverseBits(bitmap []uint64, n int, src []byte) (ones int) {
	for i, b := range src {
		b = bits.Reverse8(b) & (0xff >> max(0, 8*i+8-n))
		bitmap[i/8] |= uint64(b) << (i % 8 * 8)
		ones += bits.OnesCount8(b)
	}
	return ones
}

// fixed fills dst with the Arrow form of the n values that src encodes without a dictionary.
func (d *decoder) fixed(dst []byte, c *column, encoding int64, n int, src []byte) error {
	if c.physical == typeBytes {
		return d.convertEach(dst, c, encoding, n, src)
	}
	plain, err := d.plainValues(c, encoding, n, src)
	if err != nil {
		return err
	}
	if c.convert != nil {
		return c.convert(dst, plain)
	}
	copy(dst, plain)
	return nil
}

func (d *decoder) convertEach(dst []byte, c *column, encoding int64, n int, src []byte) error {
	data, ends, err := d.strings(c, encoding, n, src)
	for i, start := 0, int64(0); i < n && err == nil; i, start = i+1, ends[i] {
		size := len(dst) / n
		err = c.convert(dst[i*size:][:size], data[start:ends[i]])
	}
	return err
}

// plainValues returns n values of one width, side by side. A boolean takes a byte.
func (d *decoder) plainValues(c *column, encoding int64, n int, src []byte) (plain []byte, err error) {
	size := n * c.stored
	switch {
	case c.physical == typeBoolean:
		return d.unpackBooleans(encoding, n, src)
	case encoding == encodingPlain && len(src) >= size:
		return src[:size], nil
	case encoding == encodingStreamSplit && len(src) == size:
		plain = sized(&d.plain, size)
		joinStreams(plain, src, c.stored)
	case encoding == encodingPlain, encoding == encodingStreamSplit:
		err = errTruncated
	case encoding == encodingDelta && c.physical == typeInt32:
		plain = sized(&d.plain, size)
		_, err = decodeDelta(arrow.GetData[int32](plain), src)
	case encoding == encodingDelta && c.physical == typeInt64:
		plain = sized(&d.plain, size)
		_, err = decodeDelta(arrow.GetData[int64](plain), src)
	case encoding == encodingDeltaBytes && c.physical == typeFixedBytes:
		if plain, _, err = d.deltaStrings(n, src, true); err == nil && len(plain) != size {
			err = errDelta
		}
	default:
		err = unsupported(encoding)
	}
	return plain, err
}

func (d *decoder) unpackBooleans(encoding int64, n int, src []byte) ([]byte, error) {
	switch encoding {
	case encodingPlain:
	case encodingRLE:
		c, bitmap := cursor{data: src}, sized(&d.booleans, n/64+2)
		clear(bitmap)
		if _, err := decodeBits(bitmap, n, c.prefixed()); err != nil {
			return nil, err
		}
		src = arrow.GetBytes(bitmap)
	default:
		return nil, unsupported(encoding)
	}
	if 8*len(src) < n {
		return nil, errTruncated
	}
	plain := sized(&d.plain, n)
	for i := range plain {
		plain[i] = src[i/8] >> (i % 8) & 1
	}
	return plain, nil
}

// strings returns n byte strings side by side, and where each ends.
func (d *decoder) strings(c *column, encoding int64, n int, src []byte) (data []byte, ends []int64, err error) {
	switch {
	case n == 0:
		return nil, nil, nil
	case c.physical == typeFixedBytes:
		return d.fixedStrings(c, encoding, n, src)
	case encoding == encodingPlain:
		return d.plainStrings(n, src)
	case encoding == encodingDeltaLength, encoding == encodingDeltaBytes:
		return d.deltaStrings(n, src, encoding == encodingDeltaBytes)
	}
	return nil, nil, unsupported(encoding)
}

// plainStrings squeezes out the length before each value. Short values move as one block, overshooting into bytes not yet written.
func (d *decoder) plainStrings(n int, src []byte) (data []byte, ends []int64, err error) {
	const block = 32
	if len(src) < 4*n {
		return nil, nil, errTruncated
	}
	data, ends = sizedBytes(&d.text, len(src)+block), sized(&d.ends, n)
	from, to := 0, 0
	for i := range ends {
		if from+4+block <= len(src) {
			in := (*[4 + block]byte)(src[from : from+4+block])
			if length := int(binary.LittleEndian.Uint32(in[:])); length <= block {
				out := (*[block]byte)(data[to : to+block])
				lo, hi := [16]byte(in[4:]), [16]byte(in[20:])
				*(*[16]byte)(out[:]), *(*[16]byte)(out[16:]) = lo, hi
				from, to = from+4+length, to+length
				ends[i] = int64(to)
				continue
			}
		}
		if len(src)-from < 4 {
			return nil, nil, errTruncated
		}
		length := int(binary.LittleEndian.Uint32(src[from:]))
		if from += 4; length > len(src)-from {
			return nil, nil, errTruncated
		}
		copy(data[to:], src[from:from+length])
		from, to = from+length, to+length
		ends[i] = int64(to)
	}
	return data[:to], ends, nil
}

// deltaStrings reads DELTA_LENGTH_BYTE_ARRAY or, if prefixed, DELTA_BYTE_ARRAY, where a value repeats the start of the one before.
func (d *decoder) deltaStrings(n int, src []byte, prefixed bool) (data []byte, ends []int64, err error) {
	prefixes, lengths, ends := sized(&d.prefixes, n), sized(&d.lengths, n), sized(&d.ends, n)
	if clear(prefixes); prefixed {
		src, err = decodeDelta(prefixes, src)
	}
	if err == nil {
		src, err = decodeDelta(lengths, src)
	}
	if err != nil {
		return nil, nil, err
	}
	var total, suffixes, previous int64
	for i := range ends {
		prefix, length := int64(prefixes[i]), int64(lengths[i])
		if suffixes += length; prefix < 0 || prefix > previous || length < 0 || suffixes > int64(len(src)) {
			return nil, nil, errDelta
		}
		previous = prefix + length
		total += previous
		ends[i] = total
	}
	if total > math.MaxInt32 {
		return nil, nil, errors.New("a page expands to more than 2 GiB")
	}
	data = sizedBytes(&d.text, int(total))[:0]
	for i, start := 0, 0; i < n; i++ {
		prefix := data[start:][:prefixes[i]]
		start = len(data)
		data = append(append(data, prefix...), src[:lengths[i]]...)
		src = src[lengths[i]:]
	}
	return data, ends, nil
}

const uuidLength = 36

func (d *decoder) fixedStrings(c *column, encoding int64, n int, src []byte) (data []byte, ends []int64, err error) {
	if data, err = d.plainValues(c, encoding, n, src); err != nil {
		return nil, nil, err
	}
	if c.uuid {
		text := sized(&d.uuids, n*uuidLength)[:0]
		for ; len(data) > 0; data = data[16:] {
			for _, group := range [][]byte{data[:4], data[4:6], data[6:8], data[8:10]} {
				text = append(hex.AppendEncode(text, group), '-')
			}
			text = hex.AppendEncode(text, data[10:16])
		}
		data = text
	}
	ends = sized(&d.ends, n)
	size := len(data) / n
	for i := range ends {
		ends[i] = int64((i + 1) * size)
	}
	return data, ends, nil
}
