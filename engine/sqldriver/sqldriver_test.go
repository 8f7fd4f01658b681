package sqldriver_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/decimal128"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/arrow/scalar"
	"github.com/google/go-cmp/cmp"

	"github.com/trefoil-engine/trefoil/engine"
	"github.com/trefoil-engine/trefoil/engine/sqldriver"
)

const numbers = 20_000

// open gives a database whose table n holds i = 0, 1, ..., and which must free every result by the test's end.
func open(t *testing.T) *sql.DB {
	t.Helper()
	allocator := memory.NewCheckedAllocator(memory.NewGoAllocator())
	e, err := engine.Open(engine.Options{Settings: engine.Settings{Backend: engine.BackendYaegi}, CacheDir: t.TempDir(), Allocator: allocator})
	if err != nil {
		t.Fatal(err)
	}
	builder := array.NewRecordBuilder(memory.DefaultAllocator, arrow.NewSchema([]arrow.Field{{Name: "i", Type: arrow.PrimitiveTypes.Int64}}, nil))
	for i := range int64(numbers) {
		builder.Field(0).(*array.Int64Builder).Append(i)
	}
	if err := e.RegisterRecord("n", builder.NewRecord()); err != nil {
		t.Fatal(err)
	}
	db := sql.OpenDB(sqldriver.NewConnector(e))
	t.Cleanup(func() {
		db.Close()
		if err := e.Exec(context.Background(), "SELECT 1"); err != nil {
			t.Errorf("closing the database closed the engine: %v", err)
		}
		e.Close()
		allocator.AssertSize(t, 0)
	})
	return db
}

func TestColumnTypesAndValues(t *testing.T) {
	db := open(t)
	for _, c := range []struct {
		literal, sqlType string
		want             any
	}{
		{"true", "BOOLEAN", true},
		{"-128", "TINYINT", int64(-128)},
		{"300", "SMALLINT", int64(300)},
		{"7", "INTEGER", int64(7)},
		{"-9223372036854775808", "BIGINT", int64(math.MinInt64)},
		{"255", "UTINYINT", int64(255)},
		{"65535", "USMALLINT", int64(65535)},
		{"4294967295", "UINTEGER", int64(math.MaxUint32)},
		{"18446744073709551615", "UBIGINT", uint64(math.MaxUint64)},
		{"99999999999999999999999999999999999999", "HUGEINT", "99999999999999999999999999999999999999"},
		{"0.5", "FLOAT", 0.5},
		{"0.1", "DOUBLE", 0.1},
		{"-0.05", "DECIMAL(4,3)", "-0.050"},
		{"9999999999999999999999999999.9999999997", "DECIMAL(38,10)", "9999999999999999999999999999.9999999997"},
		{"żółć", "VARCHAR", "żółć"},
		{"ab", "BLOB", []byte("ab")},
		{"", "BLOB", []byte{}},
		{"1500-02-03", "DATE", time.Date(1500, 2, 3, 0, 0, 0, 0, time.UTC)},
		{"04:05:06.5", "TIME", time.Date(1, 1, 1, 4, 5, 6, 5e8, time.UTC)},
		{"9999-02-03 04:05:06.000007", "TIMESTAMP", time.Date(9999, 2, 3, 4, 5, 6, 7000, time.UTC)},
		{"1 year 2 days 3 hours", "INTERVAL", "1 year 2 days 03:00:00"},
	} {
		rows, err := db.Query(fmt.Sprintf("SELECT CAST('%s' AS %s) AS v, CAST(NULL AS %[2]s)", c.literal, c.sqlType))
		if err != nil {
			t.Errorf("%s: %v", c.sqlType, err)
			continue
		}
		columns, _ := rows.ColumnTypes()
		c.sqlType = strings.Replace(c.sqlType, "HUGEINT", "DECIMAL(38,0)", 1)
		name, _, _ := strings.Cut(c.sqlType, "(")
		if got := columns[0]; got.Name() != "v" || got.DatabaseTypeName() != name || got.ScanType() != reflect.TypeOf(c.want) {
			t.Errorf("%s: got the column %+v", c.sqlType, got)
		}
		if p, s, ok := columns[0].DecimalSize(); name == "DECIMAL" && (!ok || fmt.Sprintf("DECIMAL(%d,%d)", p, s) != c.sqlType) {
			t.Errorf("%s: got the size %d,%d", c.sqlType, p, s)
		}
		var value, null any
		rows.Next()
		err = errors.Join(rows.Scan(&value, &null), rows.Close())
		if err != nil || null != nil || !cmp.Equal(value, c.want) {
			t.Errorf("%s: got %#v, %#v and %v, want %#v", c.sqlType, value, null, err, c.want)
		}
	}
}

func TestInfinityIsNotATime(t *testing.T) {
	db := open(t)
	var day, instant any
	var same bool
	if err := db.QueryRow("SELECT DATE 'infinity', '-infinity'::TIMESTAMP_NS, DATE 'infinity' = $1", "infinity").Scan(&day, &instant, &same); err != nil {
		t.Fatal(err)
	}
	if day != "infinity" || instant != "-infinity" || !same {
		t.Errorf("got %v, %v and %v", day, instant, same)
	}
}

func TestArguments(t *testing.T) {
	db := open(t)
	type id int32
	moment, hour := time.Date(2020, 1, 2, 3, 4, 5, 6000, time.FixedZone("", 3600)), time.Hour
	for _, c := range []struct{ arg, want any }{
		{nil, nil},
		{[]byte(nil), nil},
		{sql.NullString{}, nil},
		{sql.NullInt64{Int64: 4, Valid: true}, int64(4)},
		{id(5), int64(5)},
		{uint64(math.MaxUint64), uint64(math.MaxUint64)},
		{"it's; --", "it's; --"},
		{[]byte{0, 255}, []byte{0, 255}},
		{moment, moment},
		{hour, "01:00:00"},
		{&hour, "01:00:00"},
		{scalar.NewDecimal128Scalar(decimal128.FromI64(110), &arrow.Decimal128Type{Precision: 5, Scale: 2}), "1.10"},
	} {
		var got any
		if err := db.QueryRow("SELECT $1", c.arg).Scan(&got); err != nil || !cmp.Equal(got, c.want) {
			t.Errorf("%#v: got %#v and %v, want %#v", c.arg, got, err, c.want)
		}
	}
}

func TestPreparedStatementFromManyGoroutines(t *testing.T) {
	statement, err := open(t).Prepare("SELECT sum(a.i) FROM n a JOIN n b ON a.i = b.i WHERE b.i <= $1")
	if err != nil {
		t.Fatal(err)
	}
	var group sync.WaitGroup
	for limit := range 8 {
		group.Go(func() {
			var sum int
			if err := statement.QueryRow(limit).Scan(&sum); err != nil || sum != limit*(limit+1)/2 {
				t.Errorf("up to %d: got %d and %v", limit, sum, err)
			}
		})
	}
	group.Wait()
}

func TestRowsSpanRecords(t *testing.T) {
	rows, err := open(t).Query("SELECT i FROM n ORDER BY i")
	if err != nil {
		t.Fatal(err)
	}
	count := 0
	for ; rows.Next(); count++ {
		var i int
		if err := rows.Scan(&i); err != nil || i != count {
			t.Fatalf("row %d: got %d and %v", count, i, err)
		}
	}
	if rows.Err() != nil || count != numbers {
		t.Errorf("got %d rows and %v", count, rows.Err())
	}
}

func TestEarlyCloseAndCancellation(t *testing.T) {
	db := open(t)
	var a, b int
	if err := db.QueryRow("SELECT a.i, b.i FROM n a, n b").Scan(&a, &b); err != nil {
		t.Error(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	err := db.QueryRowContext(ctx, "SELECT count(*) FROM n a, n b, n c WHERE a.i * b.i % 7 = c.i * a.i % 11 + b.i").Scan(&a)
	if !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}

func TestParameterSpellings(t *testing.T) {
	db := open(t)
	const named = "SELECT max(i) FROM n WHERE i < $High - $step AND i % $STEP = 0"
	for _, c := range []struct {
		query string
		args  []any
	}{
		{"SELECT max(i) FROM n WHERE i<?-? AND i%?2=0", []any{100, 7}},
		{named, []any{100, 7}},
		{named, []any{sql.Named("step", 7), sql.Named("high", uint64(100))}},
		{named, []any{100, sql.Named("step", 7)}},
	} {
		var got int
		if err := db.QueryRow(c.query, c.args...).Scan(&got); err != nil || got != 91 {
			t.Errorf("%s with %v: got %d, %v", c.query, c.args, got, err)
		}
	}
	for want, args := range map[string][]any{
		"no parameter $low":    {100, sql.Named("low", 7)},
		"$step is given twice": {sql.Named("step", 7), 100},
	} {
		if _, err := db.Exec(named, args...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %s", args, err, want)
		}
	}
}

func TestErrors(t *testing.T) {
	db := open(t)
	_, err := db.Query("SELECT\n  missing FROM n")
	if fault, ok := errors.AsType[*engine.SQLError](err); !ok || fault.Line != 2 || fault.Column != 3 {
		t.Errorf("got %v", err)
	}
	const overflows = "SELECT i + 9223372036854770000 FROM n"
	rows, err := db.Query(overflows)
	if err == nil {
		for rows.Next() { //nolint:revive // only the end matters
		}
		err = rows.Err()
	}
	_, execErr := db.Exec(overflows)
	if err == nil || execErr == nil {
		t.Errorf("an overflow gave %v from Query and %v from Exec", err, execErr)
	}
	if _, err := db.Query("SELECT $1", sql.Named("a", 1)); err == nil || !strings.Contains(err.Error(), "no names") {
		t.Errorf("got %v", err)
	}
	if _, err := db.Exec("SELECT $1, $2", 1); err == nil || !strings.Contains(err.Error(), "expected 2") {
		t.Errorf("got %v", err)
	}
	if _, err := db.Begin(); err == nil || !strings.Contains(err.Error(), "no transactions") {
		t.Errorf("got %v", err)
	}
	if _, err := sql.Open("trefoil", "testdata/absent"); err == nil || !strings.Contains(err.Error(), "absent") {
		t.Errorf("got %v", err)
	}
}

func TestViewsAreSharedByConnections(t *testing.T) {
	db := open(t)
	db.SetMaxIdleConns(0)
	if _, err := db.Exec("CREATE VIEW few AS SELECT i FROM n WHERE i < 5; CREATE VIEW odd AS SELECT i FROM few WHERE i % 2 = 1"); err != nil {
		t.Fatal(err)
	}
	var count int
	if err := db.QueryRow("SELECT count(*) FROM odd").Scan(&count); err != nil || count != 2 {
		t.Errorf("got %d and %v", count, err)
	}
}

func TestSealedHoldsForScripts(t *testing.T) {
	db, err := sql.Open("trefoil", "testdata/shop?sealed=true&backend=yaegi")
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	for script, allowed := range map[string]bool{
		"SELECT 1; SELECT * FROM orders;":      true,
		"CREATE VIEW v AS SELECT 1":            false,
		"SELECT 1; CREATE VIEW v AS SELECT 1;": false,
	} {
		if _, err := db.Exec(script); (err == nil) != allowed {
			t.Errorf("%s: got %v", script, err)
		}
	}
}
