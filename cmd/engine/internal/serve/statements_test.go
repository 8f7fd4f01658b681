package serve

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/flight"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"google.golang.org/grpc/codes"

	"github.com/trefoil-engine/trefoil/arrowio"
)

func TestQueries(t *testing.T) {
	f, ctx := start(t, Options{}), t.Context()
	f.expect("1,cat;2,dog;3,(null)")(f.Execute(ctx, "SELECT i, name FROM n JOIN pet_names ON i = id ORDER BY i"))
	f.expect("1")(f.Execute(ctx, "SELECT * FROM cats;"))
	f.expect("")(f.Execute(ctx, "SELECT i FROM n WHERE i < 0"))
	if plan, err := f.query(ctx, "EXPLAIN SELECT count(*) FROM n JOIN pet_names ON i = id"); !strings.Contains(plan, "pet_names") {
		t.Errorf("got %q and %v", plan, err)
	}

	described, err := f.GetExecuteSchema(ctx, "SELECT name FROM pet_names")
	must(t, err)
	if schema, err := flight.DeserializeSchema(described.Schema, memory.DefaultAllocator); err != nil || schema.Field(0).Type.ID() != arrow.STRING {
		t.Errorf("got %v and %v", schema, err)
	}

	_, err = f.Execute(ctx, "SELECT missing FROM n")
	wantCode(t, err, codes.InvalidArgument, "line 1, column 8")
	_, err = f.Execute(ctx, "SELECT $1")
	wantCode(t, err, codes.InvalidArgument, "no values are bound")
	_, err = f.query(ctx, "SELECT i + 9223372036854775000 FROM n")
	wantCode(t, err, codes.Unknown, "")
}

func TestClientsCanNeitherReadFilesNorChangeViews(t *testing.T) {
	f, ctx := start(t, Options{}), t.Context()
	private := filepath.Join(t.TempDir(), "private.parquet")
	content := record(t, `[{"a": 1}]`, arrow.Field{Name: "a", Type: arrow.PrimitiveTypes.Int64})
	reader, err := array.NewRecordReader(content.Schema(), []arrow.Record{content})
	must(t, err)
	must(t, arrowio.WriteFile(private, reader, arrowio.FormatParquet))

	for _, sql := range []string{
		"SELECT * FROM read_parquet('" + private + "')",
		"EXPLAIN SELECT * FROM read_parquet('" + private + "')",
		"SELECT * FROM '" + private + "'",
		`SELECT * FROM "` + private + `"`,
		"CREATE VIEW mine AS SELECT 1",
		"CREATE OR REPLACE VIEW cats AS SELECT 2",
		"DROP VIEW cats",
	} {
		if got, err := f.query(ctx, sql); err == nil {
			t.Errorf("%s gave %q", sql, got)
		}
		if statement, err := f.Prepare(ctx, sql); err == nil && statement.DatasetSchema().HasField("a") {
			t.Errorf("preparing %s told the file's columns", sql)
		}
		_, err := f.ExecuteUpdate(ctx, sql)
		wantCode(t, err, codes.PermissionDenied, "read-only")
	}
	f.expect("1")(f.Execute(ctx, "SELECT * FROM cats"))
}

func TestPreparedStatements(t *testing.T) {
	f, ctx := start(t, Options{}), t.Context()
	statement, err := f.Prepare(ctx, "SELECT id FROM pet_names WHERE name = $1 OR id > $2 ORDER BY id")
	must(t, err)
	if params := statement.ParameterSchema(); params.NumFields() != 2 || params.Field(0).Type.ID() != arrow.STRING || !statement.DatasetSchema().HasField("id") {
		t.Errorf("got the parameters %v and the result %v", params, statement.DatasetSchema())
	}
	_, err = statement.Execute(ctx)
	wantCode(t, err, codes.InvalidArgument, "no values are bound")

	bind := func(rows string, text arrow.DataType) (*flight.FlightInfo, error) {
		statement.SetParameters(record(t, rows, arrow.Field{Name: "a", Type: text}, arrow.Field{Name: "b", Type: arrow.PrimitiveTypes.Int64}))
		return statement.Execute(ctx)
	}
	earlier, err := bind(`[{"a": "dog", "b": 9}]`, arrow.BinaryTypes.String)
	must(t, err)
	for _, text := range []arrow.DataType{
		arrow.BinaryTypes.String, arrow.BinaryTypes.LargeString, arrow.BinaryTypes.StringView,
		&arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int8, ValueType: arrow.BinaryTypes.String},
	} {
		f.expect("1;3")(bind(`[{"a": "cat", "b": 2}]`, text))
		f.expect("2;1;3")(bind(`[{"a": "dog", "b": null}, {"a": "cat", "b": 5}, {"a": null, "b": 2}]`, text))
	}
	f.expect("3")(bind(`[{"a": null, "b": 2}]`, arrow.Null))
	f.expect("2")(earlier, nil)

	statement.SetParameters(record(t, `[{"a": 1}]`, arrow.Field{Name: "a", Type: arrow.PrimitiveTypes.Int64}))
	_, err = statement.Execute(ctx)
	wantCode(t, err, codes.InvalidArgument, "takes 2, but 1 were sent")

	nulls := array.NewNull(1 << 40)
	statement.SetParameters(array.NewRecord(
		arrow.NewSchema([]arrow.Field{{Name: "a", Type: arrow.Null}, {Name: "b", Type: arrow.Null}}, nil), []arrow.Array{nulls, nulls}, -1))
	_, err = statement.Execute(ctx)
	wantCode(t, err, codes.InvalidArgument, "binding parameters")

	statement.SetParameters(nil)
	closed := *statement
	must(t, statement.Close(ctx))
	_, err = closed.Execute(ctx)
	wantCode(t, err, codes.NotFound, "prepare it again")
}

func TestATicketIsGoodOnce(t *testing.T) {
	f := start(t, Options{})
	info, err := f.Execute(t.Context(), "SELECT 1")
	f.expect("1")(info, err)
	_, err = f.read(t.Context(), info)
	wantCode(t, err, codes.NotFound, "ticket")
}

func TestCancelFlightInfo(t *testing.T) {
	f, ctx := start(t, Options{}), t.Context()
	cancel := func(info *flight.FlightInfo, want flight.CancelStatus) {
		t.Helper()
		result, err := f.CancelFlightInfo(ctx, &flight.CancelFlightInfoRequest{Info: info})
		if err != nil || result.Status != want {
			t.Errorf("got %v and %v, want %v", result.Status, err, want)
		}
	}
	waiting, err := f.Execute(ctx, silent)
	must(t, err)
	cancel(waiting, flight.CancelStatusCancelled)
	_, err = f.read(ctx, waiting)
	wantCode(t, err, codes.NotFound, "cancelled")
	cancel(waiting, flight.CancelStatusNotCancellable)
	cancel(nil, flight.CancelStatusNotCancellable)

	for _, sql := range []string{silent, endless} {
		info, err := f.Execute(ctx, sql)
		must(t, err)
		ended := make(chan error)
		go func() {
			reader, err := f.DoGet(ctx, info.Endpoint[0].Ticket)
			if err == nil {
				err = drain(reader)
			}
			ended <- err
		}()
		f.awaitRunning(1)
		cancel(info, flight.CancelStatusCancelling)
		wantCode(t, <-ended, codes.Canceled, "")
	}
}

func TestAClientThatLeavesEndsItsQuery(t *testing.T) {
	f := start(t, Options{})
	ctx, cancel := context.WithCancel(t.Context())
	defer f.open(ctx, endless).Release()
	go f.query(ctx, silent) //nolint:errcheck // it is cancelled
	f.awaitRunning(2)
	cancel()
	f.awaitRunning(0)
}

func TestTimeout(t *testing.T) {
	f := start(t, Options{Timeout: 20 * time.Millisecond})
	_, err := f.query(t.Context(), silent)
	wantCode(t, err, codes.DeadlineExceeded, "")
}

func TestMalformedCallsLeaveTheServerUp(t *testing.T) {
	f, ctx := start(t, Options{}), t.Context()
	put, err := f.Client.Client.DoPut(ctx)
	must(t, err)
	must(t, put.Send(&flight.FlightData{})) // with no descriptor
	if _, err := put.Recv(); err == nil {
		t.Error("a put of nothing was accepted")
	}
	if _, err := f.DoGet(ctx, &flight.Ticket{Ticket: []byte("nonsense")}); err == nil {
		t.Error("a made-up ticket was accepted")
	}
	_, err = f.Execute(ctx, strings.Repeat(" ", maxMessage))
	wantCode(t, err, codes.ResourceExhausted, "")
	f.expect("1")(f.Execute(ctx, "SELECT 1"))
}

func TestHandlesForgetTheLeastRecentlyUsed(t *testing.T) {
	h := newHandles(3, 100)
	var given [][]byte
	add := func(bytes int) { given = append(given, h.add(request{sqlBytes: bytes})) }
	check := func(want string) {
		t.Helper()
		var kept []int
		for i, handle := range given {
			if h.requests.Contains(string(handle)) {
				kept = append(kept, i)
			}
		}
		if got := fmt.Sprint(kept, h.bytes); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	add(10)
	add(10)
	add(10)
	h.get(given[0])
	add(10)
	check("[0 2 3] 30")
	h.put(given[2], request{sqlBytes: 10, params: parameters{bytes: 75}})
	check("[2 3] 95")
	h.take(given[2])
	check("[3] 10")
}
