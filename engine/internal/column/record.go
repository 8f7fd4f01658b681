package column

import (
	"math"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/bitutil"
	"github.com/apache/arrow/go/v17/arrow/decimal128"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Record copies the first n values of each vector into a record of a schema from [Schema]. It fails,
// leaking nothing, on a value that the Arrow type cannot hold.
func Record(allocator memory.Allocator, schema *arrow.Schema, vectors []*Vector, n int) arrow.Record {
	arrays := make([]arrow.Array, 0, len(vectors))
	defer func() {
		for _, a := range arrays {
			a.Release()
		}
	}()
	for i, v := range vectors {
		e := exporter{allocator: allocator, field: schema.Field(i), vector: v, n: n}
		arrays = append(arrays, e.array())
	}
	return array.NewRecord(schema, arrays, int64(n))
}

// exporter writes one vector as an Arrow array.
type exporter struct {
	allocator memory.Allocator
	field     arrow.Field
	vector    *Vector
	n         int
	buffers   []*memory.Buffer
}

func (e *exporter) array() arrow.Array {
	if e.field.Type.ID() == arrow.NULL {
		return array.NewNull(e.n)
	}
	defer func() { memory.ReleaseBuffers(e.buffers) }()
	nulls := e.writeValid()
	e.writeValues()
	data := array.NewData(e.field.Type, e.n, e.buffers, nil, nulls, 0)
	defer data.Release()
	return array.MakeFromData(data)
}

// buffer adds a zeroed buffer to the array.
func (e *exporter) buffer(size int) []byte {
	b := memory.NewResizableBuffer(e.allocator)
	e.buffers = append(e.buffers, b)
	b.Resize(size)
	clear(b.Bytes())
	return b.Bytes()
}

func (e *exporter) writeValid() (nulls int) {
	if !e.vector.HasNull(e.n) {
		e.buffers = append(e.buffers, nil)
		return 0
	}
	valid := e.buffer(bitmapBytes(e.n))
	bitutil.SetBitsTo(valid, 0, int64(e.n), true)
	clearBits(valid, 0, e.vector.Nulls[:e.n])
	return e.n - bitutil.CountSetBits(valid, 0, e.n)
}

func (e *exporter) writeValues() {
	switch v := e.vector; e.field.Type.ID() {
	case arrow.BOOL:
		bits := e.buffer(bitmapBytes(e.n))
		for i, value := range v.Ints[:e.n] {
			bitutil.SetBitTo(bits, i, value != 0 && !v.IsNull(i))
		}
	case arrow.INT8, arrow.UINT8:
		writeNumbers[uint8](e, v.Ints)
	case arrow.INT16, arrow.UINT16:
		writeNumbers[uint16](e, v.Ints)
	case arrow.INT32, arrow.UINT32, arrow.DATE32:
		writeNumbers[uint32](e, v.Ints)
	case arrow.INT64, arrow.TIME64, arrow.TIMESTAMP:
		writeNumbers[int64](e, v.Ints)
	case arrow.FLOAT32:
		writeNumbers[float32](e, v.Floats)
	case arrow.FLOAT64:
		writeNumbers[float64](e, v.Floats)
	case arrow.UINT64:
		writeEach(e, v.Wides, func(w types.Wide) (int64, bool) { return w[0], w[1] == 0 })
	case arrow.DECIMAL128:
		e.writeDecimals()
	case arrow.INTERVAL_MONTH_DAY_NANO:
		writeEach(e, v.Wides, func(w types.Wide) (types.Wide, bool) {
			months, days, nanos := w[1]>>32, w[1], w[0]*1000
			return types.Wide{days<<32 | int64(uint32(months)), nanos}, nanos/1000 == w[0]
		})
	default:
		e.writeStrings()
	}
}

func slots[T mem.Plain](e *exporter) []T {
	return mem.View[T](e.buffer(e.n * e.field.Type.(arrow.FixedWidthDataType).BitWidth() / 8))
}

// writeNumbers leaves zero under a NULL, so that equal results have equal bytes.
func writeNumbers[To uint8 | uint16 | uint32 | int64 | float32 | float64, From int64 | float64](e *exporter, from []From) {
	to := slots[To](e)
	convert(to, from[:e.n])
	if e.vector.HasNull(e.n) {
		for i, null := range e.vector.Nulls[:e.n] {
			if null {
				to[i] = 0
			}
		}
	}
}

// writeEach converts each value that is not NULL with f, which reports whether it could.
func writeEach[To, From mem.Plain](e *exporter, from []From, f func(From) (To, bool)) {
	to := slots[To](e)
	for i, value := range from[:e.n] {
		if e.vector.IsNull(i) {
			continue
		}
		var held bool
		to[i], held = f(value)
		if !held {
			fault.Failf("a value of column %q is out of range for the result's type, %s", e.field.Name, e.field.Type)
		}
	}
}

func (e *exporter) writeDecimals() {
	if e.vector.Type.Kind() == types.KindInt {
		writeEach(e, e.vector.Ints, func(v int64) (types.Wide, bool) { return types.Wide{v, v >> 63}, true })
		return
	}
	limit := decimal128.GetScaleMultiplier(int(e.field.Type.(*arrow.Decimal128Type).Precision))
	negated := limit.Negate()
	writeEach(e, e.vector.Wides, func(w types.Wide) (types.Wide, bool) {
		v := decimal128.New(w[1], uint64(w[0]))
		return w, negated.Less(v) && v.Less(limit)
	})
}

func (e *exporter) writeStrings() {
	size := e.vector.stringBytes(e.n)
	if size > math.MaxInt32 {
		fault.Failf("column %q has more than 2 GiB in one batch of the result", e.field.Name)
	}
	offsets := mem.View[int32](e.buffer((e.n + 1) * arrow.Int32SizeBytes))
	packStrings(offsets, e.buffer(size), e.vector)
}
