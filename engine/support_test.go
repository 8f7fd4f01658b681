package engine_test

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/google/go-cmp/cmp"

	"github.com/trefoil-engine/trefoil/arrowio"
	"github.com/trefoil-engine/trefoil/engine"
)

var update = flag.Bool("update", false, "rewrite the golden files")

// cacheDir is shared by all tests, so that a plugin is built once.
var cacheDir string

func TestMain(m *testing.M) {
	parent, err := os.MkdirTemp("", "trefoil-test")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(parent)
	cacheDir = filepath.Join(parent, "cache")
	m.Run()
}

var interpreted = engine.Settings{Backend: engine.BackendYaegi}

func must[T any](v T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t testing.TB, options engine.Options) *engine.Engine {
	t.Helper()
	if options.CacheDir == "" {
		options.CacheDir = cacheDir
	}
	e := must(engine.Open(options))(t)
	t.Cleanup(func() { check(t, e.Close()) })
	return e
}

// ints registers a table of BIGINT columns, given by a function of the row's number.
func ints(t testing.TB, e *engine.Engine, name, columns string, rows int, row func(i int) []int64) {
	t.Helper()
	record := intRecord(memory.DefaultAllocator, columns, rows, row)
	defer record.Release()
	check(t, e.RegisterRecord(name, record))
}

func intRecord(mem memory.Allocator, columns string, rows int, row func(i int) []int64) arrow.Record {
	var fields []arrow.Field
	for name := range strings.FieldsSeq(columns) {
		fields = append(fields, arrow.Field{Name: name, Type: arrow.PrimitiveTypes.Int64})
	}
	builder := array.NewRecordBuilder(mem, arrow.NewSchema(fields, nil))
	defer builder.Release()
	for i := range rows {
		for j, v := range row(i) {
			builder.Field(j).(*array.Int64Builder).Append(v)
		}
	}
	return builder.NewRecord()
}

// answer runs a query. A row is its values as CSV spells them, between tabs, with NULL and (empty).
func answer(ctx context.Context, e *engine.Engine, sql string, args ...any) ([]string, engine.Stats, error) {
	result, err := e.Query(ctx, sql, args...)
	if err != nil {
		return nil, engine.Stats{}, err
	}
	defer result.Release()
	var csv strings.Builder
	if err := arrowio.Write(&csv, result, arrowio.FormatCSV); err != nil {
		return nil, result.Stats(), err
	}
	rows := splitCSV(csv.String())
	return rows[min(len(rows), 1):], result.Stats(), nil
}

// splitCSV is not encoding/csv, which cannot tell NULL from the empty string and skips blank lines.
func splitCSV(text string) (rows []string) {
	var row []string
	var field []byte
	quoted, wasQuoted := false, false
	for i, c := range []byte(text) {
		switch {
		case c == '"':
			if !quoted && i > 0 && text[i-1] == '"' {
				field = append(field, c)
			}
			quoted, wasQuoted = !quoted, true
		case quoted || c != ',' && c != '\n':
			field = append(field, c)
		default:
			if len(field) == 0 {
				field = []byte(map[bool]string{false: "NULL", true: "(empty)"}[wasQuoted])
			}
			row, field, wasQuoted = append(row, string(field)), nil, false
			if c == '\n' {
				rows, row = append(rows, strings.Join(row, "\t")), nil
			}
		}
	}
	return rows
}

// expect checks a query's rows, in order, and returns how it was run.
func expect(t testing.TB, e *engine.Engine, sql string, want ...string) engine.Stats {
	t.Helper()
	got, stats, err := answer(t.Context(), e, sql)
	check(t, err)
	if !slices.Equal(got, want) {
		t.Fatalf("%s\n(-want +got)\n%s", sql, cmp.Diff(want, got))
	}
	return stats
}

func describe(s engine.Settings) string { return fmt.Sprintf("%+v", s) }

// golden holds text to a file under testdata/golden, which -update rewrites.
func golden(t *testing.T, name, text string) {
	t.Helper()
	path := filepath.Join("..", "testdata", "golden", name)
	if *update {
		check(t, os.WriteFile(path, []byte(text), 0o644))
	}
	if diff := cmp.Diff(string(must(os.ReadFile(path))(t)), text); diff != "" {
		t.Errorf("%s differs; if that is meant, run the test with -update\n%s", path, diff)
	}
}
