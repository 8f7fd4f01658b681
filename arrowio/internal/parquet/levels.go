package parquet

import (
	"encoding/binary"
	"errors"
	"math/bits"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/trefoil-engine/trefoil/arrowio/internal/kernel"
)

// A selection names some of a page's rows, or of its values, in ascending order.
type selection struct {
	first, count int
	places       []int32 // each counts from first; nil for the count that start at first
}

// end returns one more than the last place of a selection that is not empty.
func (s selection) end() int {
	if s.places == nil {
		return s.first + s.count
	}
	return s.first + int(s.places[s.count-1]) + 1
}

// gather copies the values at a selection's places. Values starts at the page's value number start.
func gather[T kernel.Word](out, values []T, start int, s selection) error {
	if !kernel.Gather(out, values, arrow.GetData[uint32](arrow.GetBytes(s.places)), s.first-start) {
		return errTruncated
	}
	return nil
}

// levels says which rows of a page have a value. A row has one if its definition level is the leaf's greatest:
// any lower level means that the leaf, or a struct above it, is NULL.
type levels struct {
	rows, present int
	valid         []uint64 // a bit for each row and a word to spare, unless all are present
	ranks         []int32  // for each word of valid, the number of values before it
}

var errLevel = errors.New("a definition level or boolean is out of range")

// decode reads the levels at the start of a body, and returns where the values begin.
func (l *levels) decode(b *body, h *header, defined int) (end int, err error) {
	l.rows, l.present = h.count, h.count
	start, end, width := h.repetitions, h.repetitions+h.levels, bits.Len(uint(defined))
	switch {
	case defined == 0 || h.kind == pageDictionary:
		return end, nil
	case h.kind == pageDataV2:
	case h.levelEncoding == encodingBitPacked:
		start, end = end, end+(h.count*width+7)/8
	case h.levelEncoding != encodingRLE:
		return 0, unsupported(h.levelEncoding)
	case len(b.data) < end+4:
		return 0, errTruncated
	default:
		const usual = 16 // bytes of levels in a page with no NULL
		if err := b.fill(0, end+usual); err != nil {
			return 0, err
		}
		start, end = end+4, end+4+int(binary.LittleEndian.Uint32(b.data[end:]))
	}
	if end > len(b.data) {
		return 0, errTruncated
	}
	if err := b.fill(0, end); err != nil {
		return 0, err
	}
	return end, l.unpack(b.data[start:end], defined, h.kind != pageDataV2 && h.levelEncoding == encodingBitPacked)
}

func (l *levels) unpack(src []byte, defined int, deprecated bool) (err error) {
	runs := hybrid{cursor: cursor{data: src}, width: bits.Len(uint(defined))}
	if !deprecated && runs.repeats() >= l.rows && int(runs.value) == defined {
		return nil
	}
	l.valid = sized(&l.valid, l.rows/64+2)
	clear(l.valid)
	switch {
	case deprecated:
		l.markFromTop(src, defined)
	case defined == 1:
		err = decodeBits(l.valid, l.rows, src)
	default:
		err = l.mark(&runs, uint32(defined))
	}
	l.ranks, l.present = sized(&l.ranks, len(l.valid)), 0
	for i, w := range l.valid {
		l.ranks[i] = int32(l.present)
		l.present += bits.OnesCount64(w)
	}
	return err
}

func (l *levels) mark(runs *hybrid, defined uint32) error {
	var batch [64]uint32
	for row := 0; row < l.rows; row += len(batch) {
		some := batch[:min(len(batch), l.rows-row)]
		if err := runs.read(some); err != nil {
			return err
		}
		for i, level := range some {
			if level > defined {
				return errLevel
			}
			if level == defined {
				l.valid[row/64] |= 1 << i
			}
		}
	}
	return nil
}

// markFromTop reads the deprecated BIT_PACKED levels, which fill each byte from its top.
func (l *levels) markFromTop(src []byte, defined int) {
	width := bits.Len(uint(defined))
	for row := range l.rows {
		level := 0
		for at := row * width; at < (row+1)*width; at++ {
			level = level<<1 | int(src[at/8]>>(7-at%8)&1)
		}
		if level == defined {
			l.valid[row/64] |= 1 << (row % 64)
		}
	}
}

// rank returns the number of values before a row.
func (l *levels) rank(row int) int {
	return int(l.ranks[row>>6]) + bits.OnesCount64(l.valid[row>>6]&(1<<(row&63)-1))
}

// A resolver turns selections of rows into selections of values. What it returns lasts until the next call.
type resolver struct {
	places []int32
	valid  []uint64
}

// resolve returns the values of some rows and, if any of the rows is NULL, a bitmap of the others.
func (r *resolver) resolve(l *levels, rows selection) (values selection, valid []uint64) {
	if l.present == l.rows {
		return rows, nil
	}
	valid = sized(&r.valid, (rows.count+63)/64)
	if rows.places == nil {
		values.first = l.rank(rows.first)
		values.count = l.rank(rows.end()) - values.first
		words, shift := l.valid[rows.first/64:], rows.first%64
		for i := range valid {
			valid[i] = words[i]>>shift | words[i+1]<<1<<(63-shift)
		}
		valid[len(valid)-1] &= ^uint64(0) >> (-rows.count & 63)
	} else {
		places := sized(&r.places, rows.count)
		for i := range valid {
			valid[i] = kernel.Rank(places[values.count:], l.valid, l.ranks, rows.places[64*i:min(64*i+64, rows.count)], rows.first)
			values.count += bits.OnesCount64(valid[i])
		}
		values.places = places[:values.count]
	}
	if values.count == rows.count {
		return values, nil
	}
	return values, valid
}
