package main

import (
	"bufio"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow-adbc/go/adbc"
	"github.com/apache/arrow-adbc/go/adbc/driver/flightsql"
	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/duck"
)

// serve starts a server on a small shop, and returns its URL and its data folder.
func serve(t *testing.T, flags ...string) (url, dir string) {
	db, dir := openDuckDB(t), t.TempDir()
	for name, query := range map[string]string{
		"customers": "FROM (VALUES (1, 'Acme'), (2, 'Bolt'), (3, NULL)) v(id, name)",
		"orders":    "FROM (VALUES (1, 9.50, DATE '2024-01-02'), (1, 0.25, DATE '2024-03-04'), (2, 4.00, NULL)) v(customer, total, day)",
		"numbers":   "FROM range(100000) v(n)",
	} {
		must(db.Exec("COPY (" + query + ") TO " + duck.Quote(filepath.Join(dir, name+".parquet"))))(t)
	}
	cmd := engine(t, append([]string{"serve", "--data", dir, "--listen", "127.0.0.1:0"}, flags...)...)
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "TREFOIL_TOKEN=") })
	stderr := must(cmd.StderrPipe())(t)
	check(t, cmd.Start())
	watchdog := time.AfterFunc(2*time.Minute, func() { _ = cmd.Process.Kill() })
	t.Cleanup(func() {
		defer watchdog.Stop()
		_ = cmd.Process.Signal(os.Interrupt)
		if err := cmd.Wait(); err != nil {
			t.Errorf("the server ended with %v", err)
		}
	})
	address, said := regexp.MustCompile(`grpc://127\.0\.0\.1:\d+`), ""
	for lines := bufio.NewScanner(stderr); lines.Scan(); said += lines.Text() + "\n" {
		url = address.FindString(lines.Text())
		if url != "" {
			go func() { _, _ = io.Copy(io.Discard, stderr) }()
			return url, dir
		}
	}
	t.Fatalf("the server gave no URL:\n%s", said)
	return "", ""
}

func connect(t *testing.T, options map[string]string) (adbc.Connection, error) {
	db := must(flightsql.NewDriver(memory.DefaultAllocator).NewDatabase(options))(t)
	t.Cleanup(func() { _ = db.Close() })
	conn, err := db.Open(t.Context())
	if err == nil {
		t.Cleanup(func() { _ = conn.Close() })
	}
	return conn, err
}

func statement(t *testing.T, conn adbc.Connection, query string) adbc.Statement {
	s := must(conn.NewStatement())(t)
	t.Cleanup(func() { _ = s.Close() })
	check(t, s.SetSqlQuery(query))
	return s
}

// execute returns the rows as lines of JSON.
func execute(ctx context.Context, s adbc.Statement) (string, error) {
	rows, _, err := s.ExecuteQuery(ctx)
	if err != nil {
		return "", err
	}
	return spell(rows)
}

func spell(rows array.RecordReader) (string, error) {
	defer rows.Release()
	var text strings.Builder
	for rows.Next() {
		if err := array.RecordToJSON(rows.RecordBatch(), &text); err != nil {
			return "", err
		}
	}
	return text.String(), rows.Err()
}

func wantRows(t *testing.T, s adbc.Statement, want ...string) {
	t.Helper()
	if got := strings.Fields(must(execute(t.Context(), s))(t)); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func wantStatus(t *testing.T, err error, code adbc.Status, part string) {
	t.Helper()
	if fault := (adbc.Error{}); !errors.As(err, &fault) || fault.Code != code || !strings.Contains(fault.Msg, part) {
		t.Errorf("got %v, want %v with %q", err, code, part)
	}
}

func TestADBC(t *testing.T) {
	url, dir := serve(t)
	conn := must(connect(t, map[string]string{adbc.OptionKeyURI: url}))(t)

	t.Run("queries", func(t *testing.T) {
		wantRows(t, statement(t, conn, `SELECT name, sum(total) AS total, max(day) AS day FROM customers JOIN orders ON customer = id GROUP BY name ORDER BY name`),
			`{"day":"2024-03-04","name":"Acme","total":"9.75"}`, `{"day":null,"name":"Bolt","total":"4"}`)
		wantRows(t, statement(t, conn, "SELECT id FROM customers WHERE id > 3"))
		if n := strings.Count(must(execute(t.Context(), statement(t, conn, "SELECT n FROM numbers")))(t), "\n"); n != 100000 {
			t.Errorf("%d rows, want 100000", n)
		}
		_, err := execute(t.Context(), statement(t, conn, "SELECT surname FROM customers"))
		wantStatus(t, err, adbc.StatusInvalidArgument, "line 1, column 8")
	})

	t.Run("parameters", func(t *testing.T) {
		s := statement(t, conn, "SELECT count(*) AS n FROM customers JOIN orders ON customer = id WHERE name = $1 AND total > $2")
		check(t, s.Prepare(t.Context()))
		if schema := must(s.GetParameterSchema())(t); schema.NumFields() != 2 {
			t.Errorf("the parameters are %v", schema)
		}
		schema := arrow.NewSchema([]arrow.Field{{Name: "a", Type: arrow.BinaryTypes.String}, {Name: "b", Type: arrow.PrimitiveTypes.Int64}}, nil)
		for parameters, want := range map[string][]string{
			`[{"a":"Acme","b":0}]`:                    {`{"n":2}`},
			`[{"a":"Acme","b":1},{"a":"Cogs","b":0}]`: {`{"n":1}`, `{"n":0}`},
		} {
			record, _, err := array.RecordFromJSON(memory.DefaultAllocator, schema, strings.NewReader(parameters))
			check(t, err)
			check(t, s.Bind(t.Context(), record))
			wantRows(t, s, want...)
			record.Release()
		}
	})

	t.Run("tables", func(t *testing.T) {
		objects := must(spell(must(conn.GetObjects(t.Context(), adbc.ObjectDepthAll, nil, nil, nil, nil, nil))(t)))(t)
		for _, part := range []string{`"table_name":"customers"`, `"table_name":"orders"`, `"column_name":"total"`} {
			if !strings.Contains(objects, part) {
				t.Errorf("no %s in %s", part, objects)
			}
		}
		if schema := must(conn.GetTableSchema(t.Context(), nil, nil, "orders"))(t); schema.NumFields() != 3 || schema.Field(2).Type.ID() != arrow.DATE32 {
			t.Errorf("orders has %v", schema)
		}
	})

	t.Run("cancellation", func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		rows, _, err := statement(t, conn, "SELECT a.n, b.n AS m FROM numbers a, numbers b").ExecuteQuery(ctx)
		check(t, err)
		defer rows.Release()
		if !rows.Next() {
			t.Fatal(rows.Err())
		}
		for cancel(); rows.Next(); {
			continue // ten billion rows, unless the cancellation arrives
		}
		if err := rows.Err(); err == nil || !strings.Contains(strings.ToLower(err.Error()), "cancel") {
			t.Errorf("got %v, want a cancellation", err)
		}
		wantRows(t, statement(t, conn, "SELECT count(*) AS n FROM orders"), `{"n":3}`)
	})

	t.Run("no other files", func(t *testing.T) {
		_, err := execute(t.Context(), statement(t, conn, "SELECT * FROM read_parquet("+duck.Quote(filepath.Join(dir, "orders.parquet"))+")"))
		wantStatus(t, err, adbc.StatusInvalidArgument, "read_parquet")
	})
}

func TestADBCToken(t *testing.T) {
	url, _ := serve(t, "--token", "sesame")
	for name, c := range map[string]struct {
		options  map[string]string
		admitted bool
	}{
		"header":         {map[string]string{flightsql.OptionAuthorizationHeader: "Bearer sesame"}, true},
		"password":       {map[string]string{adbc.OptionKeyUsername: "ali", adbc.OptionKeyPassword: "sesame"}, true},
		"wrong header":   {map[string]string{flightsql.OptionAuthorizationHeader: "Bearer barley"}, false},
		"wrong password": {map[string]string{adbc.OptionKeyUsername: "ali", adbc.OptionKeyPassword: "barley"}, false},
		"none":           {map[string]string{}, false},
	} {
		t.Run(name, func(t *testing.T) {
			c.options[adbc.OptionKeyURI] = url
			conn, err := connect(t, c.options)
			if err == nil {
				_, err = execute(t.Context(), statement(t, conn, "SELECT count(*) FROM orders"))
			}
			if c.admitted {
				check(t, err)
			} else {
				wantStatus(t, err, adbc.StatusUnauthenticated, "")
			}
		})
	}
}
