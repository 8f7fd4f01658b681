package serve

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/flight"
	"github.com/apache/arrow/go/v17/arrow/flight/flightsql"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/google/go-cmp/cmp"
)

func TestListings(t *testing.T) {
	f, ctx := start(t, Options{}), t.Context()
	f.expect("")(f.GetCatalogs(ctx))
	f.expect(",")(f.GetDBSchemas(ctx, &flightsql.GetDBSchemasOpts{DbSchemaFilterPattern: new("%")}))
	f.expect("")(f.GetDBSchemas(ctx, &flightsql.GetDBSchemasOpts{Catalog: new("other")}))
	f.expect("TABLE;VIEW")(f.GetTableTypes(ctx))
	f.expect(",,cats,VIEW;,,n,TABLE;,,pet_names,TABLE")(f.GetTables(ctx, &flightsql.GetTablesOpts{}))
	f.expect(",,cats,VIEW")(f.GetTables(ctx, &flightsql.GetTablesOpts{Catalog: new(""), TableTypes: []string{"VIEW"}}))
	f.expect(",,pet_names,TABLE")(f.GetTables(ctx, &flightsql.GetTablesOpts{TableNameFilterPattern: new("P%")}))
	f.expect("")(f.GetTables(ctx, &flightsql.GetTablesOpts{DbSchemaFilterPattern: new("other")}))
}

func TestTablesWithSchemas(t *testing.T) {
	f, ctx := start(t, Options{}), t.Context()
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "damaged.parquet"), []byte("no Parquet"), 0o666))
	must(t, f.engine.RegisterDir(dir))

	info, err := f.GetTables(ctx, &flightsql.GetTablesOpts{IncludeSchema: true})
	must(t, err)
	reader, err := f.DoGet(ctx, info.Endpoint[0].Ticket)
	must(t, err)
	defer reader.Release()
	tables, err := reader.Read()
	must(t, err)
	got := map[string]string{}
	for row := range int(tables.NumRows()) {
		schema, err := flight.DeserializeSchema(tables.Column(4).(*array.Binary).Value(row), memory.DefaultAllocator)
		must(t, err)
		columns := ""
		for _, field := range schema.Fields() {
			name, _ := field.Metadata.GetValue(flightsql.TypeNameKey)
			columns += field.Name + " " + name + ";"
		}
		got[tables.Column(2).ValueStr(row)] = columns
	}
	want := map[string]string{"cats": "id INTEGER;", "damaged": "", "n": "i BIGINT;", "pet_names": "id INTEGER;name VARCHAR;"}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestSQLInfoLeavesOutWhatItDoesNotKnow(t *testing.T) {
	f, ctx := start(t, Options{Version: "v9"}), t.Context()
	f.expect(`0,[0,"Trefoil"];1,[0,"v9"];3,[1,true]`)(f.GetSqlInfo(ctx, []flightsql.SqlInfo{
		flightsql.SqlInfoFlightSqlServerName, flightsql.SqlInfoFlightSqlServerVersion, 9999, flightsql.SqlInfoFlightSqlServerReadOnly,
	}))
	f.expect("")(f.GetSqlInfo(ctx, []flightsql.SqlInfo{9999}))
}

func TestLike(t *testing.T) {
	for _, c := range []struct {
		pattern, name string
		want          bool
	}{
		{"a_c", "AbC", true}, {"a_c", "ac", false}, {"%", "", true}, {"a%", "a\nb", true},
		{`a\_c`, "a_c", true}, {`a\_c`, "abc", false}, {`a\%`, "a%", true}, {`a\\%`, `a\b`, true},
		{"a.c", "abc", false}, {"(a", "(a", true}, {`a\`, `a\`, true},
	} {
		if got := like(&c.pattern)(c.name); got != c.want {
			t.Errorf("%q like %q: got %v", c.name, c.pattern, got)
		}
	}
}
