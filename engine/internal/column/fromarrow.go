package column

import (
	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/bitutil"

	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// FromArrow returns the chunks, which are of type t, as one column. A single chunk is uncopied
// where its layout is the column's, so the caller keeps the chunks alive. It fails on a value that
// the SQL type cannot hold exactly.
func FromArrow(s *mem.Scope, t arrow.DataType, chunks []arrow.Array) *Column {
	if TypeOf(t).ID == types.Unsupported {
		fault.Failf("the Arrow type %s is not supported", t)
	}
	rows := 0
	for _, chunk := range chunks {
		rows += chunk.Len()
	}
	CheckRows(rows)
	for _, chunk := range chunks {
		if chunk.Len() == rows {
			return (&importer{scope: s}).column(t, chunk.Data())
		}
	}
	im := importer{scope: s.Child()}
	defer im.scope.Close()
	parts := make([]*Column, len(chunks))
	for i, chunk := range chunks {
		parts[i] = im.column(t, chunk.Data())
	}
	return Concat(s, TypeOf(t), parts)
}

// importer converts the chunks of one column. It reads ArrayData, since the methods of arrays
// cache what they compute without a lock.
type importer struct {
	scope *mem.Scope

	// The last dictionary and its conversion, as chunks often share one.
	dictionary arrow.ArrayData
	entries    *Column
}

func (im *importer) column(t arrow.DataType, data arrow.ArrayData) *Column {
	if data.Len() == 0 {
		return Concat(im.scope, TypeOf(t), nil)
	}
	switch t := t.(type) {
	case arrow.ExtensionType:
		return im.column(t.StorageType(), data)
	case *arrow.RunEndEncodedType:
		return im.runs(t, data)
	case *arrow.NullType:
		return allNull(im.scope, types.Of(types.Null), data.Len())
	}
	k := chunk{Column: newColumn(TypeOf(t), data.Len()), scope: im.scope, from: t, data: data}
	k.readValid()
	if dictionary, is := t.(*arrow.DictionaryType); is {
		return im.decode(k, dictionary)
	}
	if k.Type.Kind() == types.KindString {
		k.readStrings()
	} else {
		k.readFixed()
	}
	return k.Column
}

func allNull(s *mem.Scope, t types.Type, n int) *Column {
	return Gather(s, FromValues(s, t, []types.Value{{Null: true}}), mem.Alloc[int32](s, n))
}

// chunk is a column being filled from an Arrow array that has rows.
type chunk struct {
	*Column
	scope *mem.Scope
	from  arrow.DataType
	data  arrow.ArrayData
}

func (k chunk) failDamaged(what string) {
	fault.Failf("an Arrow array of type %s has %s", k.from, what)
}

func (k chunk) buffer(i int) []byte {
	if buffers := k.data.Buffers(); i < len(buffers) && buffers[i] != nil {
		return buffers[i].Bytes()
	}
	return nil
}

// items returns the chunk's window of buffer 1, in which a row has width items and extra follow the last.
func items[T mem.Plain](k chunk, width, extra int) []T {
	all := mem.View[T](k.buffer(1))
	lo, hi := k.data.Offset()*width, (k.data.Offset()+k.Len)*width+extra
	if hi > len(all) {
		k.failDamaged("too short a buffer")
	}
	return all[lo:hi:hi]
}

func values[T mem.Plain](k chunk) []T { return items[T](k, 1, 0) }

// bits returns the chunk's window of a bitmap.
func (k chunk) bits(buffer int) []byte {
	all, offset := k.buffer(buffer), k.data.Offset()
	if bitmapBytes(offset+k.Len) > len(all) {
		k.failDamaged("too short a bitmap")
	}
	if offset%8 == 0 {
		return all[offset/8:][:bitmapBytes(k.Len)]
	}
	shifted := mem.Alloc[byte](k.scope, bitmapBytes(k.Len))
	bitutil.CopyBitmap(all, offset, k.Len, shifted, 0)
	return shifted
}

func (k chunk) readValid() {
	if k.data.NullN() != 0 && len(k.buffer(0)) > 0 {
		k.Valid = k.bits(0)
		k.dropFullValid()
	}
}

func (k chunk) ranges(run func(lo, hi int)) {
	k.scope.Ranges(k.Len, cost.CopyTaskRows, func(_, lo, hi int) { run(lo, hi) })
}

func widen[To interface {
	number
	mem.Plain
}, From number](k chunk, from []From) []To {
	to := mem.Scratch[To](k.scope, len(from))
	k.scope.Ranges(len(from), cost.CopyTaskRows, func(_, lo, hi int) { convert(to[lo:hi], from[lo:hi]) })
	return to
}

func (k chunk) readStrings() {
	switch t := k.from.(type) {
	case *arrow.StringType, *arrow.BinaryType:
		k.Offsets, k.Bytes = widen[int64](k, items[int32](k, 1, 1)), k.buffer(2)
		k.checkOffsets()
	case *arrow.LargeStringType, *arrow.LargeBinaryType:
		k.Offsets, k.Bytes = items[int64](k, 1, 1), k.buffer(2)
		k.checkOffsets()
	case *arrow.FixedSizeBinaryType:
		k.Offsets, k.Bytes = mem.Scratch[int64](k.scope, k.Len+1), items[byte](k, t.ByteWidth, 0)
		for i := range k.Offsets {
			k.Offsets[i] = int64(i * t.ByteWidth)
		}
	default:
		k.readViews()
	}
}

func (k chunk) checkOffsets() {
	if k.Offsets[0] < 0 || k.Offsets[k.Len] > int64(len(k.Bytes)) {
		k.failDamaged("offsets outside its data")
	}
	k.ranges(func(lo, hi int) {
		last := k.Offsets[lo]
		for _, offset := range k.Offsets[lo+1 : hi+1] {
			if offset < last {
				k.failDamaged("offsets out of order")
			}
			last = offset
		}
	})
}

func (k chunk) readViews() {
	views := arrow.GetData[arrow.ViewHeader](items[byte](k, arrow.ViewHeaderSizeBytes, 0))
	k.spell(k.scope, func(row int) string {
		view := &views[row]
		if k.IsNull(row) {
			return ""
		}
		if view.Len() >= 0 && view.IsInline() {
			return view.InlineString()
		}
		bytes, start := k.buffer(2+int(uint32(view.BufferIndex()))), int(view.BufferOffset())
		if start < 0 || view.Len() < 0 || start+view.Len() > len(bytes) {
			k.failDamaged("a view outside its data")
		}
		return mem.String(bytes[start : start+view.Len()])
	})
}
