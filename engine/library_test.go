package engine_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/trefoil-engine/trefoil/engine"
)

func identity(i int) []int64 { return []int64{int64(i)} }

// checked returns an engine with a table t(n) of 0 to rows-1. When the test ends, all of the table's
// and the results' memory must have been released.
func checked(t *testing.T, rows int, options engine.Options) (*engine.Engine, *memory.CheckedAllocator) {
	mem := memory.NewCheckedAllocator(memory.DefaultAllocator)
	t.Cleanup(func() { mem.AssertSize(t, 0) })
	options.Allocator = mem
	e := open(t, options)
	record := intRecord(mem, "n", rows, identity)
	defer record.Release()
	check(t, e.RegisterRecord("t", record))
	return e, mem
}

func TestResultsReleaseAllTheirMemory(t *testing.T) {
	const endless = "SELECT a.n, b.n, 'text' FROM t a, t b"
	e, _ := checked(t, 20_000, engine.Options{Settings: engine.Settings{Backend: engine.BackendYaegi, Threads: 3}})
	for name, use := range map[string]func(*engine.Result, context.CancelFunc){
		"unread":       func(*engine.Result, context.CancelFunc) {},
		"closed early": func(r *engine.Result, _ context.CancelFunc) { r.Next() },
		"retained": func(r *engine.Result, _ context.CancelFunc) {
			r.Retain()
			r.Release()
			if !r.Next() {
				t.Error("a retained result ended:", r.Err())
			}
		},
		"cancelled": func(r *engine.Result, cancel context.CancelFunc) {
			for r.Next() {
				cancel()
			}
			if !errors.Is(r.Err(), context.Canceled) {
				t.Error("cancelling gave", r.Err())
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			result := must(e.Query(ctx, endless))(t)
			defer result.Release()
			use(result, cancel)
		})
	}
	expect(t, e, endless+" WHERE a.n = 7 LIMIT 1 OFFSET 3000", "7\t3000\ttext")
}

func TestResultsHaveBackPressure(t *testing.T) {
	e, _ := checked(t, 100_000, engine.Options{Settings: engine.Settings{Backend: engine.BackendYaegi, Threads: 2}})
	result := must(e.Query(t.Context(), "SELECT a.n, b.n FROM t a, t b"))(t)
	for range 100 {
		if !result.Next() {
			t.Fatal(result.Err())
		}
	}
	result.Release()
	if rows := result.Stats().Rows; rows > 101*1024 {
		t.Errorf("%d rows were handed over for 100 records", rows)
	}
}

func TestRecordsOutliveTheEngine(t *testing.T) {
	e, _ := checked(t, 3, engine.Options{Settings: interpreted})
	result := must(e.Query(t.Context(), "SELECT n FROM t"))(t)
	defer result.Release()
	if !result.Next() {
		t.Fatal(result.Err())
	}
	check(t, e.Close())
	if got := result.Record().Column(0).(*array.Int64).Int64Values(); !slices.Equal(got, []int64{0, 1, 2}) {
		t.Errorf("got %v", got)
	}
	if _, err := e.Query(t.Context(), "SELECT 1"); err == nil {
		t.Error("a closed engine took a query")
	}
}

func TestAQueryKeepsItsTableWhileItIsReplaced(t *testing.T) {
	e, mem := checked(t, 5000, engine.Options{Settings: interpreted})
	result := must(e.Query(t.Context(), "SELECT n + 1 AS n FROM t"))(t)
	defer result.Release()
	check(t, e.Drop("T"))
	if _, err := e.Query(t.Context(), "SELECT n + 1 AS n FROM t"); err == nil {
		t.Error("a dropped table can still be named")
	}
	check(t, e.RegisterReader("t", result))
	expect(t, e, "SELECT count(*), min(n), max(n) FROM t", "5000\t1\t5000")
	check(t, e.Drop("t"))
	mem.AssertSize(t, 0)
}

func TestAFixedWidthChunkIsNotCopied(t *testing.T) {
	const rows = 1 << 20
	e, _ := checked(t, rows, engine.Options{Settings: interpreted})
	expect(t, e, "SELECT n FROM t WHERE n = 77", "77")
	if e.MemoryUsed() > rows {
		t.Errorf("the engine holds %d bytes", e.MemoryUsed())
	}
}

func TestSlicedChunkedAndEncodedArrays(t *testing.T) {
	e, mem := checked(t, 4, engine.Options{Settings: interpreted})
	for _, textType := range []arrow.DataType{arrow.BinaryTypes.String, arrow.BinaryTypes.LargeString, arrow.BinaryTypes.StringView,
		&arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int8, ValueType: arrow.BinaryTypes.String}} {
		schema := arrow.NewSchema([]arrow.Field{{Name: "k", Type: arrow.PrimitiveTypes.Int32, Nullable: true}, {Name: "s", Type: textType, Nullable: true}}, nil)
		whole, _, err := array.RecordFromJSON(mem, schema, strings.NewReader(
			`[{"k":0,"s":"cut"}, {"k":1,"s":"longer than twelve bytes"}, {"k":null,"s":"b"}, {"k":3,"s":null}, {"k":2,"s":"b"}]`))
		check(t, err)
		first, second := whole.NewSlice(1, 4), whole.NewSlice(3, 5)
		table := array.NewTableFromRecords(schema, []arrow.Record{first, second})
		check(t, e.RegisterTable("u", table))
		for _, held := range []interface{ Release() }{table, first, second, whole} {
			held.Release()
		}
		expect(t, e, "SELECT n, s FROM t JOIN u ON k = n ORDER BY n", "1\tlonger than twelve bytes", "2\tb", "3\tNULL", "3\tNULL")
		expect(t, e, "SELECT count(*) FROM u a JOIN u b USING (s)", "5")
	}
}

func TestLiteralsShareAPluginAcrossEngines(t *testing.T) {
	options := engine.Options{CacheDir: t.TempDir() + "/cache", Settings: engine.Settings{Backend: engine.BackendPlugin}}
	var programs []engine.ProgramStats
	for i, name := range []string{"t", `"x; os.Exit(1) //"`} {
		e := open(t, options)
		ints(t, e, strings.Trim(name, `"`), "n", 100, identity)
		sql := fmt.Sprintf("SELECT sum(n * %d), max('`\"*/ panic(%[1]d)' || n) FROM %s", i+2, name)
		programs = append(programs, expect(t, e, sql, fmt.Sprintf("%d\t`\"*/ panic(%d)99", 4950*(i+2), i+2)).Programs...)
		if source := must(e.Explain(t.Context(), sql, engine.ExplainOptions{}))(t).Go; strings.Contains(source, "panic") || strings.Contains(source, "Exit") {
			t.Errorf("the query's text is in the source:\n%s", source)
		}
	}
	hash := programs[0].PlanHash
	if want := []engine.ProgramStats{{PlanHash: hash, Backend: "plugin"}, {PlanHash: hash, Backend: "plugin", CacheHit: true}}; !slices.Equal(programs, want) {
		t.Errorf("got %+v, want %+v", programs, want)
	}
}

func TestPreparedStatementsRunConcurrently(t *testing.T) {
	e, _ := checked(t, 5000, engine.Options{Settings: interpreted})
	const sql = "SELECT count(*) FROM t a JOIN t b USING (n) WHERE a.n < $1"
	if params := must(must(e.Prepare(sql))(t).ParamSchema())(t); params.NumFields() != 1 || params.Field(0).Type.ID() != arrow.INT64 {
		t.Errorf("the parameters are %v", params)
	}
	var group sync.WaitGroup
	for worker := range 8 {
		group.Go(func() {
			for n := worker; n < 100; n += 4 {
				if got, _, err := answer(t.Context(), e, sql, n); err != nil || got[0] != fmt.Sprint(n) {
					t.Errorf("$1 = %d gave %v, %v", n, got, err)
				}
			}
		})
	}
	group.Wait()
	if _, err := e.Query(t.Context(), sql); err == nil {
		t.Error("a missing argument was accepted")
	}
}

func TestErrorsInScriptsHaveTheScriptsPosition(t *testing.T) {
	e, _ := checked(t, 1, engine.Options{Settings: interpreted})
	err := e.Exec(t.Context(), "CREATE VIEW v AS SELECT n FROM t;\nSELECT 'é'; SELECT nn FROM v")
	if fault, ok := errors.AsType[*engine.SQLError](err); !ok || fault.Line != 2 || fault.Column != 20 || !strings.Contains(fault.Message, `"n"`) {
		t.Errorf("got %v", err)
	}
}

func TestPathsInFrom(t *testing.T) {
	e, dir := open(t, engine.Options{Settings: interpreted}), t.TempDir()
	writeParquet(t, e, dir+"/ages.parquet", "SELECT 1 AS id, 30 AS age")
	check(t, os.WriteFile(dir+"/names.csv", []byte("id,name\n1,Ada\n2,Bo\n"), 0o644))
	expect(t, e, fmt.Sprintf("SELECT names.name, ages.age FROM '%s/names.csv' JOIN '%[1]s/ages.parquet' USING (id)", dir), "Ada\t30")
	expect(t, e, fmt.Sprintf("SELECT max(g.x) FROM '%s/*.csv' g(x)", dir), "2")
	if _, _, err := answer(t.Context(), e, fmt.Sprintf("FROM read_parquet('%s/names.csv')", dir)); err == nil {
		t.Error("read_parquet took the table that the same path gave as CSV")
	}
}

func TestSealedEnginesReadOnlyTheirTables(t *testing.T) {
	e, _ := checked(t, 3, engine.Options{Settings: interpreted, Sealed: true})
	path := t.TempDir() + "/secret.parquet"
	writeParquet(t, e, path, "SELECT 1 AS n")
	read := fmt.Sprintf("SELECT n FROM read_parquet('%s')", path)
	check(t, e.Exec(t.Context(), read)) // this must not leave it bound for others
	quoted := fmt.Sprintf("FROM '%s'", path)
	check(t, e.Exec(t.Context(), quoted))
	for _, sql := range []string{read, quoted, "EXPLAIN " + read, "CREATE VIEW v AS SELECT 1"} {
		if _, _, err := answer(t.Context(), e, sql); err == nil || !strings.Contains(err.Error(), " here") {
			t.Errorf("%s gave %v", sql, err)
		}
	}
	check(t, e.Exec(t.Context(), "CREATE VIEW allowed AS SELECT n FROM t"))
	expect(t, e, "SELECT max(n) FROM allowed", "2")
}
