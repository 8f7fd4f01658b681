package arrowio

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, pieces ...string) {
	t.Helper()
	for _, piece := range pieces {
		if err == nil || !strings.Contains(err.Error(), piece) {
			t.Fatalf("got error %v, want one with %q", err, piece)
		}
	}
}

func wantText(t *testing.T, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("got\n%.2000s\nwant\n%.2000s", got, want)
	}
}

func put(t *testing.T, path, contents string) string {
	t.Helper()
	check(t, os.MkdirAll(filepath.Dir(path), 0o700))
	check(t, os.WriteFile(path, []byte(contents), 0o600))
	return path
}

func get(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	check(t, err)
	return string(data)
}

// values makes an array from JSON.
func values(t *testing.T, dataType arrow.DataType, text string) arrow.Array {
	t.Helper()
	a, _, err := array.FromJSON(memory.DefaultAllocator, dataType, strings.NewReader(text), array.WithUseNumber())
	check(t, err)
	return a
}

// recordOf names the columns from a list separated by spaces.
func recordOf(names string, columns ...arrow.Array) arrow.Record {
	var fields []arrow.Field
	for i, name := range strings.Split(names, " ") {
		fields = append(fields, arrow.Field{Name: name, Type: columns[i].DataType(), Nullable: true})
	}
	return array.NewRecord(arrow.NewSchema(fields, nil), columns, int64(columns[0].Len()))
}

func readerOf(t *testing.T, records ...arrow.Record) array.RecordReader {
	t.Helper()
	r, err := array.NewRecordReader(records[0].Schema(), records)
	check(t, err)
	return r
}

func spell(t *testing.T, format Format, records ...arrow.Record) string {
	t.Helper()
	var out strings.Builder
	check(t, Write(&out, readerOf(t, records...), format))
	return out.String()
}

// load reads every column of a table.
func load(t *testing.T, path string, opts Options) (arrow.Record, error) {
	s, err := Open(path, opts)
	if err != nil {
		return nil, err
	}
	fields := s.Schema().Fields()
	columns, rows := make([]arrow.Array, len(fields)), 0
	for i := range fields {
		columns[i], err = s.ReadColumn(t.Context(), i, ReadOptions{})
		if err != nil {
			return nil, err
		}
		fields[i].Type, rows = columns[i].DataType(), columns[i].Len()
	}
	return array.NewRecord(arrow.NewSchema(fields, nil), columns, int64(rows)), nil
}

func loadAs(t *testing.T, format Format, path string, opts Options) string {
	t.Helper()
	record, err := load(t, path, opts)
	check(t, err)
	return spell(t, format, record)
}
