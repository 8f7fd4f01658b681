package serve

import (
	"iter"
	"sort"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
)

// messageBytes is the size that records are cut to. gRPC clients refuse messages over 4 MiB by
// default, and the rest is room for Arrow's description and padding of each column.
const messageBytes = 1 << 20

// messages cuts a record into slices of at most messageBytes, which the caller releases. Rows are
// not all of one size, so it measures them. A row that is larger by itself travels alone.
func messages(record arrow.Record) iter.Seq[arrow.Record] {
	return func(yield func(arrow.Record) bool) {
		rows := int(record.NumRows())
		for lo := 0; lo < rows; {
			fitting := sort.Search(rows-lo, func(n int) bool { return spanBytes(record.Columns(), lo, lo+n+1) > messageBytes })
			hi := lo + max(fitting, 1)
			if !yield(record.NewSlice(int64(lo), int64(hi))) {
				return
			}
			lo = hi
		}
	}
}

// spanBytes bounds the size of the rows from lo up to hi.
func spanBytes(columns []arrow.Array, lo, hi int) (bytes int) {
	rows := hi - lo
	for _, column := range columns {
		bytes += rows/8 + 1 // validity
		switch column := column.(type) {
		case interface{ ValueOffsets() []int32 }: // text and binary
			offsets := column.ValueOffsets()
			bytes += rows*arrow.Int32SizeBytes + int(offsets[hi]-offsets[lo])
		case array.ListLike:
			bytes += rows * arrow.Int64SizeBytes
			if rows > 0 {
				first, _ := column.ValueOffsets(lo)
				_, last := column.ValueOffsets(hi - 1)
				bytes += spanBytes([]arrow.Array{column.ListValues()}, int(first), int(last))
			}
		case *array.Struct:
			for i := range column.NumField() {
				bytes += spanBytes([]arrow.Array{column.Field(i)}, lo, hi)
			}
		default:
			if t, ok := column.DataType().(arrow.FixedWidthDataType); ok {
				bytes += rows*t.BitWidth()/8 + 1
			}
		}
	}
	return bytes
}
