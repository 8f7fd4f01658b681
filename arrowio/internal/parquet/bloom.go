package parquet

import (
	"encoding/binary"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/cespare/xxhash/v2"
)

const (
	// maxProbes is the most values worth a Bloom filter. At the usual 1% of false positives, twice as many rule out one chunk in four.
	maxProbes = 64
	// maxListed is the most values worth comparing with each chunk's bounds, in the hope that few remain.
	maxListed = 1024

	blockBytes = 32
)

// listed returns the plain form of each value that passes a filter and that the chunk's bounds allow, if those are known and few.
func (c *columnChunk) listed(f Filter) (values [][]byte, ok bool) {
	n, plain := c.plainForms(f)
	if n == 0 || n > maxListed {
		return nil, false
	}
	least, greatest, bounded := c.bounds(&c.statistics)
	var value []byte
	for i := 0; i < n && len(values) <= maxProbes; i++ {
		value = plain(value[:0], i)
		if !bounded || c.compare(least, value) <= 0 && c.compare(value, greatest) <= 0 {
			values = append(values, slices.Clone(value))
		}
	}
	return values, len(values) <= maxProbes
}

// plainForms returns how many values a filter lists for this column, and a function that appends one's plain form.
// An integer that does not fit the column is cut to one that does, which can only keep more rows.
func (c *column) plainForms(f Filter) (n int, plain func(dst []byte, i int) []byte) {
	switch id := c.typ.ID(); {
	case c.text() && !c.uuid:
		return len(f.Strings), func(dst []byte, i int) []byte { return append(dst, f.Strings[i]...) }
	case !arrow.IsInteger(id) && id != arrow.DATE32 || c.physical == typeBytes:
		return 0, nil
	case c.physical == typeFixedBytes:
		return len(f.Ints), func(dst []byte, i int) []byte {
			for b := c.stored - 1; b >= 0; b-- {
				dst = append(dst, byte(f.Ints[i]>>(8*b)))
			}
			return dst
		}
	}
	return len(f.Ints), func(dst []byte, i int) []byte {
		return binary.LittleEndian.AppendUint64(dst, uint64(f.Ints[i]))[:c.stored]
	}
}

// A bloomFilter is a split-block Bloom filter: a value's hash picks a block of eight words, and sets one bit in each.
type bloomFilter struct {
	in     *input
	bitset region
	data   []byte // all of the bitset, or nil if blocks are read one by one
}

// mayHold reports false only if the chunk's Bloom filter holds none of some plain values. A filter in doubt holds everything.
func (c *columnChunk) mayHold(values [][]byte) bool {
	b, ok := c.openBloomFilter(len(values))
	if !ok || slices.ContainsFunc(values, b.mayHold) {
		return true
	}
	// A filter that lacks a value that the chunk is known to have is damaged, or was built with another hash.
	least, greatest, bounded := c.bounds(&c.statistics)
	return bounded && (c.attained(0) && !b.mayHold(least) || c.attained(1) && !b.mayHold(greatest))
}

func (c *columnChunk) openBloomFilter(probes int) (b bloomFilter, ok bool) {
	if !c.bloom.within(c.file) {
		return b, false
	}
	var kinds [3]int // of algorithm, hash and compression; each union has one member so far
	start, err := c.in.parseAt(c.bloom.start, func(t *thrift) {
		for id := range t.fields() {
			switch id {
			case 1:
				b.bitset.size = t.int()
			case 2, 3, 4:
				for member := range t.fields() {
					kinds[id-2] = member
				}
			}
		}
	})
	b.in, b.bitset.start = c.in, start
	size := b.bitset.size
	switch {
	case err != nil || kinds != [3]int{1, 1, 1} || size == 0 || size%blockBytes != 0 || !b.bitset.within(c.file):
		return b, false
	case c.bloom.size != 0 && c.bloom.start+c.bloom.size != start+size:
		return b, false
	case c.bloom.size == 0 && size&(size-1) != 0: // with no second word on its size, take only the sizes that writers choose
		return b, false
	case size <= int64(probes)*callBytes:
		b.data, err = c.in.peek(start, int(size))
	}
	return b, err == nil
}

// salts are the format's multipliers, one for each word of a block.
var salts = [8]uint32{0x47b6137b, 0x44974d91, 0x8824ad5b, 0xa2b7289d, 0x705495c7, 0x2df1424b, 0x9efc4947, 0x5c6bfb31}

func (b bloomFilter) mayHold(value []byte) bool {
	hash := xxhash.Sum64(value)
	at := int64(hash >> 32 * uint64(b.bitset.size/blockBytes) >> 32 * blockBytes)
	var words [blockBytes]byte
	if b.data != nil {
		copy(words[:], b.data[at:])
	} else if b.in.readAt(words[:], b.bitset.start+at) != nil {
		return true
	}
	found, blank := true, 0
	for i, salt := range salts {
		word := binary.LittleEndian.Uint32(words[4*i:])
		found = found && word>>(uint32(hash)*salt>>27)&1 != 0
		if word == 0 {
			blank++
		}
	}
	return found || blank != 0 && blank != len(salts) // only damage leaves some words of a block blank
}
