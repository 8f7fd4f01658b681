package gen

import (
	"bytes"
	"context"
	"errors"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
)

// numbers makes a table in memory, and returns its integer columns without their NULLs.
func numbers(t *testing.T, table Table) map[string][]int {
	columns := map[string][]int{}
	w := &writer{builder: array.NewRecordBuilder(memory.DefaultAllocator, table.schema())}
	w.yield = func(r arrow.Record) bool {
		for c, column := range r.Columns() {
			name := r.ColumnName(c)
			for i := range column.Len() {
				switch v := column.GetOneForMarshal(i).(type) {
				case int32:
					columns[name] = append(columns[name], int(v))
				case int64:
					columns[name] = append(columns[name], int(v))
				}
			}
		}
		return true
	}
	table.fill(newDice(table.seed, table.Name), w)
	if w.column != 0 {
		t.Fatalf("%s ends in the middle of a row", table.Name)
	}
	w.flush()
	return columns
}

func TestIMDBKeys(t *testing.T) {
	parents := map[string]string{
		"movie_id": "title", "linked_movie_id": "title", "episode_of_id": "title", "person_id": "name",
		"person_role_id": "char_name", "company_id": "company_name", "keyword_id": "keyword", "role_id": "role_type",
		"kind_id": "kind_type", "info_type_id": "info_type", "link_type_id": "link_type", "company_type_id": "company_type",
		"subject_id": "comp_cast_type", "status_id": "comp_cast_type",
	}
	for _, scale := range []float64{1e-9, 0.002} {
		tables := map[string]map[string][]int{}
		for _, table := range IMDB(Options{Scale: scale, Seed: 3}) {
			tables[table.Name] = numbers(t, table)
		}
		if want := int(math.Ceil(36244344 * scale)); len(tables) != 21 || len(tables["cast_info"]["id"]) != want {
			t.Errorf("scale %g has %d tables and %d credits", scale, len(tables), len(tables["cast_info"]["id"]))
		}
		for name, columns := range tables {
			ids := slices.Sorted(slices.Values(columns["id"]))
			if ids[0] != 1 || ids[len(ids)-1] != len(ids) || len(slices.Compact(ids)) != len(columns["id"]) {
				t.Errorf("at scale %g, the ids of %s are not 1 to %d", scale, name, len(columns["id"]))
			}
			for column, values := range columns {
				if parent := parents[column]; parent != "" && (slices.Min(values) < 1 || slices.Max(values) > len(tables[parent]["id"])) {
					t.Errorf("at scale %g, %s.%s is not always a row of %s", scale, name, column, parent)
				}
			}
		}
	}
}

func TestEdgesAreOrderedAndDistinct(t *testing.T) {
	columns := numbers(t, Graph(Options{Scale: 0.01})[0])
	var last pair
	for i, src := range columns["src"] {
		e := pairOf(src, columns["dst"][i])
		if e.first() >= e.second() || e <= last {
			t.Fatalf("edge %d is %d-%d", i, e.first(), e.second())
		}
		last = e
	}
	if n := len(columns["src"]); n < 4000 || n > 6000 {
		t.Errorf("%d edges", n)
	}
}

func TestSeedDecidesTheFile(t *testing.T) {
	dir := t.TempDir()
	file := func(seed uint64) []byte {
		tables := IMDB(Options{Scale: 0.0005, Seed: seed})[:1]
		if err := Write(t.Context(), dir, tables, func(Table, int) {}); err != nil {
			t.Fatal(err)
		}
		content, err := os.ReadFile(tables[0].Path(dir))
		if err != nil {
			t.Fatal(err)
		}
		return content
	}
	if first := file(1); bytes.Equal(first, file(2)) || !bytes.Equal(first, file(1)) {
		t.Error("the file does not depend on the seed alone")
	}
}

func TestOtherFilesAreNotReplaced(t *testing.T) {
	dir, tables := t.TempDir(), Graph(Options{Scale: 0.001})
	if err := os.WriteFile(tables[2].Path(dir), []byte("mine"), 0o644); err != nil {
		t.Fatal(err)
	}
	err := Write(t.Context(), dir, tables, func(Table, int) {})
	if files, _ := os.ReadDir(dir); err == nil || len(files) != 1 {
		t.Errorf("got %v and the files %v", err, files)
	}
}

func TestCancellationLeavesNoFile(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	endless := Table{Name: "endless", columns: "id:int", fill: func(_ *dice, w *writer) {
		for {
			w.serial()
			if w.rows > batchRows {
				cancel()
			}
		}
	}}
	dir := t.TempDir()
	err := Write(ctx, dir, []Table{endless}, func(Table, int) {})
	if files, _ := os.ReadDir(dir); !errors.Is(err, context.Canceled) || len(files) != 0 {
		t.Errorf("got %v and the files %v", err, files)
	}
}
