package parquet

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"os"
	"slices"

	"github.com/trefoil-engine/trefoil/arrowio/internal/work"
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

// A part is one row group's chunk of the column being read.
type part struct {
	*chunk
	*column
	file       *File
	name       string
	group      int
	row, rows  int // its place in the result
	dictionary *page
	pages      []*page // data pages
	codes      []byte  // of a text column: for each dictionary entry, its int32 place in the result's dictionary
}

func (p *part) blame(err error) error {
	if err == nil || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return fmt.Errorf("%s: column %q: row group %d: %w", p.file.path, p.name, p.group, err)
}

type page struct {
	part                    *part
	kind                    int64
	encoding, levelEncoding int64
	offset                  int64 // of its body in the file
	stored, size            int   // bytes before and after decompression
	row, count              int   // its place in the result; count includes NULLs
	repetitions, levels     int   // bytes at the start of a V2 page, which are never compressed
	raw                     bool  // a V2 page that the chunk's codec does not apply to
	checked                 bool
	checksum                uint32
}

func (p *page) indexed() bool {
	return p.kind != pageDictionary && (p.encoding == encodingDictionary || p.encoding == encodingPlainDictionary)
}

func (p *page) codec() codec {
	if p.raw {
		return codecs[uncompressed]
	}
	return codecs[p.part.codec]
}

func (p *page) parse(t *thrift) {
	for id := range t.fields() {
		switch id {
		case 1:
			p.kind = t.int()
		case 2:
			p.size = int(t.int())
		case 3:
			p.stored = int(t.int())
		case 4:
			p.checksum, p.checked = uint32(t.int()), true
		case 5, 7, 8:
			p.parseDetails(t, id == 8)
		}
	}
}

func (p *page) parseDetails(t *thrift, v2 bool) {
	for id := range t.fields() {
		switch {
		case id == 1:
			p.count = int(t.int())
		case id == 2 && !v2, id == 4 && v2:
			p.encoding = t.int()
		case id == 3 && p.kind == pageData:
			p.levelEncoding = t.int()
		case id == 5 && v2:
			p.levels = int(t.int())
		case id == 6 && v2:
			p.repetitions = int(t.int())
		case id == 7 && v2:
			p.raw = !t.bool()
		}
	}
}

// check refuses a header whose numbers cannot be true, before any of them sizes a buffer.
func (p *page) check() error {
	numbers := []int{p.size, p.stored, p.count, p.levels, p.repetitions}
	switch {
	case slices.Min(numbers) < 0 || slices.Max(numbers) > math.MaxInt32 || p.levels+p.repetitions > min(p.size, p.stored):
		return errMalformed
	case p.offset+int64(p.stored) > p.part.file.size:
		return errors.New("the page runs past the end of the file")
	case int64(p.size) > int64(p.stored)*p.codec().maxRatio:
		return fmt.Errorf("it claims that %d bytes hold %d", p.stored, p.size)
	case p.kind == pageDictionary && p.encoding != encodingPlain && p.encoding != encodingPlainDictionary:
		return unsupported(p.encoding)
	case p.kind == pageDictionary || p.encoding == encodingPlain && !p.part.optional:
		if p.part.plainSize(p.count) > p.size {
			return fmt.Errorf("it claims %d values in %d bytes", p.count, p.size)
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

func unsupported(encoding int64) error {
	return fmt.Errorf("encoding %d is not supported for this type", encoding)
}

// A pageReader reads pages through buffers that it reuses. It keeps at most one file open.
type pageReader struct {
	file        *os.File
	of          *File
	raw, buffer []byte
}

// slack is spare capacity after every scratch buffer, so that decoders may move whole words at its end.
const slack = 64

// sized returns *buffer with length n and arbitrary contents.
func sized[T any](buffer *[]T, n int) []T {
	if cap(*buffer) < n+slack {
		*buffer = make([]T, n+n/8+slack)
	}
	return (*buffer)[:n]
}

// sizedBytes is sized for what may be as large as a page, which some writers make tens of megabytes.
func sizedBytes(buffer *[]byte, n int) []byte {
	if cap(*buffer) < n+slack {
		*buffer = work.Scratch(n + n/2 + slack)
	}
	return (*buffer)[:n]
}

func (r *pageReader) close() {
	if r.file != nil {
		r.file.Close()
	}
	r.file, r.of = nil, nil
}

func (r *pageReader) readAt(f *File, offset int64, n int) (data []byte, err error) {
	if r.of != f {
		r.close()
		if r.file, err = os.Open(f.path); err != nil {
			return nil, err
		}
		r.of = f
	}
	data = sizedBytes(&r.raw, n)
	_, err = r.file.ReadAt(data, offset)
	return data, err
}

// scan finds a part's pages, and holds their row counts to the footer's.
func (r *pageReader) scan(ctx context.Context, p *part) error {
	switch _, known := codecs[p.codec]; {
	case p.foreign:
		return errors.New("encrypted or external column chunks are not supported")
	case !known:
		return fmt.Errorf("compression codec %d is not supported", p.codec)
	case p.start < int64(len(Magic)) || p.size < 0 || p.start > p.file.size-p.size:
		return errors.New("the column lies outside the file")
	}
	for offset, rows := p.start, 0; rows != p.rows; {
		if rows > p.rows || offset >= p.start+p.size {
			return fmt.Errorf("its pages hold %d rows, but the footer says %d", rows, p.rows)
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		next, err := r.header(p, offset)
		if err != nil {
			return fmt.Errorf("damaged page header at byte %d: %w", offset, err)
		}
		offset = next.offset + int64(next.stored)
		switch {
		case next.kind == pageDictionary && p.dictionary == nil && rows == 0:
			p.dictionary = next
		case next.kind == pageDictionary, next.indexed() && p.dictionary == nil:
			return errors.New("its dictionary page is missing or out of place")
		case (next.kind == pageData || next.kind == pageDataV2) && next.count > 0:
			next.row = p.row + rows
			rows += next.count
			p.pages = append(p.pages, next)
		}
	}
	return nil
}

// header reads a page header, whose length is known only once it has been parsed.
func (r *pageReader) header(p *part, offset int64) (*page, error) {
	rest := p.file.size - offset
	for window := int64(256); ; window *= 16 {
		data, err := r.readAt(p.file, offset, int(min(window, rest)))
		if err != nil {
			return nil, err
		}
		next := &page{part: p}
		t := thrift{cursor: cursor{data: data}, kind: kindStruct}
		if next.parse(&t); t.err == nil {
			next.offset = offset + int64(len(data)-len(t.data))
			return next, next.check()
		}
		if !errors.Is(t.err, errTruncated) || window >= min(rest, 16<<20) {
			return nil, t.err
		}
	}
}

// load returns a page's body in a buffer that the next call reuses.
func (r *pageReader) load(p *page) ([]byte, error) {
	if p.stored == p.size && (p.raw || p.part.codec == uncompressed) {
		return r.loadStored(p)
	}
	body := sizedBytes(&r.buffer, p.size)
	return body, r.loadInto(body, p)
}

func (r *pageReader) loadStored(p *page) ([]byte, error) {
	stored, err := r.readAt(p.part.file, p.offset, p.stored)
	if err == nil && p.checked && crc32.ChecksumIEEE(stored) != p.checksum {
		err = fmt.Errorf("the page at byte %d fails its checksum", p.offset)
	}
	return stored, err
}

func (r *pageReader) loadInto(body []byte, p *page) error {
	stored, err := r.loadStored(p)
	if err != nil {
		return err
	}
	levels := copy(body, stored[:p.repetitions+p.levels])
	if levels == len(body) { // writers store no values as no bytes, which is not a valid stream in any codec
		return nil
	}
	if err := p.codec().decode(body[levels:], stored[levels:]); err != nil {
		return fmt.Errorf("cannot decompress the page at byte %d: %w", p.offset, err)
	}
	return nil
}
