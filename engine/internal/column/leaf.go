package column

import (
	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/bitutil"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

// Leaf follows a path of children down through structs. The leaf is NULL wherever a struct above it is.
// It holds no reference of its own, and lasts for as long as the array and the scope do.
func Leaf(s *mem.Scope, a arrow.Array, path []int) arrow.Array {
	for _, child := range path {
		parent, isStruct := a.(*array.Struct)
		if !isStruct {
			fault.Failf("the Arrow type %s is not supported", a.DataType())
		}
		a = parent.Field(child)
		if parent.NullN() > 0 && a.DataType().ID() != arrow.NULL {
			a = underNulls(s, a, parent)
		}
	}
	return a
}

func underNulls(s *mem.Scope, child, parent arrow.Array) arrow.Array {
	data := child.Data()
	if !arrow.IsPrimitive(child.DataType().ID()) && !arrow.IsBaseBinary(child.DataType().ID()) && !arrow.IsFixedSizeBinary(child.DataType().ID()) &&
		child.DataType().ID() != arrow.STRUCT {
		fault.Failf("the Arrow type %s is not supported in a struct that may be NULL", child.DataType())
	}
	valid := mem.Alloc[byte](s, bitmapBytes(data.Offset()+data.Len()))
	for row := range data.Len() {
		bitutil.SetBitTo(valid, data.Offset()+row, parent.IsValid(row) && child.IsValid(row))
	}
	return array.MakeFromData(unreferenced(data, memory.NewBufferBytes(valid)))
}

// unreferenced returns data over the same bytes, with another validity if one is given, that retains none
// of the original's buffers.
func unreferenced(data arrow.ArrayData, validity *memory.Buffer) arrow.ArrayData {
	buffers := make([]*memory.Buffer, len(data.Buffers()))
	for i, buffer := range data.Buffers() {
		if buffer != nil {
			buffers[i] = memory.NewBufferBytes(buffer.Bytes())
		}
	}
	if validity != nil {
		buffers[0] = validity
	}
	var children []arrow.ArrayData
	for _, child := range data.Children() {
		children = append(children, unreferenced(child, nil))
	}
	return array.NewData(data.DataType(), data.Len(), buffers, children, array.UnknownNullCount, data.Offset())
}
