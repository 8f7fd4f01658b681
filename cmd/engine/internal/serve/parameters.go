package serve

import (
	"fmt"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/flight"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/arrow/scalar"
)

// valueBytes is about what one argument costs beside its data.
const valueBytes = 64

var errTooLarge = fmt.Errorf("they take more than %d MiB", maxMessage>>20)

// parameters holds the arguments of each run of a statement.
type parameters struct {
	rows  [][]any
	bytes int
}

// readParameters matches columns to a statement's n parameters by position.
func readParameters(records flight.MessageReader, n int) (parameters, error) {
	var p parameters
	for records.Next() {
		record := records.Record()
		if int(record.NumCols()) != n {
			return parameters{}, fmt.Errorf("the statement takes %d, but %d were sent", n, record.NumCols())
		}
		// The row count is only a claim, and a column of NULLs needs no bytes to back it.
		rows := int(min(max(record.NumRows(), 0), maxMessage))
		p.bytes += recordBytes(record) + rows*(n+1)*valueBytes
		if p.bytes > maxMessage {
			return parameters{}, errTooLarge
		}
		for row := range rows {
			args := make([]any, n)
			for i, column := range record.Columns() {
				var err error
				if args[i], err = argument(column, row); err != nil {
					return parameters{}, fmt.Errorf("$%d: %w", i+1, err)
				}
			}
			p.rows = append(p.rows, args)
		}
	}
	if err := records.Err(); err != nil {
		return parameters{}, err
	}
	return p, nil
}

// argument returns a value that outlives its column, whose buffers are the garbage collector's.
func argument(column arrow.Array, row int) (any, error) {
	if column.IsNull(row) {
		return scalar.MakeNullScalar(plainType(column.DataType())), nil
	}
	switch column := column.(type) {
	case *array.Dictionary:
		return argument(column.Dictionary(), column.GetValueIndex(row))
	case *array.DenseUnion:
		return argument(column.Field(column.ChildID(row)), int(column.ValueOffset(row)))
	case interface{ Value(int) string }:
		return column.Value(row), nil
	case interface{ Value(int) []byte }:
		return column.Value(row), nil
	}
	return scalar.GetScalar(column, row)
}

// plainType drops what is only a matter of layout.
func plainType(t arrow.DataType) arrow.DataType {
	switch t.ID() {
	case arrow.DICTIONARY:
		return plainType(t.(*arrow.DictionaryType).ValueType)
	case arrow.LARGE_STRING, arrow.STRING_VIEW:
		return arrow.BinaryTypes.String
	case arrow.LARGE_BINARY, arrow.BINARY_VIEW:
		return arrow.BinaryTypes.Binary
	}
	return t
}

// cappedAllocator serves the decoding of requests, where a few compressed bytes
// can claim any size. The IPC reader reports its panic as an error.
type cappedAllocator struct{}

func (cappedAllocator) Allocate(size int) []byte {
	if size > maxMessage {
		panic(errTooLarge)
	}
	return memory.NewGoAllocator().Allocate(size)
}

func (a cappedAllocator) Reallocate(size int, old []byte) []byte {
	b := a.Allocate(size)
	copy(b, old)
	return b
}

func (cappedAllocator) Free([]byte) {}
