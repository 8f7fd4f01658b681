package serve

import (
	"cmp"
	"fmt"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/flight"
	"github.com/apache/arrow/go/v17/arrow/float16"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
)

// bind runs a statement of one parameter on a stream, with a record for each of the columns.
func (f fixture) bind(sql string, t arrow.DataType, columns ...arrow.Array) (*flight.FlightInfo, error) {
	f.t.Helper()
	statement, err := f.Prepare(f.t.Context(), sql)
	must(f.t, err)
	schema := arrow.NewSchema([]arrow.Field{{Name: "p", Type: t, Nullable: true}}, nil)
	var records []arrow.Record
	for _, column := range columns {
		records = append(records, array.NewRecord(schema, []arrow.Array{column}, -1))
	}
	reader, err := array.NewRecordReader(schema, records)
	must(f.t, err)
	statement.SetRecordReader(reader)
	return statement.Execute(f.t.Context())
}

func (f fixture) bindJSON(sql string, t arrow.DataType, values string) (*flight.FlightInfo, error) {
	f.t.Helper()
	column, _, err := array.FromJSON(memory.DefaultAllocator, t, strings.NewReader(values), array.WithUseNumber())
	must(f.t, err)
	return f.bind(sql, t, column)
}

func TestParametersOfEveryTypeWithNullsAnywhere(t *testing.T) {
	f := start(t, Options{})
	p, w, b := arrow.PrimitiveTypes, arrow.FixedWidthTypes, arrow.BinaryTypes
	for _, c := range []struct {
		t           arrow.DataType
		value, want string
	}{
		{w.Boolean, "true", ""}, {p.Int8, "-128", ""}, {p.Int16, "-300", ""}, {p.Int32, "70000", ""}, {p.Int64, "5000000000", ""},
		{p.Uint8, "255", ""}, {p.Uint16, "65535", ""}, {p.Uint32, "4294967295", ""}, {p.Uint64, "18446744073709551615", ""},
		{w.Float16, "1.5", ""}, {p.Float32, "0.1", ""}, {p.Float64, "0.1", ""},
		{&arrow.Decimal128Type{Precision: 5, Scale: 2}, `"-1.5"`, "-1.50"},
		{&arrow.Decimal256Type{Precision: 30, Scale: 2}, `"-1.5"`, "-1.50"},
		{b.String, `"é"`, "é"}, {b.LargeString, `"é"`, "é"}, {b.StringView, `"longer than a view"`, "longer than a view"},
		{b.Binary, `"YQ=="`, "a"}, {b.LargeBinary, `"YQ=="`, "a"}, {b.BinaryView, `"YQ=="`, "a"}, {&arrow.FixedSizeBinaryType{ByteWidth: 1}, `"YQ=="`, "a"},
		{p.Date32, `"1969-12-31"`, "1969-12-31"}, {p.Date64, `"1969-12-31"`, "1969-12-31"},
		{w.Time32s, "3723", "01:02:03"}, {w.Time32ms, "3723500", "01:02:03.5"},
		{w.Time64us, "3723000004", "01:02:03.000004"}, {w.Time64ns, "3723000004999", "01:02:03.000004"},
		{&arrow.TimestampType{Unit: arrow.Second}, "-1", "1969-12-31 23:59:59"},
		{&arrow.TimestampType{Unit: arrow.Millisecond}, "-1", "1969-12-31 23:59:59.999"},
		{&arrow.TimestampType{Unit: arrow.Microsecond}, "-1", "1969-12-31 23:59:59.999999"},
		{&arrow.TimestampType{Unit: arrow.Nanosecond}, "1", "1970-01-01 00:00:00.000000001"},
		{&arrow.TimestampType{Unit: arrow.Second, TimeZone: "+01:00"}, "1", "1970-01-01 00:00:01+00"},
		{w.Timestamp_ms, "1", "1970-01-01 00:00:00.001+00"}, {w.Timestamp_ns, "1000", "1970-01-01 00:00:00.000001+00"},
		{w.Duration_s, "90", "00:01:30"}, {w.Duration_ms, "-1500", "-00:00:01.5"}, {w.Duration_us, "1", "00:00:00.000001"}, {w.Duration_ns, "-1999", "-00:00:00.000001"},
		{w.MonthInterval, `{"months":14}`, "1 year 2 months"}, {w.DayTimeInterval, `{"days":2,"milliseconds":500}`, "2 days 00:00:00.5"},
		{w.MonthDayNanoInterval, `{"months":1,"days":2,"nanoseconds":3000}`, "1 month 2 days 00:00:00.000003"},
		{&arrow.DictionaryType{IndexType: p.Int8, ValueType: p.Int64}, "7", ""},
		{arrow.RunEndEncodedOf(p.Int32, b.String), `"run"`, "run"},
	} {
		t.Run(c.t.String(), func(t *testing.T) {
			f, want := f, cmp.Or(c.want, c.value)
			f.t = t
			values := "[null," + c.value + ",null]"
			f.expect("(null);" + want + ";(null)")(f.bindJSON("SELECT $1::VARCHAR", c.t, values))
			f.expect("")(f.bindJSON("SELECT $1", c.t, "[]"))

			// The result's type does not depend on which rows there are.
			first := f.schemaOf(f.bindJSON("SELECT $1, coalesce($1, $1)", c.t, "["+c.value+"]"))
			for _, values := range []string{values, "[null]", "[]"} {
				if schema := f.schemaOf(f.bindJSON("SELECT $1, coalesce($1, $1)", c.t, values)); !schema.Equal(first) {
					t.Errorf("%s gives %v, want %v", values, schema, first)
				}
			}
		})
	}
}

func (f fixture) schemaOf(info *flight.FlightInfo, err error) *arrow.Schema {
	f.t.Helper()
	must(f.t, err)
	reader, err := f.DoGet(f.t.Context(), info.Endpoint[0].Ticket)
	must(f.t, err)
	schema := reader.Schema()
	must(f.t, drain(reader))
	return schema
}

func TestNullsInExpressions(t *testing.T) {
	f := start(t, Options{})
	number, text := arrow.PrimitiveTypes.Int64, arrow.BinaryTypes.String
	for sql, want := range map[string]string{
		"SELECT $1 + 1":                                     "(null);3",
		"SELECT coalesce($1, 0)":                            "0;2",
		"SELECT id * $1 FROM pet_names WHERE id = 1":        "(null);2",
		"SELECT sum($1) FROM pet_names":                     "(null);6",
		"SELECT (SELECT $1 UNION ALL SELECT 1 LIMIT 1)":     "(null);2",
		"SELECT round(1.5::DOUBLE, $1::INT), nullif($1, 1)": "(null),(null);1.5,2",
		"SELECT CASE WHEN $1 > 1 THEN $1 END":               "(null);2",
		"SELECT id FROM pet_names ORDER BY id LIMIT $1":     "1;2;3;1;2",
	} {
		f.expect(want)(f.bindJSON(sql, number, "[null, 2]"))
	}
	for sql, want := range map[string]string{
		"SELECT $1 || 'x', upper($1), length($1)":             "(null),(null),(null);yearx,YEAR,4",
		"SELECT 'year' LIKE $1, replace('a year', $1, 'day')": "(null),(null);true,a day",
	} {
		f.expect(want)(f.bindJSON(sql, text, `[null, "year"]`))
	}
	// A NULL of an unfit type is still a NULL.
	f.expect("0")(f.bindJSON("SELECT count(*) FROM pet_names WHERE id = $1", arrow.PrimitiveTypes.Date32, "[null]"))
}

func TestUnusualBatches(t *testing.T) {
	f := start(t, Options{})
	number := arrow.PrimitiveTypes.Int64
	f.expect("")(f.bind("SELECT count(*) FROM n WHERE i = $1", number))
	none, one := record(t, "[]", arrow.Field{Name: "p", Type: number}).Column(0), record(t, `[{"p": 1}]`, arrow.Field{Name: "p", Type: number}).Column(0)
	f.expect("1;1")(f.bind("SELECT $1", number, none, one, none, one))
	f.expect("false")(f.bindJSON("SELECT $1 IS NULL", arrow.BinaryTypes.Binary, `[""]`))

	members, ids := []arrow.Field{{Name: "none", Type: arrow.Null, Nullable: true}, {Name: "number", Type: number, Nullable: true}}, []arrow.UnionTypeCode{0, 1}
	for _, union := range []arrow.DataType{arrow.DenseUnionOf(members, ids), arrow.SparseUnionOf(members, ids)} {
		f.expect("(null);7")(f.bindJSON("SELECT $1", union, "[[0, null], [1, 7]]"))
	}

	halves := array.NewFloat16Builder(memory.DefaultAllocator)
	halves.Append(float16.FromBits(1))
	f.expect("1")(f.bind("SELECT $1 * 16777216", halves.Type(), halves.NewArray()))
}

func TestUnfitParameters(t *testing.T) {
	f := start(t, Options{})
	for _, c := range []struct {
		t            arrow.DataType
		values, want string
	}{
		{arrow.FixedWidthTypes.Time32s, "[90000]", "not a time of day"},
		{arrow.FixedWidthTypes.Time64us, "[-1]", "not a time of day"},
		{arrow.FixedWidthTypes.Duration_s, "[9000000000000000]", "argument $1"},
		{arrow.FixedWidthTypes.Timestamp_s, "[9000000000000000]", "argument $1"},
		{&arrow.Decimal256Type{Precision: 50}, `["1"]`, "cannot have Arrow type"},
	} {
		info, err := f.bindJSON("SELECT $1", c.t, c.values)
		must(t, err)
		_, err = f.read(t.Context(), info)
		wantCode(t, err, codes.InvalidArgument, c.want)
	}
}

func TestOnlyJavaIsAskedForMilliseconds(t *testing.T) {
	f := start(t, Options{})
	for agent, want := range map[string]string{
		"grpc-java-netty/1.71.0": "time32[ms] timestamp[ms] timestamp[ms, tz=UTC]",
		"python":                 "time64[us] timestamp[us] timestamp[us, tz=UTC]",
	} {
		statement, err := f.dial(insecure.NewCredentials(), grpc.WithUserAgent(agent)).Prepare(t.Context(), "SELECT $1::TIME, $2::TIMESTAMP, $3::TIMESTAMPTZ")
		must(t, err)
		fields := statement.ParameterSchema().Fields()
		if got := fmt.Sprint(fields[0].Type, fields[1].Type, fields[2].Type); got != want {
			t.Errorf("%s is asked for %s, want %s", agent, got, want)
		}
	}
}
