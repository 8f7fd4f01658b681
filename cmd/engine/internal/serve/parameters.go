package serve

import (
	"fmt"
	"slices"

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
	// nulls has a NULL of each parameter's type, and is nil until values are bound. Without a type, a
	// row with a NULL would give a result of other types than its neighbours do.
	nulls []any
	rows  [][]any // nil stands for the NULL in nulls
	bytes int
}

// args returns a row's arguments.
func (p parameters) args(row []any) []any {
	args := slices.Clone(p.nulls)
	for i, value := range row {
		if value != nil {
			args[i] = value
		}
	}
	return args
}

// readParameters matches columns to a statement's n parameters by position.
func readParameters(records flight.MessageReader, n int) (parameters, error) {
	schema := records.Schema()
	if schema == nil {
		return parameters{}, records.Err()
	}
	if schema.NumFields() != n {
		return parameters{}, fmt.Errorf("the statement takes %d, but %d were sent", n, schema.NumFields())
	}
	p := parameters{nulls: make([]any, n)}
	for i, field := range schema.Fields() {
		p.nulls[i] = nullOf(field.Type)
	}
	for records.Next() {
		if err := p.add(records.Record()); err != nil {
			return parameters{}, err
		}
	}
	if err := records.Err(); err != nil {
		return parameters{}, err
	}
	return p, nil
}

// add keeps values that outlive the record, whose buffers are the garbage collector's.
func (p *parameters) add(record arrow.Record) error {
	// The row count is only a claim, and a column of NULLs needs no bytes to back it.
	rows := int(min(max(record.NumRows(), 0), maxMessage))
	p.bytes += rows * (len(p.nulls) + 1) * valueBytes
	for _, column := range record.Columns() {
		p.bytes += int(column.Data().SizeInBytes())
	}
	if p.bytes > maxMessage {
		return errTooLarge
	}
	for row := range rows {
		args := make([]any, len(p.nulls))
		for i, column := range record.Columns() {
			leaf, at := leafOf(column, row)
			if leaf.IsNull(at) || leaf.DataType().ID() == arrow.NULL {
				continue
			}
			var err error
			args[i], err = argument(leaf, at)
			if err != nil {
				return fmt.Errorf("$%d: %w", i+1, err)
			}
			if p.nulls[i] == nil { // a union, whose type only its values tell
				p.nulls[i] = nullOf(leaf.DataType())
			}
		}
		p.rows = append(p.rows, args)
	}
	return nil
}

// leafOf follows a row through encodings to the plain array that holds its value.
func leafOf(column arrow.Array, row int) (arrow.Array, int) {
	if column.IsNull(row) {
		return column, row
	}
	switch column := column.(type) {
	case *array.Dictionary:
		return leafOf(column.Dictionary(), column.GetValueIndex(row))
	case *array.DenseUnion:
		return leafOf(column.Field(column.ChildID(row)), int(column.ValueOffset(row)))
	case *array.SparseUnion:
		return leafOf(column.Field(column.ChildID(row)), row)
	case *array.RunEndEncoded:
		return leafOf(column.Values(), column.GetPhysicalIndex(row))
	case array.ExtensionArray:
		return leafOf(column.Storage(), row)
	}
	return column, row
}

func argument(leaf arrow.Array, row int) (any, error) {
	switch leaf := leaf.(type) {
	case interface{ Value(int) string }:
		return leaf.Value(row), nil
	case interface{ Value(int) []byte }:
		if value := leaf.Value(row); value != nil {
			return value, nil
		}
		return []byte{}, nil // to the engine, a nil slice is NULL
	}
	return scalar.GetScalar(leaf, row)
}

// nullOf returns the NULL of a column's values, whatever their layout, or nil if they have no one type.
func nullOf(t arrow.DataType) any {
	switch t := t.(type) {
	case *arrow.DictionaryType:
		return nullOf(t.ValueType)
	case *arrow.RunEndEncodedType:
		return nullOf(t.Encoded())
	case arrow.ExtensionType:
		return nullOf(t.StorageType())
	case arrow.NestedType, *arrow.NullType:
		return nil
	case arrow.BinaryDataType:
		if t.IsUtf8() {
			return scalar.MakeNullScalar(arrow.BinaryTypes.String)
		}
		return scalar.MakeNullScalar(arrow.BinaryTypes.Binary)
	}
	return scalar.MakeNullScalar(t)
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
