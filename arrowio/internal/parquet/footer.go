// Package parquet decodes chosen rows of Parquet columns straight into Arrow buffers, and finds the rows that a filter may pass.
//
// A file is cut into row groups, a row group holds one column chunk for each leaf of the schema, and a column chunk is a run of
// pages, the first of which may be a dictionary. Open reads the footer, but leaves what it says of each column chunk for later.
//
// For "note LIKE '%voice%'", a Reader's Candidates rules out rows by statistics, Bloom filter and dictionary. Read then finds the
// pages that hold wanted rows, by the offset index or else by walking their headers. In each, the definition levels turn the rows
// into places among the values that are not NULL; long unwanted runs are skipped, the rest is decoded, and the wanted values are
// picked from that. Values are never picked while they are still bit-packed or run-length encoded.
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
	columns []column // parallel to Fields
	footer  []byte
	chunks  [][]uint32 // by row group, then leaf: where the column chunk's metadata starts in the footer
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

// The field ids throughout this package are those of parquet.thrift.
func (f *File) parse(footer []byte) error {
	var elements []element
	var rows int64
	var walk schemaWalk
	f.footer = footer
	t := structAt(footer)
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
		case 6:
			walk.writer = parseWriter(string(t.binary()))
		case 7:
			for range t.elements() {
				declared := -1
				for member := range t.fields() {
					declared = member
				}
				walk.orders = append(walk.orders, declared)
			}
		}
	}
	if t.err != nil {
		return t.err
	}
	if err := f.buildSchema(&walk, elements); err != nil {
		return err
	}
	return f.checkRowGroups(walk.leaves, rows)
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
	var chunks []uint32
	var rows int64
	for id := range t.fields() {
		switch id {
		case 1:
			chunks = make([]uint32, 0, min(elements, 64))
			for range t.elements() {
				chunks = append(chunks, uint32(len(f.footer)-len(t.data)))
			}
		case 3:
			rows = t.int()
		}
	}
	f.chunks, f.Rows = append(f.chunks, chunks), append(f.Rows, rows)
}
