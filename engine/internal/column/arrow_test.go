package column_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/column/columntest"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

func fromJSON(t *testing.T, typ arrow.DataType, json string) arrow.Array {
	t.Helper()
	a, _, err := array.FromJSON(memory.DefaultAllocator, typ, strings.NewReader(json), array.WithUseNumber())
	if err != nil {
		t.Fatal(typ, err)
	}
	return a
}

// raw returns an array with no NULLs of n rows that are laid out as the given words.
func raw[T mem.Plain](typ arrow.DataType, n int, words ...T) arrow.Array {
	return array.MakeFromData(array.NewData(typ, n, []*memory.Buffer{nil, memory.NewBufferBytes(mem.View[byte](words))}, nil, 0, 0))
}

func dictionary(indexes, entries arrow.Array) arrow.Array {
	return array.NewDictionaryArray(&arrow.DictionaryType{IndexType: indexes.DataType(), ValueType: entries.DataType()}, indexes, entries)
}

type labels struct {
	arrow.ExtensionType
	storage arrow.DataType
}

func (l labels) StorageType() arrow.DataType { return l.storage }

type list = []types.Value

var null = types.Value{Null: true}

func TestEveryArrowLayout(t *testing.T) {
	p, f, b := arrow.PrimitiveTypes, arrow.FixedWidthTypes, arrow.BinaryTypes
	const long = "longer than an inline view"
	texts, textValues := `["a", null, "", "`+long+`"]`, list{{String: "a"}, null, {}, {String: long}}
	blobs, blobValues := `["YWI=", null, "Y2Q="]`, list{{String: "ab"}, null, {String: "cd"}}
	for _, c := range []struct {
		array arrow.Array
		want  list
	}{
		{array.NewNull(2), list{null, null}},
		{fromJSON(t, f.Boolean, "[true, null, false]"), list{{Int: 1}, null, {}}},
		{fromJSON(t, p.Int8, "[-128, null]"), list{{Int: -128}, null}},
		{raw[int16](p.Int16, 1, -300), list{{Int: -300}}},
		{raw[uint8](p.Uint8, 1, 255), list{{Int: 255}}},
		{raw[int16](p.Uint16, 1, -1), list{{Int: math.MaxUint16}}},
		{raw[int32](p.Uint32, 1, -1), list{{Int: math.MaxUint32}}},
		{raw[int64](p.Uint64, 1, -1), list{{Wide: types.Wide{-1, 0}}}},
		{raw[uint16](f.Float16, 4, 1, 0xc100, 0xfc00, 0x7e00), list{{Float: 0x1p-24}, {Float: -2.5}, {Float: math.Inf(-1)}, {Float: math.NaN()}}},
		{raw[float32](p.Float32, 1, 0.1), list{{Float: float64(float32(0.1))}}},
		{raw[int64](f.Date64, 1, -86_400_000), list{{Int: -1}}},
		{raw[int32](f.Time32s, 1, 2), list{{Int: 2_000_000}}},
		{raw[int32](f.Time32ms, 1, 2), list{{Int: 2000}}},
		{raw[int64](f.Time64ns, 1, 2000), list{{Int: 2}}},
		{raw[int64](f.Timestamp_s, 1, -2), list{{Int: -2_000_000}}},
		{raw[int64](f.Timestamp_ns, 1, -2000), list{{Int: -2}}},
		{raw[int64](&arrow.TimestampType{Unit: arrow.Nanosecond}, 1, 7), list{{Int: 7}}},
		{raw[int64](f.Duration_ms, 1, -3), list{{Wide: types.Wide{-3000, 0}}}},
		{raw[int32](f.MonthInterval, 1, -2), list{{Wide: types.Wide{0, -2 << 32}}}},
		{fromJSON(t, f.DayTimeInterval, `[{"days": -1, "milliseconds": -5}]`), list{{Wide: types.Wide{-5000, 1<<32 - 1}}}},
		{fromJSON(t, f.MonthDayNanoInterval, `[{"months": 1, "days": 2, "nanoseconds": 3000}]`), list{{Wide: types.Wide{3, 1<<32 | 2}}}},
		{raw[int64](&arrow.Decimal128Type{Precision: 9, Scale: 2}, 1, -5, -1), list{{Int: -5}}},
		{raw[int64](&arrow.Decimal256Type{Precision: 18}, 2, -5, -1, -1, -1, 6, 0, 0, 0), list{{Int: -5}, {Int: 6}}},
		{raw[int64](&arrow.Decimal256Type{Precision: 30}, 1, 1, 2, 0, 0), list{{Wide: types.Wide{1, 2}}}},
		{fromJSON(t, b.String, texts), textValues},
		{fromJSON(t, b.LargeString, texts), textValues},
		{fromJSON(t, b.StringView, texts), textValues},
		{fromJSON(t, b.LargeBinary, blobs), blobValues},
		{fromJSON(t, b.BinaryView, blobs), blobValues},
		{fromJSON(t, &arrow.FixedSizeBinaryType{ByteWidth: 2}, blobs), blobValues},
		{dictionary(fromJSON(t, p.Int8, "[3, null, 1, 0]"), fromJSON(t, b.String, texts)), list{{String: long}, null, null, {String: "a"}}},
		{dictionary(raw[int32](p.Int32, 2, 3, 0), fromJSON(t, b.LargeString, texts)), list{{String: long}, {String: "a"}}},
		{dictionary(fromJSON(t, p.Uint64, "[1, 0, null]"), fromJSON(t, p.Int16, "[null, 9]")), list{{Int: 9}, null, null}},
		{dictionary(fromJSON(t, p.Int32, "[null]"), fromJSON(t, b.String, "[]")), list{null}},
		{array.NewRunEndEncodedArray(raw[int16](p.Int16, 2, 2, 3), fromJSON(t, b.String, `["a", null]`), 3, 0), list{{String: "a"}, {String: "a"}, null}},
	} {
		t.Run(c.array.DataType().String(), func(t *testing.T) {
			s, typ, n := columntest.Scope(t, 2), c.array.DataType(), c.array.Len()
			columntest.Equal(t, column.FromArrow(s, typ, nil), nil)
			columntest.Equal(t, column.FromArrow(s, labels{storage: typ}, []arrow.Array{c.array}), c.want)
			for cut := range n + 1 {
				head, tail := array.NewSlice(c.array, 0, int64(cut)), array.NewSlice(c.array, int64(cut), int64(n))
				columntest.Equal(t, column.FromArrow(s, typ, []arrow.Array{tail}), c.want[cut:])
				columntest.Equal(t, column.FromArrow(s, typ, []arrow.Array{head, tail, c.array}), slices.Concat(c.want, c.want))
			}
		})
	}
}

func TestDictionaryChunksAndGather(t *testing.T) {
	s, text := columntest.Scope(t, 1), arrow.BinaryTypes.String
	// The index under the NULL is outside the dictionary.
	buffers := []*memory.Buffer{memory.NewBufferBytes([]byte{0b101}), memory.NewBufferBytes(mem.View[byte]([]int32{1, 99, 0}))}
	indexes := array.MakeFromData(array.NewData(arrow.PrimitiveTypes.Int32, 3, buffers, nil, 1, 0))
	one, two := dictionary(indexes, fromJSON(t, text, `["a", "b"]`)), dictionary(indexes, fromJSON(t, text, `["c", "d"]`))
	c := column.FromArrow(s, one.DataType(), []arrow.Array{one, one, two})
	a, b := types.Value{String: "a"}, types.Value{String: "b"}
	columntest.Equal(t, c, list{b, null, a, b, null, a, {String: "d"}, null, {String: "c"}})
	if len(c.Offsets) != 5 || slices.Max(c.Codes) > 3 {
		t.Errorf("offsets %v and codes %v, want each dictionary once and every code in range", c.Offsets, c.Codes)
	}
	gathered := column.Gather(s, c, []int32{0, 1, 2, 0, 0})
	columntest.Equal(t, gathered, list{b, null, a, b, b})
	plain := column.FromValues(s, c.Type, list{a, b})
	columntest.Equal(t, column.Concat(s, c.Type, []*column.Column{plain, gathered}), list{a, b, b, null, a, b, b})
}

func TestSingleChunksAreUncopied(t *testing.T) {
	s, p, f := columntest.Scope(t, 1), arrow.PrimitiveTypes, arrow.FixedWidthTypes
	text := fromJSON(t, arrow.BinaryTypes.LargeString, `["a"]`)
	chunks := []arrow.Array{text, dictionary(raw[int32](p.Int32, 1, 0), text)}
	for _, typ := range []arrow.DataType{p.Int32, f.Date32, p.Int64, f.Timestamp_us, p.Float64, &arrow.Decimal128Type{Precision: 20}} {
		chunks = append(chunks, raw[int64](typ, 1, 0, 0))
	}
	for _, chunk := range chunks {
		c := column.FromArrow(s, chunk.DataType(), []arrow.Array{chunk})
		views := [][]byte{
			mem.View[byte](c.I32), mem.View[byte](c.I64), mem.View[byte](c.F64),
			mem.View[byte](c.Wide), mem.View[byte](c.Codes), mem.View[byte](c.Offsets),
		}
		if !slices.ContainsFunc(views, func(v []byte) bool { return v != nil && &v[0] == &chunk.Data().Buffers()[1].Bytes()[0] }) {
			t.Errorf("%s was copied", chunk.DataType())
		}
	}
}

func TestValuesThatCannotBeHeld(t *testing.T) {
	s, f := columntest.Scope(t, 1), arrow.FixedWidthTypes
	for message, chunks := range map[string][]arrow.Array{
		"cannot be held exactly": {
			raw[int64](f.Date64, 1, 5), raw[int64](f.Date64, 1, 86_400_000<<32), raw[int64](f.Time64ns, 1, 1),
			raw[int64](f.Timestamp_s, 1, math.MaxInt64/1000), raw[int64](f.Timestamp_ns, 1, 1001),
			raw[int64](f.Duration_ms, 1, math.MinInt64), raw[int64](f.MonthDayNanoInterval, 1, 0, 1),
			raw[int64](&arrow.Decimal128Type{Precision: 2}, 1, 100, 0), raw[int64](&arrow.Decimal128Type{Precision: 18}, 1, 1, 1),
			raw[int64](&arrow.Decimal256Type{Precision: 38}, 1, 1, 0, 1, 0),
		},
		"not supported":          {fromJSON(t, arrow.ListOf(f.Boolean), "[[true]]"), raw[int64](&arrow.Decimal256Type{Precision: 39}, 0)},
		"outside its dictionary": {dictionary(raw[int32](arrow.PrimitiveTypes.Int32, 1, 1), fromJSON(t, f.Boolean, "[true]"))},
	} {
		for _, chunk := range chunks {
			wantFailure(t, message, func() { column.FromArrow(s, chunk.DataType(), []arrow.Array{chunk}) })
		}
	}
}

func resultFields() (fields []types.Field) {
	for id := types.Null; id < types.Unsupported; id++ {
		if id != types.Decimal {
			fields = append(fields, types.Field{Type: types.Of(id)})
		}
	}
	for _, precision := range []int{5, 18, 38} {
		fields = append(fields, types.Field{Type: types.DecimalOf(precision, 2)})
	}
	return fields
}

func TestRecordsReadBack(t *testing.T) {
	r, s := rand.New(rand.NewPCG(2, 2)), columntest.Scope(t, 2)
	mem := memory.NewCheckedAllocator(memory.DefaultAllocator)
	defer mem.AssertSize(t, 0)
	for _, field := range resultFields() {
		values := columntest.Values(r, field.Type, 3000, 200, true)
		for i := range values {
			switch v := &values[i]; field.Type.ID {
			case types.Null:
				*v = null
			case types.UInt64:
				v.Wide[1] = 0
			case types.Interval:
				v.Wide[0] >>= 10
			}
		}
		schema := column.Schema([]types.Field{field})
		columntest.Batches(r, []types.Type{field.Type}, [][]types.Value{values}, len(values), func(v []*column.Vector, lo, hi int) {
			record := column.Record(mem, schema, v, hi-lo)
			defer record.Release()
			skip := r.IntN(hi - lo)
			slice := array.NewSlice(record.Column(0), int64(skip), int64(hi-lo))
			defer slice.Release()
			c := column.FromArrow(s, schema.Field(0).Type, []arrow.Array{slice})
			if c.Type != field.Type && field.Type.ID != types.Int128 {
				t.Fatalf("%s came back as %s", field.Type, c.Type)
			}
			columntest.Equal(t, c, values[lo+skip:hi])
		})
		column.Record(mem, schema, []*column.Vector{column.NewVector(field.Type, false)}, 0).Release()
	}
}

func TestRecordRefusesWhatDoesNotFitAndLeaksNothing(t *testing.T) {
	mem := memory.NewCheckedAllocator(memory.DefaultAllocator)
	defer mem.AssertSize(t, 0)
	for typ, value := range map[types.Type]types.Wide{
		types.Of(types.Int128):   {0, math.MinInt64},
		types.DecimalOf(38, 2):   {0x098a224000000000, 0x4b3b4ca85a86c47a}, // 10^38
		types.Of(types.Interval): {math.MaxInt64, 0},
	} {
		vectors := []*column.Vector{column.NewVector(types.Of(types.Text), false), column.NewVector(typ, true)}
		vectors[1].Wides[0], vectors[1].Nulls[1] = value, true
		schema := column.Schema([]types.Field{{Type: vectors[0].Type}, {Name: "total", Type: typ}})
		wantFailure(t, `"total" is out of range`, func() { column.Record(mem, schema, vectors, 2) })
	}
}

func TestAllocatorServesArrowBuilders(t *testing.T) {
	s := columntest.Scope(t, 1)
	b, want := array.NewInt64Builder(column.Allocator(s)), list{}
	for i := range int64(5000) {
		b.Append(i)
		want = append(want, types.Value{Int: i})
	}
	columntest.Equal(t, column.FromArrow(s, b.Type(), []arrow.Array{b.NewArray()}), want)
	if s.Bytes() < 5000*8 {
		t.Errorf("only %d bytes were charged", s.Bytes())
	}
}
