// Package parquet decodes the flat columns of Parquet files straight into Arrow buffers.
//
// A file is cut into row groups, a row group holds one chunk for each leaf of the schema, and a chunk is a run of pages,
// the first of which may be a dictionary. Open reads the footer. Read walks the page headers of a column's chunks, which tells
// it how much to allocate and where each page's rows go, and then decodes the pages in parallel.
//
// Nothing in a file is trusted: every count is checked against the bytes that carry it before it sizes a buffer.
package parquet

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/apache/arrow/go/v17/arrow"
)

// Magic begins and ends a Parquet file.
const Magic = "PAR1"

// maxRowsPerByte is far above what run-length encoding reaches in the files that writers make.
const maxRowsPerByte = 1 << 18

// A File is a parsed footer.
type File struct {
	Fields []arrow.Field // the top-level columns
	Rows   []int64       // of each row group

	path    string
	size    int64
	columns []column  // parallel to Fields
	chunks  [][]chunk // by row group, then leaf
}

type chunk struct {
	codec       int64
	start, size int64
	nulls       int64 // from the statistics, so only a hint
	countsNulls bool
	lo, hi      []byte
	foreign     bool // stored in another file, or encrypted
}

// Open reads the footer of the file at path.
func Open(path string) (*File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	footer, err := readFooter(file, info.Size())
	if err != nil {
		return nil, err
	}
	f := &File{path: path, size: info.Size()}
	if err := f.parse(footer); err != nil {
		return nil, fmt.Errorf("damaged Parquet footer: %w", err)
	}
	return f, nil
}

func readFooter(file io.ReaderAt, size int64) ([]byte, error) {
	var tail [8]byte
	if size >= 12 {
		if _, err := file.ReadAt(tail[:], size-8); err != nil {
			return nil, err
		}
	}
	length := int64(binary.LittleEndian.Uint32(tail[:]))
	switch magic := string(tail[4:]); {
	case magic == "PARE":
		return nil, errors.New("encrypted Parquet files are not supported")
	case magic != Magic:
		return nil, errors.New("not a Parquet file, or cut short: it does not end in " + Magic)
	case length > size-12:
		return nil, fmt.Errorf("damaged Parquet footer: it claims %d bytes in a file of %d", length, size)
	}
	footer := make([]byte, length)
	_, err := file.ReadAt(footer, size-8-length)
	return footer, err
}

// The field ids here and in page.go and schema.go are those of parquet.thrift.
func (f *File) parse(footer []byte) error {
	var elements []element
	var rows int64
	t := &thrift{cursor: cursor{data: footer}, kind: kindStruct}
	for id := range t.fields() {
		switch id {
		case 2:
			for range t.elements() {
				elements = append(elements, parseElement(t))
			}
		case 3:
			rows = t.int()
		case 4:
			for range t.elements() {
				f.parseRowGroup(t, len(elements))
			}
		}
	}
	if t.err != nil {
		return t.err
	}
	leaves, err := f.buildSchema(elements)
	if err != nil {
		return err
	}
	return f.checkRowGroups(leaves, rows)
}

func (f *File) checkRowGroups(leaves int, claimed int64) error {
	var total int64
	for i, rows := range f.Rows {
		if len(f.chunks[i]) != leaves {
			return fmt.Errorf("row group %d has %d columns, the schema %d", i, len(f.chunks[i]), leaves)
		}
		if rows < 0 || rows > f.size*maxRowsPerByte-total {
			return fmt.Errorf("row group %d claims %d rows in a file of %d bytes", i, rows, f.size)
		}
		total += rows
	}
	// Some writers leave the file's count at zero.
	if claimed != 0 && claimed != total {
		return fmt.Errorf("it claims %d rows, its row groups %d", claimed, total)
	}
	return nil
}

func (f *File) parseRowGroup(t *thrift, elements int) {
	var chunks []chunk
	var rows int64
	for id := range t.fields() {
		switch id {
		case 1:
			chunks = make([]chunk, 0, min(elements, 64))
			for range t.elements() {
				chunks = append(chunks, parseChunk(t))
			}
		case 3:
			rows = t.int()
		}
	}
	f.chunks, f.Rows = append(f.chunks, chunks), append(f.Rows, rows)
}

func parseChunk(t *thrift) (c chunk) {
	for id := range t.fields() {
		switch id {
		case 1:
			c.foreign = len(t.binary()) > 0
		case 3:
			c.parseMetadata(t)
		case 8:
			c.foreign = true
		}
	}
	return c
}

func (c *chunk) parseMetadata(t *thrift) {
	var dictionary int64
	for id := range t.fields() {
		switch id {
		case 4:
			c.codec = t.int()
		case 7:
			c.size = t.int()
		case 9:
			c.start = t.int()
		case 11:
			dictionary = t.int()
		case 12:
			c.parseStatistics(t)
		}
	}
	if dictionary > 0 && dictionary < c.start {
		c.start = dictionary
	}
}

// The old bounds (1, 2) use signed order, so for signed integers they mean the same as the new (5, 6).
func (c *chunk) parseStatistics(t *thrift) {
	for id := range t.fields() {
		switch id {
		case 1, 5:
			c.hi = t.binary()
		case 2, 6:
			c.lo = t.binary()
		case 3:
			c.nulls, c.countsNulls = t.int(), true
		}
	}
}

// Bounds returns the least and greatest value of a signed integer or date column in a row group, if the file records them.
func (f *File) Bounds(field, group int) (lo, hi int64, ok bool) {
	col := &f.columns[field]
	if id := f.Fields[field].Type.ID(); col.err != nil || !arrow.IsSignedInteger(id) && id != arrow.DATE32 {
		return 0, 0, false
	}
	c := &f.chunks[group][col.leaf]
	if len(c.lo) != col.stored || len(c.hi) != col.stored {
		return 0, 0, false
	}
	lo, hi = littleEndian(c.lo), littleEndian(c.hi)
	return lo, hi, lo <= hi
}

// littleEndian reads a signed integer of four or eight bytes.
func littleEndian(b []byte) int64 {
	if len(b) == 4 {
		return int64(int32(binary.LittleEndian.Uint32(b)))
	}
	return int64(binary.LittleEndian.Uint64(b))
}
