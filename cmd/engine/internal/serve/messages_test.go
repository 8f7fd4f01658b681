package serve

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/flight/flightsql"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
)

// The client here has gRPC's default limit of 4 MiB a message.
func TestUnevenRowsFitTheClientsMessages(t *testing.T) {
	f := start(t, Options{})
	for sizes, want := range map[string]int{
		"CASE WHEN i < 500 THEN 20000 END":                     500 * 20000,
		"CASE WHEN i < 8 THEN 900000 ELSE 1 END":               8*900000 + numbers - 8,
		"CASE WHEN i BETWEEN 990 AND 992 THEN 4000000 END":     3 * 4000000,
		"CASE WHEN i = 0 THEN 4100000 WHEN i > 0 THEN 200 END": 4100000 + 200*(numbers-1),
	} {
		got, err := f.query(t.Context(), "SELECT i, repeat('x', "+sizes+") FROM n")
		if bytes, rows := strings.Count(got, "x"), strings.Count(got, ";")+1; bytes != want || rows != numbers || err != nil {
			t.Errorf("%s: got %d bytes in %d rows and %v", sizes, bytes, rows, err)
		}
	}
}

func TestARowPastTheClientsLimitTravelsAlone(t *testing.T) {
	f, ctx := start(t, Options{}), t.Context()
	const sql = "SELECT repeat('x', CASE WHEN i = 7 THEN 5000000 ELSE 200 END) FROM n"
	_, err := f.query(ctx, sql)
	wantCode(t, err, codes.ResourceExhausted, "larger than max")

	info, err := f.Execute(ctx, sql)
	must(t, err)
	reader, err := f.DoGet(ctx, info.Endpoint[0].Ticket, grpc.MaxCallRecvMsgSize(5001000))
	must(t, err)
	must(t, drain(reader))
}

func TestALongListOfTablesFitsTheClientsMessages(t *testing.T) {
	f := start(t, Options{})
	wide := record(t, "[]", arrow.Field{Name: strings.Repeat("x", 500_000), Type: arrow.PrimitiveTypes.Int8})
	for i := range 10 {
		must(t, f.engine.RegisterRecord(fmt.Sprint("wide", i), wide))
	}
	info, err := f.GetTables(t.Context(), &flightsql.GetTablesOpts{IncludeSchema: true})
	must(t, err)
	if got, err := f.read(t.Context(), info); strings.Count(got, ",TABLE,") != 12 || err != nil {
		t.Errorf("got %d tables and %v", strings.Count(got, ",TABLE,"), err)
	}
}

type byteCount int

func (c *byteCount) Write(p []byte) (int, error) {
	*c += byteCount(len(p))
	return len(p), nil
}

func TestMessagesAreSmallAsArrowWritesThem(t *testing.T) {
	schema := arrow.NewSchema([]arrow.Field{
		{Name: "n", Type: arrow.PrimitiveTypes.Int64},
		{Name: "list", Type: arrow.ListOf(arrow.StructOf(arrow.Field{Name: "blob", Type: arrow.BinaryTypes.Binary}))},
	}, nil)
	b, random := array.NewRecordBuilder(memory.DefaultAllocator, schema), rand.New(rand.NewPCG(1, 2))
	list := b.Field(1).(*array.ListBuilder)
	item := list.ValueBuilder().(*array.StructBuilder)
	for row := range int64(300) {
		b.Field(0).(*array.Int64Builder).Append(row)
		list.Append(true)
		for range random.IntN(4) {
			item.Append(true)
			item.FieldBuilder(0).(*array.BinaryBuilder).Append(make([]byte, 1<<random.IntN(19)))
		}
	}
	var next int64
	for slice := range messages(b.NewRecord()) {
		var size byteCount
		must(t, ipc.NewWriter(&size, ipc.WithSchema(schema)).Write(slice))
		if first := slice.Column(0).(*array.Int64).Value(0); first != next || size > messageBytes+1024 {
			t.Errorf("a message of %d bytes starts at row %d, after %d rows", size, first, next)
		}
		next += slice.NumRows()
	}
	if next != 300 {
		t.Errorf("%d rows were sent", next)
	}
}
