package arrays

import (
	"slices"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
)

// PlainLeaves returns t's plain form, with the fields of structs in theirs too.
func PlainLeaves(t arrow.DataType) arrow.DataType {
	t = Plain(t)
	parent, ok := t.(*arrow.StructType)
	if !ok {
		return t
	}
	fields := Distinct(parent.Fields())
	for i, f := range fields {
		fields[i] = arrow.Field{Name: f.Name, Type: PlainLeaves(f.Type), Nullable: true}
	}
	return arrow.StructOf(fields...)
}

// Counterpart returns the field of t that is named as a child of parent is, in any letter case, or -1. T may be of any type, or nil.
func Counterpart(t arrow.DataType, parent *arrow.StructType, child int) int {
	own, ok := t.(*arrow.StructType)
	if !ok {
		return -1
	}
	return slices.IndexFunc(own.Fields(), func(f arrow.Field) bool { return strings.EqualFold(f.Name, parent.Field(child).Name) })
}

// widenStructs matches fields by name, as a Source does its files' columns.
func widenStructs(a, b *arrow.StructType) arrow.DataType {
	fields := a.Fields()
	for child, field := range b.Fields() {
		i := Counterpart(a, b, child)
		if i < 0 {
			fields = append(fields, field)
			continue
		}
		fields[i].Type = Widen(fields[i].Type, field.Type)
		if fields[i].Type == nil {
			return nil
		}
	}
	return arrow.StructOf(fields...)
}
