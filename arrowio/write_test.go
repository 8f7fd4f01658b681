package arrowio

import (
	"encoding/json"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/decimal128"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"
)

// three makes an array of two values with a NULL between them.
func three[T arrow.FixedWidthType](t arrow.DataType, first, last T) arrow.Array {
	var null T
	buffers := []*memory.Buffer{memory.NewBufferBytes([]byte{0b101}), memory.NewBufferBytes(arrow.GetBytes([]T{first, null, last}))}
	return array.MakeFromData(array.NewData(t, 3, buffers, nil, 1, 0))
}

func everyType(t *testing.T) arrow.Record {
	p, d := arrow.PrimitiveTypes, decimal128.FromI64
	return recordOf("bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 d4 d18 huge date time ts tz ns interval text blob null",
		values(t, arrow.FixedWidthTypes.Boolean, `[true,null,false]`),
		three[int8](p.Int8, -128, 127), three[int16](p.Int16, -32768, 32767),
		three[int32](p.Int32, math.MinInt32, math.MaxInt32), three[int64](p.Int64, math.MinInt64, math.MaxInt64),
		three[uint8](p.Uint8, 0, 255), three[uint16](p.Uint16, 0, 65535),
		three[uint32](p.Uint32, 0, math.MaxUint32), three[uint64](p.Uint64, 0, math.MaxUint64),
		three[float32](p.Float32, 0.1, 3), three(p.Float64, 1e-7, 1e21),
		three(&arrow.Decimal128Type{Precision: 4, Scale: 2}, d(-5), d(1000)),
		three(&arrow.Decimal128Type{Precision: 18, Scale: 3}, d(1500), d(-999999999999999999)),
		three(&arrow.Decimal128Type{Precision: 38}, d(-10), decimal128.GetMaxValue(38)),
		three[int32](arrow.FixedWidthTypes.Date32, -1, 10471), three[int64](arrow.FixedWidthTypes.Time64us, 0, 3723500000),
		three[int64](&arrow.TimestampType{Unit: arrow.Microsecond}, -1, 1e15),
		three[int64](&arrow.TimestampType{Unit: arrow.Microsecond, TimeZone: "UTC"}, 0, 1500000),
		three[int64](&arrow.TimestampType{Unit: arrow.Nanosecond}, 0, 123456789),
		three(arrow.FixedWidthTypes.MonthDayNanoInterval, arrow.MonthDayNanoInterval{Days: -1}, arrow.MonthDayNanoInterval{Months: 14, Days: 2, Nanoseconds: 35e8}),
		values(t, arrow.BinaryTypes.String, `["",null,"é \"q\",\n"]`), values(t, arrow.BinaryTypes.Binary, `["",null,"Yf8="]`),
		array.NewNull(3))
}

func TestSpelling(t *testing.T) {
	record := everyType(t)
	wantText(t, spell(t, FormatCSV, record), `bool,i8,i16,i32,i64,u8,u16,u32,u64,f32,f64,d4,d18,huge,date,time,ts,tz,ns,interval,text,blob,null
true,-128,-32768,-2147483648,-9223372036854775808,0,0,0,0,0.1,1e-7,-0.05,1.500,-10,1969-12-31,00:00:00,1969-12-31 23:59:59.999999,1970-01-01 00:00:00+00,1970-01-01 00:00:00,-1 day,"","",
,,,,,,,,,,,,,,,,,,,,,,
false,127,32767,2147483647,9223372036854775807,255,65535,4294967295,18446744073709551615,3.0,1e+21,10.00,-999999999999999.999,99999999999999999999999999999999999999,1998-09-02,01:02:03.5,2001-09-09 01:46:40,1970-01-01 00:00:01.5+00,1970-01-01 00:00:00.123456789,1 year 2 months 2 days 00:00:03.5,"é ""q"",
",a\xFF,
`)
	_, rows, _ := strings.Cut(spell(t, FormatJSON, record.NewSlice(2, 3)), `"rows":`)
	wantText(t, rows, `[[false,127,32767,2147483647,9223372036854775807,255,65535,4294967295,18446744073709551615,3,1e+21,10,-999999999999999.999,`+
		`99999999999999999999999999999999999999,"1998-09-02","0001-01-01 01:02:03.5","2001-09-09 01:46:40","1970-01-01 00:00:01.5",`+
		`"1970-01-01 00:00:00.123456",{"days":2,"months":14,"micros":3500000},"é \"q\",\n","Yf8=",null]]}`+"\n")
	odd := recordOf("x x", three(arrow.PrimitiveTypes.Float64, math.NaN(), math.Inf(-1)), three[int64](arrow.FixedWidthTypes.Time64us, 0, 1))
	wantText(t, spell(t, FormatJSONL, odd), `{"x":"NaN","x_1":"00:00:00"}
{"x":null,"x_1":null}
{"x":"-Infinity","x_1":"00:00:00.000001"}
`)
}

func TestTable(t *testing.T) {
	record := recordOf("name n", values(t, arrow.BinaryTypes.String, `["日本語","a\u001b[0m\n",null]`), three[int32](arrow.PrimitiveTypes.Int32, 7, -1200))
	wantText(t, spell(t, FormatTable, record), `name       |     n
-----------+------
日本語     |     7
a\x1b[0m\n |  NULL
NULL       | -1200
(3 rows)
`)
}

func TestFilesReadBack(t *testing.T) {
	record := everyType(t)
	for _, name := range []string{"t.parquet", "t.arrow", "t.arrows", "t.csv", "t.tsv", "t.csv.gz"} {
		path := filepath.Join(t.TempDir(), name)
		format, err := FormatOf(path)
		check(t, err)
		check(t, WriteFile(path, readerOf(t, record, record.NewSlice(1, 3)), format))
		want := spell(t, FormatCSV, record, record.NewSlice(1, 3))
		var opts Options
		opts.CSV.Types = map[string]arrow.DataType{"d4": record.Column(11).DataType(), "d18": record.Column(12).DataType()}
		wantText(t, loadAs(t, FormatCSV, path, opts), want)

		empty, err := array.NewRecordReader(record.Schema(), nil)
		check(t, err)
		check(t, WriteFile(path, empty, format))
		wantText(t, loadAs(t, FormatCSV, path, Options{}), want[:strings.Index(want, "\n")+1])
	}
}

func TestArrowFileHasAFooter(t *testing.T) {
	path := filepath.Join(t.TempDir(), "t.arrow")
	check(t, WriteFile(path, readerOf(t, everyType(t)), FormatArrow))
	r, err := ipc.NewFileReader(strings.NewReader(get(t, path)))
	check(t, err)
	if got, err := r.Record(0); err != nil || !array.RecordEqual(got, everyType(t)) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestParquetRefusesIntervalsThatItWouldRound(t *testing.T) {
	fine := three(arrow.FixedWidthTypes.MonthDayNanoInterval, arrow.MonthDayNanoInterval{}, arrow.MonthDayNanoInterval{Nanoseconds: 1000})
	wantError(t, Write(io.Discard, readerOf(t, recordOf("gap", fine)), FormatParquet), `"gap"`, "00:00:00.000001")
}

var errQuery = errors.New(`the "query" failed`)

// failing yields its records and then errQuery.
type failing struct {
	array.RecordReader
	left int
}

func (f *failing) Next() bool { f.left--; return f.left >= 0 && f.RecordReader.Next() }

func (f *failing) Err() error {
	if f.left < 0 {
		return errQuery
	}
	return nil
}

type brokenPipe struct{}

func (brokenPipe) Write([]byte) (int, error) { return 0, io.ErrClosedPipe }

func TestFailures(t *testing.T) {
	record := everyType(t)
	for format := range FormatParquet + 1 {
		var out strings.Builder
		if err := Write(&out, &failing{readerOf(t, record), 0}, format); !errors.Is(err, errQuery) || out.Len() > 0 {
			t.Errorf("%v: an early failure gave %v after %q", format, err, out.String())
		}
		if err := Write(brokenPipe{}, readerOf(t, record), format); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("%v: a broken pipe gave %v", format, err)
		}
		path := put(t, filepath.Join(t.TempDir(), "out"), "old")
		err := WriteFile(path, &failing{readerOf(t, record), 1}, format)
		if left, _ := os.ReadDir(filepath.Dir(path)); !errors.Is(err, errQuery) || get(t, path) != "old" || len(left) != 1 {
			t.Errorf("%v: a late failure gave %v and left %v", format, err, left)
		}
	}
}

func TestLateFailureReachesTheNextProgram(t *testing.T) {
	var out strings.Builder
	wantError(t, Write(&out, &failing{readerOf(t, everyType(t)), 1}, FormatJSON), errQuery.Error())
	var line struct{ Error string }
	check(t, json.Unmarshal([]byte(out.String()), &line))
	wantText(t, line.Error, errQuery.Error())

	out.Reset()
	wantError(t, Write(&out, &failing{readerOf(t, everyType(t)), 1}, FormatArrow), errQuery.Error())
	r, err := ReadStream(strings.NewReader(out.String()))
	check(t, err)
	wantError(t, Write(io.Discard, r, FormatCSV), "middle of a message")
}
