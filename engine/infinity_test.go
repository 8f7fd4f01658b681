package engine_test

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/arrow/scalar"

	"github.com/trefoil-engine/trefoil/arrowio"
	"github.com/trefoil-engine/trefoil/engine"
)

func TestInfinityInEveryArrowUnit(t *testing.T) {
	e := open(t, engine.Options{Settings: interpreted})
	types := []arrow.DataType{arrow.FixedWidthTypes.Date64}
	for _, unit := range arrow.TimeUnitValues {
		types = append(types, &arrow.TimestampType{Unit: unit}, &arrow.TimestampType{Unit: unit, TimeZone: "UTC"})
	}
	values := memory.NewBufferBytes(arrow.Int64Traits.CastToBytes([]int64{math.MaxInt64, -math.MaxInt64, 0}))
	for _, typ := range types {
		column := array.MakeFromData(array.NewData(typ, 3, []*memory.Buffer{nil, values}, nil, 0, 0))
		record := array.NewRecord(arrow.NewSchema([]arrow.Field{{Name: "x", Type: typ}}, nil), []arrow.Array{column}, 3)
		check(t, e.RegisterRecord("t", record))
		expect(t, e, "SELECT x::DATE, year(x) FROM t ORDER BY x", "-infinity\tNULL", "1970-01-01\t1970", "infinity\tNULL")
		rows, _, err := answer(t.Context(), e, "SELECT x FROM t WHERE x = $1", must(scalar.GetScalar(column, 1))(t))
		if err != nil || len(rows) != 1 || rows[0] != "-infinity" {
			t.Errorf("an argument of type %s found %q, %v", typ, rows, err)
		}
	}
}

func TestInfinitySurvivesEveryFormat(t *testing.T) {
	e := open(t, engine.Options{Settings: interpreted})
	const query = `SELECT s::DATE AS d, (s::TIMESTAMP + INTERVAL '1 hour') AS ts, s::TIMESTAMPTZ AS tz, 'infinity' AS number
		FROM (VALUES ('infinity'), ('2020-01-02'), ('-infinity')) v(s)`
	for name, format := range map[string]arrowio.Format{"t.csv": arrowio.FormatCSV, "t.parquet": arrowio.FormatParquet, "t.arrow": arrowio.FormatArrow} {
		path := filepath.Join(t.TempDir(), name)
		file, result := must(os.Create(path))(t), must(e.Query(t.Context(), query))(t)
		check(t, arrowio.Write(file, result, format))
		result.Release()
		check(t, file.Close())
		check(t, e.RegisterFile("t", path, arrowio.Options{}))
		expect(t, e, "SELECT d + 1, hour(ts), isinf(tz), number::DOUBLE FROM t ORDER BY d",
			"-infinity\tNULL\ttrue\tinf", "2020-01-03\t1\tfalse\tinf", "infinity\tNULL\ttrue\tinf")
	}
}
