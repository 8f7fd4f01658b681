package ipcfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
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

// integer returns a field of 64 bits, which is 0 if it is absent.
func (t table) integer(slot int) int64 {
	if at := t.slot(slot); at != 0 {
		return t.int64(at)
	}
	return 0
}

// views is how many of a schema's fields have a view layout: in a record batch, and in each dictionary by its id.
type views struct {
	record       int
	dictionaries map[int64]int
}

func (t table) verifySchema() views {
	t.vector(2, 4)
	v := views{dictionaries: map[int64]int{}}
	v.record = t.verifyFields(1, 0, v.dictionaries)
	return v
}

// verifyFields returns the number of views among some fields and their children, apart from those in dictionaries.
func (t table) verifyFields(slot, depth int, dictionaries map[int64]int) (count int) {
	const decimal, binaryView, stringView = 7, 23, 24
	if depth > 64 {
		panic(errMetadata)
	}
	for _, at := range t.vector(slot, 4) {
		field := t.follow(at)
		field.vector(6, 4)
		n := field.verifyFields(5, depth+1, dictionaries)
		if at := field.slot(2); at != 0 {
			switch t.data[at] {
			case binaryView, stringView:
				n++
			case decimal:
				field.follow(field.slot(3)).verifyDecimal()
			}
		}
		if at := field.slot(4); at != 0 {
			id := field.follow(at).integer(0)
			dictionaries[id] = max(dictionaries[id], n)
		} else {
			count += n
		}
	}
	return count
}

// verifyDecimal bounds a precision and a scale, since spelling a value takes that many digits.
func (t table) verifyDecimal() {
	const mostDigits = 128 // the widest decimal has 76, and a scale may lie somewhat beyond
	for slot := range 2 {
		if at := t.slot(slot); at != 0 {
			if digits := int32(t.uint32(at)); digits < -mostDigits || digits > mostDigits {
				panic(fmt.Errorf("%w: a decimal of %d digits", errMetadata, digits))
			}
		}
	}
}

// verifyBatch holds the counts of view buffers to the size of the message. There must be one for each view,
// since Arrow would read on past the last. With no list at all, it takes each to be 0.
func (t table) verifyBatch(views int) {
	counts := t.vector(4, 8)
	if t.slot(4) != 0 && len(counts) < views {
		panic(errMetadata)
	}
	for _, at := range counts {
		if uint64(t.int64(at)) > uint64(len(t.data)) {
			panic(errMetadata)
		}
	}
}

// The kinds of message.
const schemaMessage, dictionaryMessage, batchMessage = 1, 2, 3

// verifyMessage verifies a batch against the views, or sets them from a schema.
func (v *views) verifyMessage(data []byte) (kind byte, bodyLength int64) {
	message := root(data)
	if message.slot(1) == 0 || message.slot(2) == 0 {
		panic(errMetadata)
	}
	kind = data[message.slot(1)]
	switch header := message.follow(message.slot(2)); kind {
	case schemaMessage:
		*v = header.verifySchema()
	case dictionaryMessage:
		header.follow(header.slot(1)).verifyBatch(v.dictionaries[header.integer(0)])
	case batchMessage:
		header.verifyBatch(v.record)
	}
	return kind, message.integer(3)
}

type block struct {
	kind                   byte // of its message
	offset, metadata, body int64
}

func verifyFooter(data []byte) (v views, blocks []block) {
	footer := root(data)
	v = footer.follow(footer.slot(1)).verifySchema()
	for i, kind := range []byte{dictionaryMessage, batchMessage} {
		for _, at := range footer.vector(2+i, 24) {
			blocks = append(blocks, block{kind, footer.int64(at), int64(footer.uint32(at + 8)), footer.int64(at + 16)})
		}
	}
	return v, blocks
}

// validate makes sure that every value of each flat column can be read.
func validate(record arrow.Record) error {
	for i, column := range record.Columns() {
		if int64(column.Len()) != record.NumRows() {
			return fmt.Errorf("column %q: it has %d rows in a batch of %d", record.ColumnName(i), column.Len(), record.NumRows())
		}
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
	switch a := a.(type) {
	case array.ExtensionArray:
		return validateArray(a.Storage())
	case *array.RunEndEncoded:
		return validateRuns(a)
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

// validateRuns goes by runs, since a few bytes can claim any number of rows.
func validateRuns(a *array.RunEndEncoded) error {
	var covered bool
	switch ends := a.RunEndsArr().(type) {
	case *array.Int16:
		covered = covers(ends.Int16Values(), a.Len())
	case *array.Int32:
		covered = covers(ends.Int32Values(), a.Len())
	case *array.Int64:
		covered = covers(ends.Int64Values(), a.Len())
	}
	if !covered || a.Values().Len() < a.RunEndsArr().Len() {
		return errors.New("its runs are out of order, or do not cover its rows")
	}
	return validateArray(a.Values())
}

func covers[T int16 | int32 | int64](ends []T, rows int) bool {
	return len(ends) > 0 && slices.IsSorted(ends) && int64(ends[len(ends)-1]) >= int64(rows)
}
