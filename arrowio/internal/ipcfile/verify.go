package ipcfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"unicode/utf8"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/trefoil-engine/trefoil/arrowio/internal/arrays"
	"github.com/trefoil-engine/trefoil/arrowio/internal/work"
)

var errMetadata = errors.New("damaged Arrow metadata")

// A table is a FlatBuffers table. Arrow sizes slices by the lengths of vectors in them unchecked, and running out of memory
// cannot be recovered from, so the verify functions visit those vectors first. They panic on damage, as Arrow's reader does.
// Slots are numbered as in Arrow's Message.fbs, Schema.fbs and File.fbs.
type table struct {
	data   []byte
	at     int
	budget *int // vector elements left to visit, which also ends cycles
}

func root(data []byte) table {
	budget := len(data)
	return table{data, 0, &budget}.follow(0)
}

func (t table) uint32(at int) int  { return int(binary.LittleEndian.Uint32(t.data[at:])) }
func (t table) int64(at int) int64 { return int64(binary.LittleEndian.Uint64(t.data[at:])) }

func (t table) follow(at int) table { return table{t.data, at + t.uint32(at), t.budget} }

// slot returns where a field is, or 0 if it is absent.
func (t table) slot(i int) int {
	layout := t.data[t.at-int(int32(t.uint32(t.at))):]
	if 4+2*i >= int(binary.LittleEndian.Uint16(layout)) {
		return 0
	}
	if offset := int(binary.LittleEndian.Uint16(layout[4+2*i:])); offset != 0 {
		return t.at + offset
	}
	return 0
}

// vector returns where each element of a vector is.
func (t table) vector(slot, size int) (elements []int) {
	if t.slot(slot) == 0 {
		return nil
	}
	start := t.follow(t.slot(slot)).at
	n := t.uint32(start)
	if *t.budget -= n; *t.budget < 0 || start+4+n*size > len(t.data) {
		panic(errMetadata)
	}
	for i := range n {
		elements = append(elements, start+4+i*size)
	}
	return elements
}

func (t table) verifySchema() {
	t.vector(2, 4)
	t.verifyFields(1, 0)
}

func (t table) verifyFields(slot, depth int) {
	if depth > 64 {
		panic(errMetadata)
	}
	for _, at := range t.vector(slot, 4) {
		field := t.follow(at)
		field.vector(6, 4)
		field.verifyFields(5, depth+1)
	}
}

// verifyBatch holds the counts of view buffers to the size of the message.
func (t table) verifyBatch() {
	for _, at := range t.vector(4, 8) {
		if uint64(t.int64(at)) > uint64(len(t.data)) {
			panic(errMetadata)
		}
	}
}

func verifyMessage(data []byte) (bodyLength int64) {
	const schema, dictionary, batch = 1, 2, 3
	message := root(data)
	if message.slot(1) == 0 || message.slot(2) == 0 {
		panic(errMetadata)
	}
	switch header := message.follow(message.slot(2)); data[message.slot(1)] {
	case schema:
		header.verifySchema()
	case dictionary:
		header.follow(header.slot(1)).verifyBatch()
	case batch:
		header.verifyBatch()
	}
	if at := message.slot(3); at != 0 {
		return message.int64(at)
	}
	return 0
}

type block struct{ offset, metadata, body int64 }

func verifyFooter(data []byte) (blocks []block) {
	footer := root(data)
	footer.follow(footer.slot(1)).verifySchema()
	for _, at := range append(footer.vector(2, 24), footer.vector(3, 24)...) {
		blocks = append(blocks, block{footer.int64(at), int64(footer.uint32(at + 8)), footer.int64(at + 16)})
	}
	return blocks
}

// validate makes sure that every value of each flat column can be read.
func validate(record arrow.Record) error {
	for i, column := range record.Columns() {
		if err := validateArray(column); err != nil {
			return fmt.Errorf("column %q: %w", record.ColumnName(i), err)
		}
	}
	return nil
}

func validateArray(a arrow.Array) (err error) {
	defer work.Recover(&err) // Arrow's accessors check their bounds
	if a.Len() <= 0 {
		return nil
	}
	a.IsNull(a.Len() - 1)
	values, place := arrays.Unwrap(a)
	if values != a {
		for row := range a.Len() {
			if place(row) >= values.Len() {
				return errors.New("a dictionary index is out of range")
			}
		}
		return validateArray(values)
	}
	if text := arrays.Strings(a); text != nil {
		_, view := a.(array.ViewLike)
		isText := arrays.Plain(a.DataType()).ID() == arrow.LARGE_STRING
		for row := range a.Len() {
			if null := place(row) < 0; null && view {
				continue
			} else if value := text(row); isText && !null && !utf8.ValidString(value) {
				return errors.New("its text is not valid UTF-8")
			}
		}
	} else if fixed, ok := a.DataType().(arrow.FixedWidthDataType); ok && 8*a.Data().Buffers()[1].Len()/fixed.BitWidth() < a.Len() {
		return errors.New("it has fewer values than rows")
	}
	return nil
}
