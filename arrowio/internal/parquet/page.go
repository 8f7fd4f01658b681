package parquet

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
)

// Page kinds.
const (
	pageData       = 0
	pageDictionary = 2
	pageDataV2     = 3
)

// Encodings.
const (
	encodingPlain           = 0
	encodingPlainDictionary = 2
	encodingRLE             = 3
	encodingBitPacked       = 4
	encodingDelta           = 5
	encodingDeltaLength     = 6
	encodingDeltaBytes      = 7
	encodingDictionary      = 8
	encodingStreamSplit     = 9
)

func usesDictionary(encoding int64) bool {
	return encoding == encodingDictionary || encoding == encodingPlainDictionary
}

func unsupported(encoding int64) error {
	return fmt.Errorf("encoding %d is not supported for this type", encoding)
}

// A header describes a page.
type header struct {
	kind                    int64
	encoding, levelEncoding int64
	offset                  int64 // of its body in the file
	stored, size            int   // bytes before and after decompression
	count                   int   // of values, with NULLs
	repetitions, levels     int   // bytes at the start of a V2 page, which are never compressed
	raw                     bool  // a V2 page that the chunk's codec does not apply to
	checked                 bool
	checksum                uint32
	statistics              *statistics // nil if it has none
}

func (h *header) holdsRows() bool { return (h.kind == pageData || h.kind == pageDataV2) && h.count > 0 }
func (h *header) indexed() bool   { return h.kind != pageDictionary && usesDictionary(h.encoding) }
func (h *header) end() int64      { return h.offset + int64(h.stored) }

// codec returns the codec of a page in a chunk that has the given one.
func (h *header) codec(ofChunk int64) int64 {
	if h.raw {
		return uncompressed
	}
	return ofChunk
}

func (h *header) parse(t *thrift) {
	*h = header{}
	for id := range t.fields() {
		switch id {
		case 1:
			h.kind = t.int()
		case 2:
			h.size = int(t.int())
		case 3:
			h.stored = int(t.int())
		case 4:
			h.checksum, h.checked = uint32(t.int()), true
		case 5, 7, 8:
			h.parseDetails(t, id == 8)
		}
	}
}

func (h *header) parseDetails(t *thrift, v2 bool) {
	for id := range t.fields() {
		switch {
		case id == 1:
			h.count = int(t.int())
		case id == 2 && !v2, id == 4 && v2:
			h.encoding = t.int()
		case id == 3 && h.kind == pageData:
			h.levelEncoding = t.int()
		case id == 5 && h.kind == pageData, id == 8 && v2:
			s := parseStatistics(t)
			s.least, s.greatest = bytes.Clone(s.least), bytes.Clone(s.greatest)
			s.oldLeast, s.oldGreatest = bytes.Clone(s.oldLeast), bytes.Clone(s.oldGreatest)
			h.statistics = &s
		case id == 5 && v2:
			h.levels = int(t.int())
		case id == 6 && v2:
			h.repetitions = int(t.int())
		case id == 7 && v2:
			h.raw = !t.bool()
		}
	}
}

// check refuses a header whose numbers cannot be true, before any of them sizes a buffer.
func (h *header) check(c *columnChunk) error {
	numbers := []int{h.size, h.stored, h.count, h.levels, h.repetitions}
	switch {
	case slices.Min(numbers) < 0 || slices.Max(numbers) > math.MaxInt32 || h.levels+h.repetitions > min(h.size, h.stored):
		return errMalformed
	case h.end() > c.file.size:
		return errors.New("the page runs past the end of the file")
	case int64(h.size) > int64(h.stored)*codecs[h.codec(c.codec)].maxRatio:
		return fmt.Errorf("it claims that %d bytes hold %d", h.stored, h.size)
	case h.kind == pageDictionary && h.encoding != encodingPlain && h.encoding != encodingPlainDictionary:
		return unsupported(h.encoding)
	case h.kind == pageDictionary || h.encoding == encodingPlain && c.defined == 0:
		if c.plainSize(h.count) > h.size {
			return fmt.Errorf("it claims %d values in %d bytes", h.count, h.size)
		}
	}
	return nil
}

// plainSize is the least that n plain values take.
func (c *column) plainSize(n int) int {
	switch c.physical {
	case typeBoolean:
		return (n + 7) / 8
	case typeBytes:
		return 4 * n
	}
	return c.stored * n
}
